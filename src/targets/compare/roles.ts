import { homeOf } from "../../policy/lookup.ts";
import { named, phrase } from "../../policy/phrases.ts";
import { ROOT } from "../../policy/scope.ts";
import { canonical, sameValue, without } from "../../policy/values.ts";
import type { TargetChange } from "../../schemas/plan.ts";
import { hasRows, nameInApplication } from "../layout.ts";
import type { RoleMemory, TenantMemory } from "../memory.ts";
import { checkReservedList, isReservedRole } from "../tenants/reserved-roles.ts";
import type { View } from "../wanted.ts";
import { listOf, ownRolesOf, platformRolesOf, UNDECLARED } from "../wanted-roles.ts";
import { compareList, emptyList } from "./permissions.ts";
import { isNameInUse } from "./role-names.ts";
import {
  BEHIND,
  type ComparisonState,
  DRIFT,
  isCompared,
  isGranted,
  noteAnomaly,
  notePending,
  noteProblem,
  offer,
  type Why,
} from "./state.ts";
import { ensureTargetRole, findTargetRole, type TargetRole, type TargetRoles } from "./target-roles.ts";
import type { Tenants } from "./tenants.ts";

/** The rows of roles: which are made, taken over and deleted. */

/** Stands for a new row's key until it is inserted. It differs from any old key, so the memory is written again. */
const KEY_TO_COME = "";

interface Step {
  state: ComparisonState;
  tenants: Tenants;
  targetRoles: TargetRoles;
}

/** The policy's scope for a tenant of the application, before or after the change. */
function scopeIn(view: View, { state, tenants }: Step, tenant: string | null): string {
  if (tenant === null) return ROOT;
  const names = [state.memory.tenants.get(tenant)?.name, tenants.at(tenant).name];
  return names.find((name) => name != null && view.tenantKeys.get(name) === tenant) ?? UNDECLARED;
}

function rolesIn(view: View, scope: string): Iterable<string> {
  return scope === ROOT ? platformRolesOf(view) : ownRolesOf(view, scope);
}

/** Whether the application already has a row or a link for a role of this name. */
function isTaken({ state, targetRoles }: Step, targetRole: TargetRole, home: string): boolean {
  const { tenant, role, keys } = targetRole;
  if (keys.length > 0) return true;
  if (tenant === null) return isNameInUse(state, null, role);
  if (home === ROOT) return false;
  // If the policy made the shared row, the role has moved down to this tenant, and that row is about to be deleted.
  const shared = findTargetRole(targetRoles, null, role);
  return (
    (Boolean(shared?.keys.length) && !shared?.remembered) || (!shared?.remembered && isNameInUse(state, tenant, role))
  );
}

function roleChange(
  { state, tenants }: Step,
  { tenant, role }: TargetRole,
  op: TargetChange["op"],
  why: Why,
): TargetChange {
  const { roles, rolePermissions, assignments } = state.layout;
  const table = (roles ?? rolePermissions ?? assignments)?.label ?? "";
  return { op, kind: "role", ...why, table, scope: tenants.at(tenant).label, role };
}

/** Whether the policy may manage a role that it has not managed before. If the application has it already, that needs `*`. */
function mayHave(step: Step, targetRole: TargetRole, scope: string, isCausedByThisChange: boolean): boolean {
  const { state, tenants, targetRoles } = step;
  const { role, tenant } = targetRole;
  const home = homeOf(state.after.policy, "roles", scope, role) ?? ROOT;
  if (tenant !== null && home === ROOT && findTargetRole(targetRoles, null, role)?.isContested) return false;
  if (!isTaken(step, targetRole, home)) return true;
  const action = phrase`take over the role ${named.role(role)}, which the target ${named.target(state.layout.name)} already has`;
  const claimed = scope === UNDECLARED ? tenants.at(tenant).label : scope;
  const at = { table: "roles", scope: home, of: "", name: role } as const;
  if (!isGranted(state, { action, scope: claimed, at, isCausedByThisChange })) return false;
  return offer(state, { ...roleChange(step, targetRole, "change", { cause: state.cause }), takenOver: true });
}

/** What a new link to the role holds. If the role has two rows, only the one that is remembered gets new links. */
function referenceTo({ layout }: ComparisonState, { role, keys, remembered }: TargetRole): string | undefined {
  if (keys.length > 1) return layout.isByName ? undefined : keys.find((key) => key === remembered?.key);
  return layout.roles ? keys[0] : nameInApplication(layout, role);
}

