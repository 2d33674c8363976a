import { homeOf } from "../../policy/lookup.ts";
import { named, phrase } from "../../policy/phrases.ts";
import { ROOT } from "../../policy/scope.ts";
import { canonical, sameValue } from "../../policy/values.ts";
import type { TargetChange } from "../../schemas/plan.ts";
import { hasRows, nameInApplication } from "../layout.ts";
import type { RoleMemory, TenantMemory } from "../memory.ts";
import { isReservedRole } from "../tenants/reserved-roles.ts";
import type { View } from "../wanted.ts";
import { listOf, ownRolesOf, platformRolesOf, UNDECLARED } from "../wanted-roles.ts";
import { compareList, emptyList } from "./permissions.ts";
import { isNameInUse } from "./role-names.ts";
import {
  BEHIND,
  DRIFT,
  isCompared,
  isGranted,
  noteOddity,
  notePending,
  noteProblem,
  offer,
  type Run,
  type Why,
} from "./run.ts";
import { findSlot, type Slot, type Slots, slotAt } from "./slots.ts";
import type { Tenants } from "./tenants.ts";

/** The rows of roles: which are made, taken over and deleted. */

/** Until the row is written. It makes the memory count as changed. */
const KEY_TO_COME = "";

interface Step {
  run: Run;
  tenants: Tenants;
  slots: Slots;
}

/** The scope whose roles a tenant of the application has in a view. */
function scopeIn(view: View, { run, tenants }: Step, tenant: string | null): string {
  if (tenant === null) return ROOT;
  const names = [run.memory.tenants.get(tenant)?.name, tenants.at(tenant).name];
  return names.find((name) => name != null && view.tenantKeys.get(name) === tenant) ?? UNDECLARED;
}

function rolesIn(view: View, scope: string): Iterable<string> {
  return scope === ROOT ? platformRolesOf(view) : ownRolesOf(view, scope);
}

/** Whether the application knows the name already, in a way that would give it a meaning of its own. */
function isTaken({ run, slots }: Step, slot: Slot, home: string): boolean {
  const { tenant, role, keys } = slot;
  if (keys.length > 0) return true;
  if (tenant === null) return isNameInUse(run, null, role);
  if (home === ROOT) return false;
  // A shared row that is remembered is on its way out.
  const shared = findSlot(slots, null, role);
  return (
    (Boolean(shared?.keys.length) && !shared?.remembered) || (!shared?.remembered && isNameInUse(run, tenant, role))
  );
}

function roleChange({ run, tenants }: Step, { tenant, role }: Slot, op: TargetChange["op"], why: Why): TargetChange {
  const { roles, rolePermissions, assignments } = run.layout;
  const table = (roles ?? rolePermissions ?? assignments)?.label ?? "";
  return { op, kind: "role", ...why, table, scope: tenants.at(tenant).label, role };
}

/** Whether the policy may take charge of a slot that it does not remember. */
function mayHave(step: Step, slot: Slot, scope: string, isBrought: boolean): boolean {
  const { run, tenants, slots } = step;
  const { role, tenant } = slot;
  const home = homeOf(run.after.policy, "roles", scope, role) ?? ROOT;
  if (tenant !== null && home === ROOT && findSlot(slots, null, role)?.isContested) return false;
  if (!isTaken(step, slot, home)) return true;
  const action = phrase`take over the role ${named.role(role)}, which the target ${named.target(run.layout.name)} already has`;
  const claimed = scope === UNDECLARED ? tenants.at(tenant).label : scope;
  const at = { table: "roles", scope: home, of: "", name: role } as const;
  if (!isGranted(run, { action, scope: claimed, at, isBrought })) return false;
  return offer(run, { ...roleChange(step, slot, "change", { cause: run.cause }), takenOver: true });
}

/** Of two rows for one role, only one that is remembered gets anything new. */
function referenceTo({ layout }: Run, { role, keys, remembered }: Slot): string | undefined {
  if (keys.length > 1) return layout.isByName ? undefined : keys.find((key) => key === remembered?.key);
  return layout.roles ? keys[0] : nameInApplication(layout, role);
}

