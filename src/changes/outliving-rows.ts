import { grantsOf } from "../access/grants.ts";
import { homeOf } from "../policy/lookup.ts";
import type { Policy } from "../policy/model.ts";
import type { RowGroup } from "../policy/rows.ts";
import { type Address, deltaAt, rowAt, rowsAt, withDeltas } from "../policy/rows.ts";

function outlasts(base: Policy, files: Policy, { scope, of: role, name: user }: Address): boolean {
  if (homeOf(base, "roles", scope, role) !== homeOf(files, "roles", scope, role)) return false;
  const isAssigned = (policy: Policy) =>
    grantsOf(policy, user).some((grant) => grant.onDemand && grant.scope === scope && grant.role === role);
  if (isAssigned(base)) return isAssigned(files);
  // The user has it through a membership that the policy does not manage, such as that of an external group.
  return [...(files.get(scope)?.groupAssignments.get(role)?.values() ?? [])].some(({ onDemand }) => onDemand);
}

function commandedRowGroups(policy: Policy, scope: string): RowGroup[] {
  const roles = [...(policy.get(scope)?.elevations.keys() ?? [])];
  return [{ table: "suspensions", scope, of: "" }, ...roles.map((of) => ({ table: "elevations" as const, scope, of }))];
}

/** Files say nothing of suspensions and elevations, so those carry over: an elevation only while its assignment does. */
export function withCommandedRows(files: Policy, base: Policy): Policy {
  const rows = [...base.keys()]
    .flatMap((scope) => commandedRowGroups(base, scope))
    .flatMap((rowGroup) => [...rowsAt(base, rowGroup)].map(([name, row]) => deltaAt(rowGroup, name, undefined, row)));
  const outliving = rows.map((row) =>
    row.table === "suspensions" || outlasts(base, files, row) ? row : deltaAt(row, row.name),
  );
  // A run-time change starts from the applied policy, which has them already.
  return withDeltas(
    files,
    outliving.filter((row) => rowAt(files, row) !== row.after),
  );
}
