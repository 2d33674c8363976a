import { homeOf } from "../policy/lookup.ts";
import type { Policy } from "../policy/model.ts";
import { reachCovers } from "../policy/patterns.ts";
import { type Address, rowKey } from "../policy/rows.ts";
import { isWithin } from "../policy/scope.ts";
import { withoutExternalGroups } from "./exclusions.ts";
import { type Grant, grantsOf, groupGrants, pathText } from "./grants.ts";
import { type Holding, roleReach, rolesWithin, wideningScopes } from "./roles.ts";

/** An assignment whose removal takes no permission from anyone, now or later. */
export interface Redundancy extends Holding {
  user?: string;
  group?: string;
  coveredBy: { scope: string; path: string }[];
  /** Whether the role itself is still held without it, which matters to rules and to `assignableBy`. */
  keepsRole: boolean;
}

/** Compares names and patterns, not today's catalog, so that the answer holds for permissions added later. */
function covers(policy: Policy, others: readonly Grant[], { scope: given, role }: Grant): boolean {
  return [given, ...wideningScopes(policy, given)].every((scope) => {
    const { names, patterns } = roleReach(policy, scope, role);
    const reaches = others.map((other) => roleReach(policy, scope, other.role));
    return [...patterns, ...names].every((entry) => reaches.some((reach) => reachCovers(reach, entry)));
  });
}

/** Grants that stand in for one everywhere and for at least as long, with none to spare. */
function coverOf(
  policy: Policy,
  grant: Grant,
  grants: readonly Grant[],
): Pick<Redundancy, "coveredBy" | "keepsRole"> | undefined {
  let cover = grants.filter(
    (other) => !other.onDemand && other.ends >= grant.ends && isWithin(grant.scope, other.scope),
  );
  const sameRole = cover.find(({ scope, role }) => rolesWithin(policy, scope, role).has(grant.role));
  if (sameRole) cover = [sameRole];
  if (cover.length === 0 || !covers(policy, cover, grant)) return undefined;
  for (const spare of cover) {
    const rest = cover.filter((other) => other !== spare);
    if (rest.length > 0 && covers(policy, rest, grant)) cover = rest;
  }
  return { coveredBy: cover.map((other) => ({ scope: other.scope, path: pathText(other) })), keepsRole: !!sameRole };
}

function* assignmentsOf(policy: Policy): Generator<Address> {
  for (const table of ["userAssignments", "groupAssignments"] as const)
    for (const [scope, section] of policy)
      for (const [of, holders] of section[table]) for (const name of holders.keys()) yield { table, scope, of, name };
}

/**
 * Assignments that can all be removed together: of two that cover each other, one is listed. A group's is covered only
 * by what the group holds, as its members may change. An external group covers nothing, as it may empty at any time.
 */
export function redundantAssignments(whole: Policy, now: number): Redundancy[] {
  const policy = withoutExternalGroups(whole);
  const removed = new Map<string, Address>();
  const coverFor = (address: Address) => {
    const { table, scope, name } = address;
    const key = rowKey(address);
    const grants =
      table === "userAssignments"
        ? grantsOf(policy, name)
        : groupGrants(policy, homeOf(policy, "groups", scope, name) ?? scope, name);
    const grant = grants.find(({ source }) => rowKey(source) === key);
    const others = grants.filter((other) => other !== grant && !removed.has(rowKey(other.source)));
    return grant && grant.ends > now ? coverOf(policy, grant, others) : undefined;
  };
  for (const address of assignmentsOf(policy)) if (coverFor(address)) removed.set(rowKey(address), address);
  // Asked again, so that no cover names an assignment that is itself listed.
  return [...removed.values()].flatMap((address) => {
    const { table, scope, of: role, name } = address;
    const cover = coverFor(address);
    return cover ? { [table === "userAssignments" ? "user" : "group"]: name, scope, role, ...cover } : [];
  });
}
