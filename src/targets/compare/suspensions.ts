import { finding } from "../../policy/findings.ts";
import { suspensionsIn } from "../../policy/lookup.ts";
import { isWithin, ROOT, tenantOf } from "../../policy/scope.ts";
import { pushTo } from "../../util/maps.ts";
import type { Parked } from "../memory.ts";
import { type Seat, seatAt, type Wanted } from "../wanted.ts";
import { type Account, isSuspendedIn, type Suspension, suspensionAt } from "./account.ts";
import type { Users } from "./listings.ts";
import { noteProblem, type Run } from "./run.ts";
import type { Tenants } from "./tenants.ts";

/** Whom a suspension reaches in the application, and what it still holds back. */

/**
 * By key, the suspensions that reach it. One reaches whoever goes by its name now, and the account that its own tenant has
 * bound to that name. One at the platform reaches the account of every tenant.
 */
export function suspensionsByKey({ after }: Run, { directory, bindings }: Users): Map<string, Suspension[]> {
  const byKey = new Map<string, Suspension[]>();
  for (const policy of new Set([after.policy, after.declared])) {
    for (const [user, scopes] of suspensionsIn(policy)) {
      for (const scope of scopes) {
        const bound = scope === ROOT ? bindings.keysBoundTo(user) : [];
        const known = [...bindings.matchOf(user, tenantOf(scope)).keys, ...bound, ...directory.keysCalled(user)];
        for (const key of new Set(known.length > 0 ? known : directory.hiddenKeysCalled(user)))
          pushTo(byKey, key, { user, scope });
      }
    }
  }
  return byKey;
}

/** The store knows nothing of a suspension under the name that the application now has for a user. What flows from above stays. */
export function lessOtherSuspensions(
  run: Run,
  tenants: Tenants,
  known: Pick<Account, "listings" | "wanted">,
  suspensions: readonly Suspension[],
): Wanted {
  const { listings, wanted } = known;
  const others = suspensions.filter(({ user }) => listings.some(({ name }) => name !== user));
  const scopeOf = ({ tenant }: Seat) => (wanted.scopes.includes(ROOT) ? ROOT : tenants.at(tenant).suspendedAs);
  const bearing = others.find(({ scope }) => wanted.scopes.some((at) => isWithin(at, scope)));
  if (!bearing) return wanted;
  const name = listings.find((listing) => listing.name !== bearing.user)?.name;
  const cause = `In the target ${run.layout.name}, the suspended ${bearing.user} is the user whom the policy calls ${name}.`;
  noteProblem(run, finding("left-behind", cause, `To take their access in the store too, suspend ${name}.`), false);
  const seats = [...wanted.seats].filter(
    ([seat]) => !others.some(({ scope }) => scope === ROOT || scope === scopeOf(seat)),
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
