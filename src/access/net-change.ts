import type { Policy } from "../policy/model.ts";
import { EVERYTHING } from "../policy/patterns.ts";
import { ROOT } from "../policy/scope.ts";
import { heldOnlyOn, type Side } from "./difference.ts";
import { grantsInForce, pathOf } from "./grants.ts";
import { usersAround } from "./rosters.ts";

interface Moment {
  policy: Policy;
  at: number;
}

export interface NetChange {
  user: string;
  effect: "gain" | "loss";
  scope: string;
  permissions: readonly string[];
  /** The groups from the user outwards, then the role. */
  through: string[];
  isDefault?: true;
}

/** What each user holds at only one of two moments. Unlike a plan's effect, it counts what expired in between. */
export function netChanges(before: Moment, after: Moment): NetChange[] {
  const users = new Set([before, after].flatMap(({ policy }) => [...usersAround(policy, [ROOT])]));
  return [...users].sort().flatMap((user) => {
    const sideAt = ({ policy, at }: Moment): Side => ({ policy, grants: grantsInForce(policy, user, at) });
    const only = (effect: NetChange["effect"], side: Side, other: Side) =>
      heldOnlyOn(side, other).flatMap(({ scope, ways }) =>
        ways.map(({ grant, permissions, isEverything }) => ({
          user,
          effect,
          scope,
          permissions: isEverything ? [EVERYTHING, ...permissions] : permissions,
          through: pathOf(grant),
          ...(grant.source.table === "defaultRoles" && { isDefault: true as const }),
        })),
      );
    const [had, has] = [sideAt(before), sideAt(after)];
    return [...only("gain", has, had), ...only("loss", had, has)];
  });
}