function listsOf({ before, after }: Tenants, role: string, scope: string, earlierScope: string | undefined) {
  const earlier = before && earlierScope !== undefined ? listOf(before, earlierScope, role) : [];
  return { scope, wanted: listOf(after, scope, role), earlier };
}

/** Brings a role that the policy has into line: its row, and its permissions. Gives what to remember of it. */
function keepRole(
  step: Step,
  targetRole: TargetRole,
  scope: string,
  earlierScope: string | undefined,
): RoleMemory | undefined {
  const { state, tenants } = step;
  const { layout } = state;
  const { role, tenant, remembered } = targetRole;
  const isCausedByThisChange = earlierScope === undefined;
  const name = nameInApplication(layout, role);
  const own = { kind: "role", name: role, home: homeOf(state.after.policy, "roles", scope, role) ?? ROOT } as const;
  const problem = state.checkName(own);
  if (problem) {
    if (tenant === null || own.home !== ROOT) {
      const isRenamed = state.renames.some(
        ({ table, scope: at, to, isYielding }) => table === "roles" && at === own.home && to === role && !isYielding,
      );
      noteProblem(state, problem.finding, isRenamed || (isCausedByThisChange && !(remembered && !state.before)));
      notePending(state, { role, scope: own.home, reason: problem.reason });
    }
    return remembered && dropRole(step, targetRole, false);
  }
  // With no reference, its rows can only shrink.
  if (isReservedRole(layout, state.after.policy, scope, role)) {
    const isThere = targetRole.keys.length > 0 || isNameInUse(state, tenant, role);
    if (!remembered && !(isThere && mayHave(step, targetRole, scope, isCausedByThisChange))) {
      targetRole.isContested = true;
      return undefined;
    }
    const lists = listsOf(tenants, role, scope, earlierScope);
    const unwritten = without(compareList(state, tenants, targetRole, lists), lists.earlier);
    for (const found of checkReservedList(state, scope, role, unwritten)) noteProblem(state, found, true);
    return remembered ?? { key: layout.isByName ? undefined : targetRole.keys[0] };
  }
  if (!remembered && !mayHave(step, targetRole, scope, isCausedByThisChange)) {
    targetRole.isContested = true;
    return void notePending(state, { role, scope: tenants.at(tenant).label, reason: "contested" });
  }
  // Where every role's row needs a tenant, a platform role has no shared row. Only its name is remembered.
  if (tenant === null && layout.roleTenancy === "required") return {};

  if (targetRole.keys.length > 1) noteAnomaly(state, "duplicate");
  targetRole.reference = referenceTo(state, targetRole);
  const memory: RoleMemory = {
    key: typeof targetRole.reference === "string" && !layout.isByName ? targetRole.reference : undefined,
  };
  let whyNew: Why | undefined;
  if (layout.roles && targetRole.keys.length === 0) {
    whyNew = isCausedByThisChange ? { cause: state.cause } : remembered ? DRIFT : BEHIND;
    const change = roleChange(step, targetRole, "add", whyNew);
    if (!offer(state, change)) return remembered;
    const row = { name: [name], tenant, change, ...(!layout.isByName && { memory }) };
    state.writes.roles.push(row);
    targetRole.reference = layout.isByName ? name : row;
    if (!layout.isByName) memory.key = KEY_TO_COME;
  }
  const owed = compareList(state, tenants, targetRole, { ...listsOf(tenants, role, scope, earlierScope), whyNew });
  return Object.assign(memory, canonical({ owed }));
}

/** Removes a role that the policy does not have. If that is not accepted, gives what to go on remembering of it. */
function dropRole(step: Step, targetRole: TargetRole, wasWanted: boolean): RoleMemory | undefined {
  const { state, tenants } = step;
  const { layout } = state;
  const { role, tenant, remembered, keys } = targetRole;
  const { isKept, isHidden } = tenants.at(tenant);
  if (!hasRows(layout, role) || (!remembered && (isKept || isHidden))) return undefined;
  const why = !remembered ? DRIFT : wasWanted ? { cause: state.cause } : BEHIND;
  if (!layout.roles) return emptyList(state, tenants, targetRole, why) ? undefined : remembered;
  if (keys.length === 0) return undefined;

  const change = roleChange(step, targetRole, "remove", why);
  if (!offer(state, change)) return remembered;
  emptyList(state, tenants, targetRole, why, true);
  // Where links hold the name, they stay if the policy still has a role of that name, such as the platform's.
  const isNameLeft =
    layout.isByName && homeOf(state.after.policy, "roles", tenants.at(tenant).name ?? UNDECLARED, role);
  if (!isNameLeft) targetRole.whyDeleted = why;
  for (const key of new Set(keys)) state.writes.removedRoles.push({ key, tenant, change });
  return undefined;
}

