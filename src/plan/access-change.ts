import { heldOnlyOn, type Side, type Start } from "../access/difference.ts";
import { grantsInForce, pathOf } from "../access/grants.ts";
import type { Roster } from "../access/roster-index.ts";
import { rostersWith, usersAround } from "../access/rosters.ts";
import { accountsOf } from "../authority/people.ts";
import { isOfOneUser } from "../policy/definitions.ts";
import type { Policy, Table } from "../policy/model.ts";
import { keyOf } from "../policy/names.ts";
import { EVERYTHING } from "../policy/patterns.ts";
import type { Delta } from "../policy/rows.ts";
import { ROOT } from "../policy/scope.ts";
import type { AccessChange, AccessPath, Plan } from "../schemas/plan.ts";
import { entryOf, memoized } from "../util/maps.ts";

export type Effect = Pick<Plan, "access" | "paths" | "sensitive">;

/** What starts to be held, and what stops, for one user. */
export interface Shift {
  user: string;
  gain: Start[];
  loss: Start[];
}

const OF_MANY_USERS: ReadonlySet<Table> = new Set([
  "permissions",
  "roles",
  "extensions",
  "defaultRoles",
  "subgroups",
  "groupAssignments",
]);

/** Each user whose access can differ, by name, with the rosters that they are on before and after. */
export function* usersTouched(
  before: Policy,
  after: Policy,
  deltas: readonly Delta[],
): Generator<[user: string, before: readonly Roster[], after: readonly Roster[]]> {
  const edited = new Set<string>();
  for (const delta of deltas) if (isOfOneUser(delta)) edited.add(delta.name);
  const scopes = new Set(deltas.filter(({ table }) => OF_MANY_USERS.has(table)).map(({ scope }) => scope));
  // A user with no delta of their own is on the same rosters on both sides, so either side will do.
  const others = [...usersAround(before.size < after.size ? before : after, scopes)].filter(
    (user) => !edited.has(user),
  );
  for (const user of others.concat([...edited]).sort()) {
    const rosters = rostersWith(after, user);
    yield [user, edited.has(user) ? rostersWith(before, user) : rosters, rosters];
  }
}

export function sideInForce(policy: Policy, user: string, now: number, rosters?: readonly Roster[]): Side {
  return { policy, grants: grantsInForce(policy, user, now, rosters) };
}

function* shiftsInAccess(before: Policy, after: Policy, deltas: readonly Delta[], now: number): Generator<Shift> {
  for (const [user, wasOn, isOn] of usersTouched(before, after, deltas)) {
    const [old, current] = [sideInForce(before, user, now, wasOn), sideInForce(after, user, now, isOn)];
    yield { user, gain: heldOnlyOn(current, old), loss: heldOnlyOn(old, current) };
  }
}

/** The change in effective access from one state of the store to another, which differ by `deltas`. */
export function accessEffect(before: Policy, after: Policy, deltas: readonly Delta[], now: number): Effect {
  return effectOfShifts(after, shiftsInAccess(before, after, deltas, now));
}

/** Those of some permissions that let a user change the policy. */
export const governingAmong = memoized((policy: Policy, names: readonly string[]) => {
  const governing = new Set([...(policy.get(ROOT)?.governance.values() ?? [])].map(({ permission }) => permission));
  return names.filter((name) => governing.has(name));
});

/** Groups the users who gain or lose the same. `after` is the policy that they end up under. */
export function effectOfShifts(after: Policy, shifts: Iterable<Shift>): Effect {
  const access = new Map<string, AccessChange>();
  const paths = new Map<string, AccessPath>();
  const sensitive: Effect["sensitive"] = [];
  // Equal lists are one array, so a number can stand for each in a key.
  const ids = new Map<string[], number>();
  const idOf = (names: string[]) => (names.length === 0 ? 0 : entryOf(ids, names, () => ids.size + 1));

  for (const { user, ...starts } of shifts) {
    const byScope = new Map<string, { gains: string[]; loses: string[] }>();
    for (const effect of ["gain", "loss"] as const) {
      for (const { scope, permissions, ways } of starts[effect]) {
        if (permissions.length === 0) continue;
        entryOf(byScope, scope, () => ({ gains: [], loses: [] }))[effect === "gain" ? "gains" : "loses"] = permissions;
        for (const { grant, permissions } of ways.filter((way) => way.permissions.length > 0)) {
          const make = () => ({ users: [], scope, effect, permissions, through: pathOf(grant) });
          entryOf(paths, keyOf(scope, effect, idOf(permissions), grant.role, ...grant.groups), make).users.push(user);
        }
      }
    }
    for (const [scope, { gains, loses }] of byScope)
      entryOf(access, keyOf(scope, idOf(gains), idOf(loses)), () => ({ users: [], scope, gains, loses })).users.push(
        user,
      );
    for (const { scope, permissions: gains, isEverything } of starts.gain) {
      const permissions = isEverything ? [EVERYTHING] : governingAmong(after, gains);
      if (permissions.length > 0)
        sensitive.push({ user, scope, permissions, accounts: accountsOf(after, scope, user) });
    }
  }
  return { access: [...access.values()], paths: [...paths.values()], sensitive };
}
