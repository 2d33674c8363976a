import { isSuspended } from "../policy/lookup.ts";
import { memoized } from "../policy/maps.ts";
import type { Policy } from "../policy/model.ts";
import { type Delta, deltaAt, withDeltas } from "../policy/rows.ts";
import { ROOT } from "../policy/scope.ts";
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

/** The policy with nothing held or maintained by a suspended user. */
export const withoutSuspended = memoized((policy: Policy): Policy => {
  const suspended = [...(policy.get(ROOT)?.suspensions.keys() ?? [])];
  const cuts = suspended.flatMap((user) => rostersWith(policy, user).map((roster) => deltaAt(roster, user)));
  for (const [scope, { groups }] of suspended.length > 0 ? policy : []) {
    for (const [name, group] of groups) {
      const maintainers = group.maintainers?.filter((user) => !isSuspended(policy, user));
      if (maintainers?.length !== group.maintainers?.length)
        cuts.push(deltaAt({ table: "groups", scope, of: "" }, name, group, { ...group, maintainers }));
    }
  }
  return withDeltas(policy, cuts);
});
