import { isOfOneUser } from "../policy/definitions.ts";
import { shareSuspensions } from "../policy/lookup.ts";
import type { Policy } from "../policy/model.ts";
import type { Delta } from "../policy/rows.ts";
import { withDeltas } from "../policy/rows.ts";
import { ROOT } from "../policy/scope.ts";
import { entryOf } from "../util/maps.ts";
import type { Grant } from "./grants.ts";
import { grantsInForce } from "./grants.ts";
import { shareIndex } from "./roster-index.ts";
import { usersAround } from "./rosters.ts";

/** Moves a long-lived policy on by some deltas, and takes along all that was worked out and is still true. */

const knownGrants = new WeakMap<Policy, Map<string, Grant[]>>();

/** `grantsInForce`, remembered. In one policy grants only ever end, so the caller need only check each one's end. */
export function rememberedGrants(policy: Policy, user: string, now: number): Grant[] {
  const known = entryOf(knownGrants, policy, () => new Map());
  let grants = known.get(user);
  if (!grants) {
    grants = grantsInForce(policy, user, now);
    // Callers can make up any number of unknown users.
    if (grants.length > 0) known.set(user, grants);
  }
  return grants;
}

/** The rows that decide which roles a member or a listed user gets. What a role gives is not in a grant. */
const leadsToRoles = ({ table }: Delta) =>
  table === "subgroups" || table === "groupAssignments" || table === "defaultRoles";

function moveKnownGrants(from: Policy, to: Policy, deltas: readonly Delta[]): void {
  const known = knownGrants.get(from);
  // A call that still holds the old policy must not add to what the new one remembers.
  knownGrants.delete(from);
  const scopes = new Set(deltas.filter(leadsToRoles).map(({ scope }) => scope));
  if (!known || scopes.has(ROOT)) return;
  for (const { name } of deltas.filter(isOfOneUser)) known.delete(name);
  for (const user of usersAround(to, scopes)) known.delete(user);
  knownGrants.set(to, known);
}

export function advance(policy: Policy, deltas: readonly Delta[]): Policy {
  if (deltas.length === 0) return policy;
  const next = withDeltas(policy, deltas);
  shareIndex(next, policy, deltas);
  if (!deltas.some(({ table }) => table === "suspensions")) shareSuspensions(next, policy);
  moveKnownGrants(policy, next, deltas);
  return next;
}
