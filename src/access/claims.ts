import { applicationOf, isSuspended, sectionsTo } from "../policy/lookup.ts";
import type { Policy, Section, Terms } from "../policy/model.ts";
import { EVERYTHING } from "../policy/patterns.ts";
import { isWithin } from "../policy/scope.ts";
import { endOf } from "../policy/time.ts";
import { groupBy, memoized, pushTo, reachable } from "../util/maps.ts";
import { grantsInForce } from "./grants.ts";
import { permissionsGiven, rolesWithin } from "./roles.ts";
import { rostersWith } from "./rosters.ts";

/** What one user has at one scope and moment, flat and sorted. */

function grantsAt(policy: Policy, user: string, scope: string, now: number) {
  return grantsInForce(policy, user, now).filter((grant) => isWithin(scope, grant.scope));
}

export function rolesOf(policy: Policy, user: string, scope: string, now: number): string[] {
  return [
    ...new Set(grantsAt(policy, user, scope, now).flatMap(({ role }) => [...rolesWithin(policy, scope, role)])),
  ].sort();
}

export function permissionsOf(policy: Policy, user: string, scope: string, now: number): string[] {
  const names = new Set(
    grantsAt(policy, user, scope, now).flatMap((grant) => [...permissionsGiven(policy, grant, scope)]),
  );
  names.delete(EVERYTHING);
  return [...names].sort();
}

const outerGroupsIn = memoized((section: Section) => {
  const outer = new Map<string, string[]>();
  for (const [group, inner] of section.subgroups) for (const name of inner.keys()) pushTo(outer, name, group);
  return outer;
});

export function groupsOf(policy: Policy, user: string, scope: string, now: number): string[] {
  const counts = (at: string) => isWithin(scope, at) && !isSuspended(policy, user, at);
  const direct = rostersWith(policy, user)
    .filter(
      (roster) => roster.table === "members" && counts(roster.scope) && endOf(roster.users.get(user) as Terms) > now,
    )
    .map((roster) => roster.of);
  const sections = sectionsTo(policy, scope).filter(([at]) => counts(at));
  return [
    ...reachable(direct, (group) => sections.flatMap(([, section]) => outerGroupsIn(section).get(group) ?? [])),
  ].sort();
}

/** The roles that belong to an application, without its prefix. */
export function rolesByApplication(
  policy: Policy,
  roles: readonly string[],
): { application: string; roles: string[] }[] {
  return [...groupBy(roles, (role) => applicationOf(policy, role))].flatMap(([application, own]) =>
    application === undefined ? [] : [{ application, roles: own.map((role) => role.slice(application.length + 1)) }],
  );
}
