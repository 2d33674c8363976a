import { homeOf } from "../policy/lookup.ts";
import { BARE, type Policy, type Role } from "../policy/model.ts";
import { cleanName, keyOf, nameProblem } from "../policy/names.ts";
import { EVERYTHING } from "../policy/patterns.ts";
import { type Address, type Delta, deltaAt, rowAt, rowKey } from "../policy/rows.ts";
import { ROOT } from "../policy/scope.ts";
import { canonical, sameValue, without } from "../policy/values.ts";
import type { TargetChange } from "../schemas/plan.ts";
import { groupBy } from "../util/maps.ts";
import type { Layout } from "./layout.ts";
import type { Facts, Memory } from "./memory.ts";
import { isReservedName } from "./tenants/reserved-roles.ts";
import { CODE_PREFIX } from "./wanted-roles.ts";

/** The edits after which the files give what a target has drifted to. */

/** What a role holds whose power lies in the application's code. With an empty list, anyone could hand it out. */
export function powerInCode({ flags }: Layout, role: string, isPermission: (name: string) => boolean): string {
  if (flags.has(role) && /super/i.test(`${flags.get(role)?.name} ${role}`)) return EVERYTHING;
  return isPermission(role) ? CODE_PREFIX + role : role;
}

export interface Drifted {
  layout: Layout;
  facts: Facts;
  memory: Memory;
  /** The changes that would undo the drift. */
  changes: TargetChange[];
}

/** Rows laid over the files. */
interface Draft {
  policy: Policy;
  rows: Map<string, Delta>;
}

const at = (table: Address["table"], scope: string, name: string, of = ""): Address => ({ table, scope, of, name });
const get = ({ policy, rows }: Draft, address: Address) =>
  rows.has(rowKey(address)) ? rows.get(rowKey(address))?.after : rowAt(policy, address);

function set({ policy, rows }: Draft, address: Address, value: object | undefined): void {
  rows.set(rowKey(address), deltaAt(address, address.name, rowAt(policy, address), value));
}

const homeIn = (draft: Draft, scope: string, role: string) =>
  [ROOT, scope].find((home) => get(draft, at("roles", home, role)));

function editList(draft: Draft, scope: string, role: string, edit: (list: string[]) => string[]): void {
  const home = homeIn(draft, scope, role) ?? scope;
  const address = at(home === scope ? "roles" : "extensions", scope, role);
  const old: Role = get(draft, address) ?? BARE;
  const permissions = [...new Set(edit(old.permissions ?? []))].sort();
  set(draft, address, home !== scope && permissions.length === 0 ? undefined : canonical({ ...old, permissions }));
}

/** A framework's migrations add permissions that the catalog has never heard of. */
function addPermission(draft: Draft, scope: string, role: string, permission: string): void {
  if (permission !== EVERYTHING && !homeOf(draft.policy, "permissions", scope, permission))
    set(draft, at("permissions", ROOT, permission), BARE);
  editList(draft, scope, role, (list) => [...list, permission]);
}

/** Defines a role that only the application has, from its drifted rows. */
function bringRole(draft: Draft, { layout, facts, changes }: Drifted, scope: string, role: string): void {
  if (homeIn(draft, scope, role) !== undefined) return;
  const rows = changes.filter((it) => it.op === "remove" && it.role === role && it.user === undefined);
  const isOwn = rows.some((it) => it.scope === scope) || (rows.length === 0 && layout.roleTenancy === "required");
  const home = isOwn ? scope : ROOT;
  const permissions = rows.flatMap((it) => (it.scope === home && it.permission) || []);
  const isPermission = (name: string) => facts.permissions.some(([, known]) => known === name);
  for (const permission of permissions.length > 0 ? permissions : [powerInCode(layout, role, isPermission)])
    addPermission(draft, home, role, permission);
}

/** In Casbin a role can hold another. A tenant cannot add that to a role of the platform's. */
function addInclude(draft: Draft, scope: string, outer: string, inner: string): void {
  const old: Role | undefined = get(draft, at("roles", scope, outer));
  if (old)
    set(draft, at("roles", scope, outer), { ...old, includes: [...new Set([...(old.includes ?? []), inner])].sort() });
}

function adoptUserPermissions(draft: Draft, changes: TargetChange[]): void {
  const taken = new Set([...draft.policy.values()].flatMap(({ roles }) => [...roles.keys()]));
  let number = 1;
  for (const own of groupBy(changes, ({ scope, user }) => keyOf(scope, user)).values()) {
    const { scope = ROOT, user = "" } = own[0] ?? {};
    while (taken.has(`access-${number}`) || get(draft, at("roles", ROOT, `access-${number}`))) number++;
    for (const { permission = "" } of own) addPermission(draft, ROOT, `access-${number}`, permission);
    set(draft, at("userAssignments", scope, user, `access-${number}`), BARE);
  }
}

/** A plan also labels rows that no name in a policy could stand for, such as a stranger's under a bound name. */
function hasUsableNames({ layout, facts, memory }: Drifted): (change: TargetChange) => boolean {
  const namesOf = (rows: Facts["users"], bound: Map<string, { name: string | null }>) =>
    new Set([...rows.map(([, name]) => name), ...Array.from(bound.values(), ({ name }) => name)]);
  const [users, tenants] = [namesOf(facts.users, memory.users), namesOf(facts.tenants, memory.tenants)];
  return ({ scope, user, role, permission }) =>
    [scope, user, role, permission].every(
      (name) => name === undefined || (!nameProblem(name) && cleanName(name) === name),
    ) &&
    (user === undefined || !layout.users || users.has(user)) &&
    (scope === ROOT || (!scope.includes("/") && (!layout.tenants || tenants.has(scope))));
}

/** What is missing is adopted only where the files name it outright: not through a group or a pattern. */
export function adoptionOf(policy: Policy, targets: Drifted[], isChosen: (change: TargetChange) => boolean): Delta[] {
  const draft: Draft = { policy, rows: new Map() };
  for (const target of targets) {
    const isUsable = hasUsableNames(target);
    const chosen = target.changes.filter((it) => !it.due && !it.replaced && isChosen(it) && isUsable(it));
    for (const { op, kind, scope, user, role, permission } of chosen) {
      if (role === undefined) continue;
      // It would have to become a tenant's role, which the plan would refuse.
      if (homeIn(draft, scope, role) === undefined && scope !== ROOT && isReservedName(target.layout, role)) continue;
      if (op === "remove") bringRole(draft, target, scope, role);
      if (user !== undefined && target.layout.traits.sharesNames && homeIn(draft, scope, user) !== undefined)
        addInclude(draft, scope, user, role);
      else if (user !== undefined)
        set(draft, at("userAssignments", scope, user, role), op === "remove" ? BARE : undefined);
      if (kind !== "rolePermission" || permission === undefined) continue;
      if (op === "remove") addPermission(draft, scope, role, permission);
      else editList(draft, scope, role, (list) => without(list, [permission]));
    }
    adoptUserPermissions(
      draft,
      chosen.filter(({ kind }) => kind === "userPermission"),
    );
  }
  return [...draft.rows.values()].filter(({ before, after }) => !sameValue(before, after));
}
