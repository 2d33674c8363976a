import type { Policy } from "../policy/model.ts";
import { type Delta, deltaAt, withDeltas } from "../policy/rows.ts";
import { ROOT } from "../policy/scope.ts";
import { memoized } from "../util/maps.ts";
import { rostersWith } from "./rosters.ts";

/** The policy with nothing held through an external group. */
export const withoutExternalGroups = memoized((policy: Policy): Policy => {
  const cuts: Delta[] = [];
  for (const [scope, section] of policy) {
    for (const [of, group] of section.groups) {
      if (!group.external) continue;
      for (const table of ["members", "subgroups"] as const) {
        for (const name of section[table].get(of)?.keys() ?? []) cuts.push(deltaAt({ table, scope, of }, name));
      }
    }
  }
  return withDeltas(policy, cuts);
});

/** The policy with nothing held by a user who is suspended at the platform, for questions about what is held there. */
export const withoutSuspendedAtPlatform = memoized((policy: Policy): Policy => {
  const suspended = [...(policy.get(ROOT)?.suspensions.keys() ?? [])];
  return withDeltas(
    policy,
    suspended.flatMap((user) => rostersWith(policy, user).map((roster) => deltaAt(roster, user))),
  );
});
