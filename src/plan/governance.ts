import { activeAt, type Grant, grantsInForce, unexpiredAt, unsuspendedGrants } from "../access/grants.ts";
import { holdersAround } from "../access/holders.ts";
import { extendedBelow, gives } from "../access/roles.ts";
import { authorityPolicyOf } from "../authority/held.ts";
import { accountsOf } from "../authority/people.ts";
import { GOVERNED_ACTIONS, type GovernedAction, permissionForAction } from "../policy/governance.ts";
import type { Policy } from "../policy/model.ts";
import { keyOf } from "../policy/names.ts";
import { EVERYTHING } from "../policy/patterns.ts";
import { highestOf, isWithin, ROOT } from "../policy/scope.ts";
import type { GovernanceChange, Plan } from "../schemas/plan.ts";
import { entryOf, groupBy } from "../util/maps.ts";
import type { Comparison } from "./comparison.ts";

/**
 * When `governance` names another permission for an action, nobody's permissions change, and yet other people can take
 * that action. This compares who could before with who can afterwards.
 */

/** The scopes from which down a user may take an action: now, or once they turn on a role. */
type Power = Record<"held" | "onDemand", string[]>;

interface PowerShift {
  user: string;
  scope: string;
  action: GovernedAction;
  effect: "gains" | "loses";
  onDemand: boolean;
}

/** Reading goes by all of a user's access. Every other action needs authority, which some rows do not give. */
const isReading = (action: GovernedAction) => action === "read" || action === "audit";

function powersIn(policy: Policy, permission: string, action: GovernedAction, now: number): Map<string, Power> {
  const known = new Map<string, string[]>();
  const scopesOf = (grant: Grant) =>
    entryOf(known, grant.key, () => {
      if (action === "actFor") return gives(policy, grant, permission, ROOT) ? [ROOT] : [];
      if (gives(policy, grant, permission, grant.scope)) return [grant.scope];
      return extendedBelow(policy, grant.scope, grant.role).filter((scope) => gives(policy, grant, permission, scope));
    });
  const powerOf = (user: string): Power => {
    const grants = unsuspendedGrants(policy, user).filter(unexpiredAt(now));
    const held = isReading(action) ? grantsInForce(policy, user, now) : grants.filter(activeAt(now));
    const onDemand = isReading(action) ? grants.filter((grant) => grant.onDemand) : [];
    return { held: held.flatMap(scopesOf), onDemand: onDemand.flatMap(scopesOf) };
  };
  const users = holdersAround(policy, ROOT, (grant) => scopesOf(grant).length > 0).keys();
  return new Map(Array.from(users, (user) => [user, powerOf(user)]));
}

function scopesBeyond(scopes: string[], covered: string[]): string[] {
  return highestOf(scopes).filter((scope) => !covered.some((outer) => isWithin(scope, outer)));
}

/** The power that users have on one side and not on the other. */
function powerOnlyOn(side: Map<string, Power>, other: Map<string, Power>): Omit<PowerShift, "action" | "effect">[] {
  return [...side].flatMap(([user, { held, onDemand }]) => {
    const elsewhere = other.get(user) ?? { held: [], onDemand: [] };
    const usable = [...held, ...elsewhere.held, ...elsewhere.onDemand];
    return [
      ...scopesBeyond(held, elsewhere.held).map((scope) => ({ user, scope, onDemand: false })),
      ...scopesBeyond(onDemand, usable).map((scope) => ({ user, scope, onDemand: true })),
    ];
  });
}

function powerShiftsOf({ applied, live, differences, edited, written }: Comparison, now: number): PowerShift[] {
  const { base, proposed } = edited;
  const changed = GOVERNED_ACTIONS.filter((it) => permissionForAction(base, it) !== permissionForAction(proposed, it));
  if (changed.length === 0) return [];
  const [oldAuthority, newAuthority] = [authorityPolicyOf(applied, differences), authorityPolicyOf(proposed, [])];
  return changed.flatMap((action) => {
    const before = powersIn(isReading(action) ? live : oldAuthority, permissionForAction(base, action), action, now);
    const after = powersIn(
      isReading(action) ? written : newAuthority,
      permissionForAction(proposed, action),
      action,
      now,
    );
    return [
      ...powerOnlyOn(after, before).map((shift): PowerShift => ({ ...shift, action, effect: "gains" })),
      ...powerOnlyOn(before, after).map((shift): PowerShift => ({ ...shift, action, effect: "loses" })),
    ];
  });
}

const placeOf = ({ user, scope, onDemand }: { user: string; scope: string; onDemand?: boolean }) =>
  keyOf(user, scope, onDemand ? "on demand" : "");

/** Also gives the gains as `sensitive` lists them, but for those that `shown` has already. */
export function governanceEffect(
  comparison: Comparison,
  shown: Plan["sensitive"],
  now: number,
): { governance: GovernanceChange[]; sensitive: Plan["sensitive"] } {
  const shifts = groupBy(powerShiftsOf(comparison, now), placeOf);
  if (shifts.size === 0) return { governance: [], sensitive: [] };
  const { proposed } = comparison.edited;
  const shownAt = groupBy(shown, placeOf);
  const alike = new Map<string, GovernanceChange>();
  const sensitive: Plan["sensitive"] = [];

  for (const place of [...shifts.keys()].sort()) {
    const own = shifts.get(place) ?? [];
    const { user, scope, onDemand } = own[0] as PowerShift;
    const actionsThat = (effect: PowerShift["effect"]) => own.flatMap((it) => (it.effect === effect ? it.action : []));
    const [gains, loses, marker] = [actionsThat("gains"), actionsThat("loses"), onDemand && { onDemand }];
    const key = keyOf(scope, String(onDemand), ...gains, "", ...loses);
    entryOf(alike, key, () => ({ users: [], scope, gains, loses, ...marker })).users.push(user);

    const listed = shownAt.get(place)?.flatMap(({ permissions }) => permissions) ?? [];
    const needed = new Set(gains.map((action) => permissionForAction(proposed, action)));
    const permissions = listed.includes(EVERYTHING) ? [] : [...needed].filter((name) => !listed.includes(name)).sort();
    if (permissions.length > 0)
      sensitive.push({ user, scope, permissions, accounts: accountsOf(proposed, scope, user), ...marker });
  }
  return { governance: [...alike.values()], sensitive };
}
