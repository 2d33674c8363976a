import type { Policy } from "../policy/model.ts";
import { isWithin } from "../policy/scope.ts";
import { entryOf, memoized } from "../util/maps.ts";
import { type Grant, grantsThrough, unexpiredAt } from "./grants.ts";
import { type Holding, holdsRole } from "./roles.ts";
import type { Roster } from "./roster-index.ts";
import { rostersAround, rostersDownTo } from "./rosters.ts";

/** The users with a grant that can apply at `scope` and passes `counts`, each with the first such grant. */
export function holdersOf(policy: Policy, scope: string, counts: (grant: Grant) => boolean): Map<string, Grant> {
  return holdersAmong(policy, rostersDownTo(policy, scope), counts);
}

/** The same, with those whose grant starts further down. */
export function holdersAround(policy: Policy, scope: string, counts: (grant: Grant) => boolean): Map<string, Grant> {
  return holdersAmong(policy, rostersAround(policy, scope), counts);
}

/** For each role as it is given at a scope or below, the rosters that lead to it. */
const rostersByHolding = memoized((policy: Policy, scope: string) => {
  const byKey = new Map<string, { holding: Holding; rosters: Roster[] }>();
  for (const roster of rostersAround(policy, scope)) {
    for (const grant of grantsThrough(policy, roster))
      if (isWithin(grant.scope, scope))
        entryOf(byKey, grant.key, () => ({ holding: grant, rosters: [] })).rosters.push(roster);
  }
  return [...byKey.values()];
});

/** Those who are given a role, or one that includes it, at a scope or below. Questions about many roles share an index. */
export function holdersOfRole(policy: Policy, scope: string, role: string, now: number): Map<string, Grant> {
  const isIt = (held: Holding) => isWithin(held.scope, scope) && holdsRole(policy, held, role, held.scope);
  const rosters = rostersByHolding(policy, scope).flatMap(({ holding, rosters }) => (isIt(holding) ? rosters : []));
  return holdersAmong(policy, [...new Set(rosters)], (grant) => unexpiredAt(now)(grant) && isIt(grant));
}

function holdersAmong(policy: Policy, rosters: Roster[], counts: (grant: Grant) => boolean): Map<string, Grant> {
  const holders = new Map<string, Grant>();
  for (const roster of rosters) {
    // Terms only ever narrow a grant, so a roster that fails on the best terms is skipped whole.
    if (!grantsThrough(policy, roster).some(counts)) continue;
    for (const user of roster.users.keys()) {
      const grant = holders.has(user) ? undefined : grantsThrough(policy, roster, user).find(counts);
      if (grant) holders.set(user, grant);
    }
  }
  return holders;
}
