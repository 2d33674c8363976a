import { homeOf, isSuspended, policyAround, sectionsTo } from "../policy/lookup.ts";
import type { Policy, Terms } from "../policy/model.ts";
import { compareText, keyOf } from "../policy/names.ts";
import { EVERYTHING } from "../policy/patterns.ts";
import { rowAt, rowKey } from "../policy/rows.ts";
import { compareScopes, isWithin, ROOT } from "../policy/scope.ts";
import { FOR_GOOD, instantText } from "../policy/time.ts";
import { canonical } from "../policy/values.ts";
import { entryOf } from "../util/maps.ts";
import { type Grant, grantsInForce, grantsOf, unexpiredAt } from "./grants.ts";
import { type Matrix, roleMatrix, startsOf } from "./matrix.ts";
import { type Redundancy, redundantAssignments } from "./redundant.ts";
import { type Holding, rolesWithin } from "./roles.ts";
import { usersAround } from "./rosters.ts";

/** When a grant began, and on whose authority. */
export interface Given {
  givenAt: string;
  authorizedBy: string[];
  /** Nobody's authority was checked, and `authorizedBy` is who ran the apply. */
  without?: "bootstrap" | "override";
  commit?: string;
  pullRequest?: number;
}

interface ReviewOptions {
  /** Only what holds here or below. */
  scope?: string;
  givenOf?: (policy: Policy, user: string, grant: Grant) => Given | undefined;
}

/** One path by which a user holds a role, or would once it is turned on or the suspension ends. */
interface ReviewedGrant extends Holding, Partial<Given> {
  user: string;
  /** From the user outwards. */
  groups: readonly string[];
  status: "active" | "elevated" | "on-demand" | "suspended";
  name?: string;
  email?: string;
  isDefault?: true;
  /** It gives `*`, at its scope or at one below. */
  everything?: true;
  expires?: string;
  elevatedUntil?: string;
  reason?: string;
}

/** What a role that somebody holds at a scope comes to. */
interface HeldRole extends Holding {
  includes: string[];
  gives: ReturnType<typeof startsOf>;
}

export interface UnusedRole extends Holding {
  /** Assigned, but only until a time that has passed or to groups with no members. */
  isAssigned: boolean;
}

export interface AccessReview {
  scopes: string[];
  users: number;
  suspended: { user: string; scope: string; reason?: string }[];
  grants: ReviewedGrant[];
  heldRoles: HeldRole[];
  matrix: Matrix;
  unusedRoles: UnusedRole[];
  redundant: Redundancy[];
}

/** The roles that these holdings come to, each by its home and name. */
function rolesReached(policy: Policy, holdings: readonly Holding[]): Set<string> {
  return new Set(
    holdings.flatMap(({ scope, role }) =>
      [...rolesWithin(policy, scope, role)].map((inner) => keyOf(homeOf(policy, "roles", scope, inner), inner)),
    ),
  );
}

function unusedRoles(policy: Policy, held: readonly Holding[]): UnusedRole[] {
  const assignments = [...policy].flatMap(([scope, { userAssignments, groupAssignments, defaultRoles }]) =>
    [...userAssignments.keys(), ...groupAssignments.keys(), ...defaultRoles.keys()].map((role) => ({ scope, role })),
  );
  const [used, assigned] = [rolesReached(policy, held), rolesReached(policy, assignments)];
  return [...policy].flatMap(([scope, { roles }]) =>
    [...roles.keys()]
      .filter((role) => !used.has(keyOf(scope, role)))
      .map((role) => ({ role, scope, isAssigned: assigned.has(keyOf(scope, role)) })),
  );
}

const byPlace = (a: Holding, b: Holding) => compareScopes(a.scope, b.scope) || compareText(a.role, b.role);
const pathKey = ({ scope, source, groups }: Grant) => keyOf(scope, rowKey(source), ...groups);

function grantsToReview(
  policy: Policy,
  user: string,
  now: number,
  heldRole: (grant: Grant) => HeldRole,
  { givenOf }: ReviewOptions,
): ReviewedGrant[] {
  const elevations = new Map(
    grantsInForce(policy, user, now).flatMap((grant) => (grant.isElevated ? [[pathKey(grant), grant.ends]] : [])),
  );
  return grantsOf(policy, user)
    .filter(unexpiredAt(now))
    .sort(byPlace)
    .map((grant) => {
      const { scope, role, groups, ends, source } = grant;
      const elevatedUntil = grant.onDemand ? elevations.get(pathKey(grant)) : undefined;
      const standing = !grant.onDemand ? "active" : elevatedUntil === undefined ? "on-demand" : "elevated";
      const entries = sectionsTo(policy, scope).map(([, section]) => section.users.get(user));
      const details = canonical({
        name: entries.findLast((entry) => entry?.name)?.name,
        email: entries.findLast((entry) => entry?.email)?.email,
        isDefault: source.table === "defaultRoles" || undefined,
        everything: heldRole(grant).gives.some(({ permissions }) => permissions[0] === EVERYTHING) || undefined,
        expires: ends === FOR_GOOD ? undefined : instantText(ends),
        elevatedUntil: elevatedUntil === undefined ? undefined : instantText(elevatedUntil),
        reason: (rowAt(policy, source) as Terms | undefined)?.reason,
      });
      return {
        user,
        scope,
        role,
        groups,
        status: isSuspended(policy, user, scope) ? "suspended" : standing,
        ...details,
        ...givenOf?.(policy, user, grant),
      };
    });
}

/** All that an access review asks of one policy at one moment. */
export function accessReviewOf(whole: Policy, now: number, options: ReviewOptions = {}): AccessReview {
  const { scope: asked = ROOT } = options;
  const policy = policyAround(whole, asked);
  // What is defined above may be in use in a scope that was left out.
  const isOwn = ({ scope }: Holding) => isWithin(scope, asked);
  const held = new Map<string, HeldRole>();
  const heldRole = ({ key, scope, role }: Grant) =>
    entryOf(held, key, () => ({
      role,
      scope,
      includes: [...rolesWithin(policy, scope, role)].slice(1).sort(),
      gives: startsOf(policy, { scope, role }),
    }));
  const users = [...usersAround(policy, [ROOT])].sort();
  const grants = users.flatMap((user) => grantsToReview(policy, user, now, heldRole, options));
  const heldRoles = [...held.values()].sort(byPlace);
  return {
    scopes: [...policy.keys()].sort(compareScopes),
    users: users.length,
    suspended: [...policy].flatMap(([scope, { suspensions }]) =>
      Array.from(suspensions, ([user, terms]) => ({ user, scope, ...terms })),
    ),
    grants,
    heldRoles,
    matrix: roleMatrix(policy),
    unusedRoles: unusedRoles(policy, heldRoles).filter(isOwn).sort(byPlace),
    redundant: redundantAssignments(policy, now).filter(isOwn).sort(byPlace),
  };
}