function listsOf({ before, after }: Tenants, role: string, scope: string, earlierScope: string | undefined) {
  const earlier = before && earlierScope !== undefined ? listOf(before, earlierScope, role) : [];
  return { scope, wanted: listOf(after, scope, role), earlier };
}

/** Gives what to remember of it, if it is the policy's. */
function keepRole(step: Step, slot: Slot, scope: string, earlierScope: string | undefined): RoleMemory | undefined {
  const { run, tenants } = step;
  const { layout } = run;
  const { role, tenant, remembered } = slot;
  const isBrought = earlierScope === undefined;
  const name = nameInApplication(layout, role);
  const own = { kind: "role", name: role, home: homeOf(run.after.policy, "roles", scope, role) ?? ROOT } as const;
  const problem = run.checkName(own);
  if (problem) {
    if (tenant === null || own.home !== ROOT) {
      noteProblem(run, problem.finding, isBrought && !(remembered && !run.before));
      notePending(run, { role, scope: own.home, reason: problem.reason });
    }
    return remembered && dropRole(step, slot, false);
  }
  // With no reference, its rows can only shrink.
  if (isReservedRole(layout, run.after.policy, scope, role)) {
    const isThere = slot.keys.length > 0 || isNameInUse(run, tenant, role);
    if (!remembered && !(isThere && mayHave(step, slot, scope, isBrought))) {
      slot.isContested = true;
      return undefined;
    }
    compareList(run, tenants, slot, listsOf(tenants, role, scope, earlierScope));
    return remembered ?? { key: layout.isByName ? undefined : slot.keys[0] };
  }
  if (!remembered && !mayHave(step, slot, scope, isBrought)) {
    slot.isContested = true;
    return void notePending(run, { role, scope: tenants.at(tenant).label, reason: "contested" });
  }
  // Each row is a tenant's. The platform's slot only stands for the name.
  if (tenant === null && layout.roleTenancy === "required") return {};

  if (slot.keys.length > 1) noteOddity(run, "duplicate");
  slot.reference = referenceTo(run, slot);
  const memory: RoleMemory = {
    key: typeof slot.reference === "string" && !layout.isByName ? slot.reference : undefined,
  };
  let whyNew: Why | undefined;
  if (layout.roles && slot.keys.length === 0) {
    whyNew = isBrought ? { cause: run.cause } : remembered ? DRIFT : BEHIND;
    const change = roleChange(step, slot, "add", whyNew);
    if (!offer(run, change)) return remembered;
    const row = { name: [name], tenant, change, ...(!layout.isByName && { memory }) };
    run.writes.roles.push(row);
    slot.reference = layout.isByName ? name : row;
    if (!layout.isByName) memory.key = KEY_TO_COME;
  }
  const owed = compareList(run, tenants, slot, { ...listsOf(tenants, role, scope, earlierScope), whyNew });
  return Object.assign(memory, canonical({ owed }));
}

/** Gives what to go on remembering of it. */
function dropRole(step: Step, slot: Slot, wasWanted: boolean): RoleMemory | undefined {
  const { run, tenants } = step;
  const { layout } = run;
  const { role, tenant, remembered, keys } = slot;
  const { isKept, isHidden } = tenants.at(tenant);
  if (!hasRows(layout, role) || (!remembered && (isKept || isHidden))) return undefined;
  const why = !remembered ? DRIFT : wasWanted ? { cause: run.cause } : BEHIND;
  if (!layout.roles) return emptyList(run, tenants, slot, why) ? undefined : remembered;
  if (keys.length === 0) return undefined;

  const change = roleChange(step, slot, "remove", why);
  if (!offer(run, change)) return remembered;
  emptyList(run, tenants, slot, why, true);
  // Links that hold the name may mean another row of that name.
  const isNameLeft = layout.isByName && homeOf(run.after.policy, "roles", tenants.at(tenant).name ?? UNDECLARED, role);
  if (!isNameLeft) slot.doom = why;
  for (const key of new Set(keys)) run.writes.removedRoles.push({ key, tenant, change });
  return undefined;
}

