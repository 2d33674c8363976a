import type { Policy } from "../policy/model.ts";
import { type Grant, grantsThrough } from "./grants.ts";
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
