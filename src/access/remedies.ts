import { sectionsTo, visibleNames } from "../policy/lookup.ts";
import type { Policy } from "../policy/model.ts";
import { compareText } from "../policy/names.ts";
import { EVERYTHING } from "../policy/patterns.ts";
import { ROOT } from "../policy/scope.ts";
import { permissionsOf } from "./claims.ts";
import { activeAt, grantsOf, groupGrants, pathOf } from "./grants.ts";
import { gives, type Holding, permissionsGiven } from "./roles.ts";

/** A way for a user to get a permission that they lack. */
export interface Remedy {
  /** Turn on an on-demand assignment, renew an expired one, join a group, or be assigned a role. */
  action: "elevate" | "renew" | "join" | "assign";
  scope: string;
  /** The groups from the user outwards, then the role. */
  through: string[];
  /** How many other permissions would come with it. */
  extra: number;
}

const MOST_REMEDIES = 3;
const EFFORT = { elevate: 0, renew: 1, join: 2, assign: 2 };

/** The nearest ways: what the user has or had comes first, and then what brings the least with it. */
export function remediesFor(policy: Policy, user: string, permission: string, scope: string, now: number): Remedy[] {
  const held = new Set([...permissionsOf(policy, user, scope, now), permission, EVERYTHING]);
  const isEnough = (holding: Holding) => gives(policy, holding, permission, scope);
  const extraOf = (holdings: Holding[]) => {
    const brought = holdings.flatMap((holding) => [
      ...permissionsGiven(policy, holding, holding.scope === ROOT ? scope : holding.scope),
    ]);
    return new Set(brought.filter((name) => !held.has(name))).size;
  };
  const own = grantsOf(policy, user)
    .filter(isEnough)
    .map(
      (grant): Remedy => ({
        action: grant.ends > now ? "elevate" : "renew",
        scope: grant.scope,
        through: pathOf(grant),
        extra: extraOf([grant]),
      }),
    );
  const groups = sectionsTo(policy, scope).flatMap(([home, section]) =>
    [...section.groups.keys()].flatMap((group): Remedy[] => {
      const grants = groupGrants(policy, home, group).filter(activeAt(now));
      const grant = grants.find(isEnough);
      return grant ? [{ action: "join", scope: home, through: pathOf(grant), extra: extraOf(grants) }] : [];
    }),
  );
  const roles = visibleNames(policy, "roles", scope).flatMap((role): Remedy[] => {
    // A platformOnly permission comes only with an assignment at the platform.
    const holding = [scope, ROOT].map((at) => ({ scope: at, role })).find(isEnough);
    return holding ? [{ action: "assign", scope: holding.scope, through: [role], extra: extraOf([holding]) }] : [];
  });
  return [...own, ...groups, ...roles]
    .sort(
      (a, b) =>
        EFFORT[a.action] - EFFORT[b.action] ||
        a.extra - b.extra ||
        compareText(b.action, a.action) ||
        compareText(a.through.join(), b.through.join()),
    )
    .slice(0, MOST_REMEDIES);
}
