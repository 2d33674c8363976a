import { finding } from "../../policy/findings.ts";
import { suspensionsIn } from "../../policy/lookup.ts";
import { ROOT } from "../../policy/scope.ts";
import { groupBy, pushTo } from "../../util/maps.ts";
import { ignoresCase } from "../catalog.ts";
import type { Parked } from "../memory.ts";
import type { Names } from "../names.ts";
import { type Seat, seatAt, type Wanted } from "../wanted.ts";
import { type Account, isSuspendedIn, suspensionAt } from "./account.ts";
import { noteProblem, type Run } from "./run.ts";
import type { Tenants } from "./tenants.ts";

/** Whom a suspension reaches in the application, and what it still holds back. */

/** By key, the suspended names that are bound to it or that it goes by now. `holders` are the keys that have rows. */
export function suspendedKeysOf({ layout, after }: Run, names: Names, holders: () => string[]): Map<string, string[]> {
  const { users, assignments } = layout;
  const all = new Set([after.policy, after.declared].flatMap((policy) => [...suspensionsIn(policy).keys()]));
  // Where the application takes Bob for bob, so must a suspension.
  const isFolded = all.size > 0 && ignoresCase(users ? users.name[0] : assignments?.holder);
  const alike = groupBy(!isFolded ? [] : users ? names.labels.keys() : holders(), (key) =>
    (names.labels.get(key) ?? key).toLowerCase(),
  );
  const suspended = new Map<string, string[]>();
  for (const name of all) {
    const keys = [...names.matchOf(name).keys, ...names.keysCalled(name), ...(alike.get(name.toLowerCase()) ?? [])];
    for (const key of new Set(keys)) pushTo(suspended, key, name);
  }
  return suspended;
}

/** The store knows nothing of a suspension under the name that the application now has for a user. What flows from above stays. */
export function lessOtherSuspensions(
  run: Run,
  tenants: Tenants,
  { name, wanted }: Pick<Account, "name" | "wanted">,
  suspendedAs: readonly string[],
): Wanted {
  const others = suspendedAs.filter((user) => user !== name);
  if (others.length === 0 || wanted.scopes.length === 0) return wanted;
  const cause = `In the target ${run.layout.name}, the suspended ${others[0]} is the user whom the policy calls ${name}.`;
  noteProblem(run, finding("left-behind", cause, `To take their access in the store too, suspend ${name}.`), false);
  const scopeOf = ({ tenant }: Seat) => (wanted.scopes.includes(ROOT) ? ROOT : tenants.at(tenant).suspendedAs);
  const seats = [...wanted.seats].filter(
    ([seat]) => !others.some((user) => isSuspendedIn(run.after, user, scopeOf(seat))),
  );
  return { ...wanted, seats: new Map(seats) };
}

/** Sorts what is parked into what stays so, and what may come back. */
export function releasedBy(account: Account, isGone: boolean): { seats: Map<Seat, Parked>; permissions: Parked[] } {
  const { run, tenants, slots, memory } = account;
  const released = { seats: new Map<Seat, Parked>(), permissions: [] as Parked[] };
  for (const old of (!isGone && memory?.parked) || []) {
    const [tenant, role, home] = old.place;
    const isOfRole = old.kind !== "userPermission";
    const parked: Parked = isOfRole ? { ...old, place: [tenant, slots.renamed(tenant, role), home] } : old;
    const seat = seatAt(run.layout, parked.place);
    if (isSuspendedIn(run.after, parked.user, parked.scope) || suspensionAt(account, tenants.at(tenant)) !== undefined)
      account.parked.push(parked);
    else if (!isOfRole) released.permissions.push(parked);
    else if (!released.seats.has(seat)) released.seats.set(seat, parked);
  }
  return released;
}