function compareTenantRoles(step: Step, tenant: string | null): TenantMemory["roles"] {
  const { run, tenants, slots } = step;
  const { after, before } = tenants;
  const { isKept, isHidden } = tenants.at(tenant);
  const [scope, earlierScope] = [scopeIn(after, step, tenant), before && scopeIn(before, step, tenant)];
  const isReached = (at: string | undefined) => at !== undefined && (at !== UNDECLARED || run.layout.tenants);
  const wanted = new Set(isReached(scope) ? rolesIn(after, scope) : []);
  const earlier = new Set(before && earlierScope && isReached(earlierScope) ? rolesIn(before, earlierScope) : []);
  const own = [...(slots.byTenant.get(tenant)?.values() ?? [])];
  if (isHidden) return own.flatMap(({ role, remembered }) => (remembered ? [[role, remembered]] : []));

  // The application may have given a tenant's own row of a platform role to people, who must not lose the role with it.
  for (const { role, remembered, keys } of isKept && tenant !== null ? own : [])
    if (remembered && keys.length > 0 && platformRolesOf(after).includes(role)) {
      wanted.add(role);
      if (before && platformRolesOf(before).includes(role)) earlier.add(role);
    }

  const kept = [...wanted].map((role) => {
    const slot = slotAt(slots, tenant, role);
    return [role, keepRole(step, slot, scope, earlier.has(role) ? earlierScope : undefined)] as const;
  });
  const dropped = own
    .filter(({ role }) => !wanted.has(role))
    .map((slot) => [slot.role, dropRole(step, slot, !before || earlier.has(slot.role))] as const);
  return [...kept, ...dropped].flatMap(([role, memory]) => (memory ? [[role, memory]] : []));
}

const isSameMemory = (a: TenantMemory["roles"], b: TenantMemory["roles"] = []) =>
  sameValue(...([a, b].map((roles) => Object.fromEntries(JSON.parse(JSON.stringify(roles)))) as [object, object]));

/** No tenant's write changes the platform's roles. One that is not remembered is still the application's. */
function trustPlatformRoles({ run, tenants, slots }: Step): void {
  for (const role of platformRolesOf(tenants.after)) {
    const slot = slotAt(slots, null, role);
    if (slot.remembered) trustRole(run, slot);
    else slot.isContested = true;
  }
}

/** Gives the platform's roles to remember, if they have changed. */
export function compareRoles(run: Run, tenants: Tenants, slots: Slots): TenantMemory["roles"] | undefined {
  const { memory, remember } = run;
  const step = { run, tenants, slots };
  if (run.part) trustPlatformRoles(step);
  const ofPlatform = run.part ? undefined : compareTenantRoles(step, null);
  const keys = [...tenants.after.tenants.map(([key]) => key), ...slots.byTenant.keys(), ...memory.tenants.keys()];
  for (const key of new Set(keys)) {
    if (key === null || !isCompared(run, key)) continue;
    const [roles, name = null, old] = [compareTenantRoles(step, key), tenants.at(key).name, memory.tenants.get(key)];
    if (name === (old?.name ?? null) && isSameMemory(roles, old?.roles)) continue;
    remember.tenants.set(key, name !== null || roles.length > 0 ? { name, roles } : undefined);
  }
  return !ofPlatform || isSameMemory(ofPlatform, memory.platform?.roles) ? undefined : ofPlatform;
}

/** With only some users' rows read, the roles that are remembered are taken to be as they should. */
export function trustRoles(run: Run, { byTenant }: Slots): void {
  for (const own of byTenant.values()) for (const slot of own.values()) if (slot.remembered) trustRole(run, slot);
}

function trustRole(run: Run, slot: Slot): void {
  const isNameOnly = slot.tenant === null && run.layout.roleTenancy === "required";
  const scope = (slot.tenant !== null && run.memory.tenants.get(slot.tenant)?.name) || ROOT;
  if (!isNameOnly && !isReservedRole(run.layout, run.after.policy, scope, slot.role))
    slot.reference = referenceTo(run, slot);
}
