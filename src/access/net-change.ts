import { entryOf, groupBy } from "../policy/maps.ts";
import type { Policy } from "../policy/model.ts";
import { ROOT } from "../policy/scope.ts";
import { heldOnlyOn, type Side, type Start, signatureOf } from "./difference.ts";
import { grantsInForce, pathOf, usersAround } from "./grants.ts";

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
  const known = new Map<string, Start[]>();
  return [...users].sort().flatMap((user) => {
    const sideAt = ({ policy, at }: Moment): Side => ({ policy, grants: grantsInForce(policy, user, at) });
    const only = (effect: NetChange["effect"], side: Side, other: Side) => {
      const signature = [effect, signatureOf(side.grants), signatureOf(other.grants)].join("\0\0");
      const grants = groupBy(side.grants, ({ key }) => key);
      return entryOf(known, signature, () => heldOnlyOn(side, other)).map(({ scope, key, permissions }) => {
        const grant = grants.get(key)?.[0];
        return {
          user,
          effect,
          scope,
          permissions,
          through: grant ? pathOf(grant) : [],
          ...(grant?.source.table === "defaultRoles" && { isDefault: true as const }),
        };
      });
    };
    const [had, has] = [sideAt(before), sideAt(after)];
    return [...only("gain", has, had), ...only("loss", had, has)];
  });
}