function compareTenantRoles(step: Step, tenant: string | null): TenantMemory["roles"] {
  const { state, tenants, targetRoles } = step;
  const { after, before } = tenants;
  const { isKept, isHidden } = tenants.at(tenant);
  const [scope, earlierScope] = [scopeIn(after, step, tenant), before && scopeIn(before, step, tenant)];
  const isReached = (at: string | undefined) => at !== undefined && (at !== UNDECLARED || state.layout.tenants);
  const wanted = new Set(isReached(scope) ? rolesIn(after, scope) : []);
  const earlier = new Set(before && earlierScope && isReached(earlierScope) ? rolesIn(before, earlierScope) : []);
  const own = [...(targetRoles.byTenant.get(tenant)?.values() ?? [])];
  if (isHidden) return own.flatMap(({ role, remembered }) => (remembered ? [[role, remembered]] : []));

  // The application may have given a tenant's own row of a platform role to people, who must not lose the role with it.
  for (const { role, remembered, keys } of isKept && tenant !== null ? own : [])
    if (remembered && keys.length > 0 && platformRolesOf(after).includes(role)) {
      wanted.add(role);
      if (before && platformRolesOf(before).includes(role)) earlier.add(role);
    }

  const kept = [...wanted].map((role) => {
    const targetRole = ensureTargetRole(targetRoles, tenant, role);
    return [role, keepRole(step, targetRole, scope, earlier.has(role) ? earlierScope : undefined)] as const;
  });
  const dropped = own
    .filter(({ role }) => !wanted.has(role))
    .map(
      (targetRole) => [targetRole.role, dropRole(step, targetRole, !before || earlier.has(targetRole.role))] as const,
    );
  return [...kept, ...dropped].flatMap(([role, memory]) => (memory ? [[role, memory]] : []));
}

const isSameMemory = (a: TenantMemory["roles"], b: TenantMemory["roles"] = []) =>
  sameValue(...([a, b].map((roles) => Object.fromEntries(JSON.parse(JSON.stringify(roles)))) as [object, object]));

/** No tenant's write changes the platform's roles. One that is not remembered is still the application's. */
function trustPlatformRoles({ state, tenants, targetRoles }: Step): void {
  for (const role of platformRolesOf(tenants.after)) {
    const targetRole = ensureTargetRole(targetRoles, null, role);
    if (targetRole.remembered) trustRole(state, targetRole);
    else targetRole.isContested = true;
  }
}

/** Gives the platform's roles to remember, if they have changed. */
export function compareRoles(
  state: ComparisonState,
  tenants: Tenants,
  targetRoles: TargetRoles,
): TenantMemory["roles"] | undefined {
  const { memory, remember } = state;
  const step = { state, tenants, targetRoles };
  if (state.part) trustPlatformRoles(step);
  const ofPlatform = state.part ? undefined : compareTenantRoles(step, null);
  const keys = [...tenants.after.tenants.map(([key]) => key), ...targetRoles.byTenant.keys(), ...memory.tenants.keys()];
  for (const key of new Set(keys)) {
    if (key === null || !isCompared(state, key)) continue;
    const [roles, name = null, old] = [compareTenantRoles(step, key), tenants.at(key).name, memory.tenants.get(key)];
    if (name === (old?.name ?? null) && isSameMemory(roles, old?.roles)) continue;
    remember.tenants.set(key, name !== null || roles.length > 0 ? { name, roles } : undefined);
  }
  return !ofPlatform || isSameMemory(ofPlatform, memory.platform?.roles) ? undefined : ofPlatform;
}

/** With only some users' rows read, the roles that are remembered are taken to be as they should. */
export function trustRoles(state: ComparisonState, { byTenant }: TargetRoles): void {
  for (const own of byTenant.values())
    for (const targetRole of own.values()) if (targetRole.remembered) trustRole(state, targetRole);
}

function trustRole(state: ComparisonState, targetRole: TargetRole): void {
  const isNameOnly = targetRole.tenant === null && state.layout.roleTenancy === "required";
  const scope = (targetRole.tenant !== null && state.memory.tenants.get(targetRole.tenant)?.name) || ROOT;
  if (!isNameOnly && !isReservedRole(state.layout, state.after.policy, scope, targetRole.role))
    targetRole.reference = referenceTo(state, targetRole);
}
