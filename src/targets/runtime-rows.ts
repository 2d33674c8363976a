import { type Grant, grantsOf } from "../access/grants.ts";
import { rostersWith } from "../access/rosters.ts";
import type { Subject } from "../policy/findings.ts";
import { visible } from "../policy/lookup.ts";
import type { Policy } from "../policy/model.ts";
import { isRuntime } from "../policy/ownership.ts";
import { rowAt } from "../policy/rows.ts";
import { lowerOf, ROOT } from "../policy/scope.ts";
import { lineOf } from "../rules/rules.ts";
import type { TargetChange } from "../schemas/plan.ts";
import { type Projection, rolesGivenFor } from "./wanted-roles.ts";

/** Which problems and rows of a target come of what the API made. Any tenant can make those, so they never fail the platform. */

export function isRuntimeRow(policy: Policy, at: Subject | undefined): boolean {
  return at !== undefined && at.table !== "tests" && isRuntime(rowAt(policy, at));
}

/** Whether the user has the grant only through a run-time row. */
export function isRuntimeGrant(policy: Policy, user: string, grant: Grant): boolean {
  if (grant.source.table === "defaultRoles") return isRuntime(policy.get(grant.scope)?.users.get(user));
  return isRuntimeRow(policy, grant.source) || isRuntimeRow(policy, lineOf(policy, user, grant));
}

function isRuntimeAssignment(projection: Projection, { scope, user = "", role = "" }: TargetChange): boolean {
  const { declared } = projection;
  const grants = grantsOf(declared, user).filter(
    (grant) =>
      lowerOf(grant.scope, scope) === scope && rolesGivenFor(projection, grant.scope, grant.role).includes(role),
  );
  if (grants.length > 0) return grants.every((grant) => isRuntimeGrant(declared, user, grant));
  return rostersWith(declared, user).some((roster) => roster.scope === scope && isRuntime(roster.users.get(user)));
}

/** Whether a row of the target would not be there but for a run-time row. */
export function comesOfRuntimeRow(projection: Projection, change: TargetChange): boolean {
  const { declared } = projection;
  const { scope, user, role, permission } = change;
  const section = declared.get(scope);
  const named = [
    declared.get(ROOT)?.scopes.get(scope),
    role === undefined ? undefined : visible(declared, "roles", scope, role),
    permission === undefined ? undefined : visible(declared, "permissions", scope, permission),
  ];
  if (named.some(isRuntime)) return true;
  if (user !== undefined) return isRuntimeAssignment(projection, change);
  // A tenant has its own row of a platform role because of what it adds to that role, or because someone there holds it.
  if (scope === ROOT || !section || role === undefined || section.roles.has(role)) return false;
  const holders = [section.userAssignments, section.groupAssignments].flatMap((rows) => [
    ...(rows.get(role)?.values() ?? []),
  ]);
  return (
    [section.extensions.get(role), ...section.permissions.values()].some(isRuntime) ||
    (holders.length > 0 && holders.every(isRuntime))
  );
}
