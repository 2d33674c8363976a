import { memoizedByDefinitions } from "../policy/definitions.ts";
import { sectionsTo, visible } from "../policy/lookup.ts";
import type { Permission, Policy, Section } from "../policy/model.ts";
import { EVERYTHING, flatEntries, namesCoveredBy, type Reach, reachCovers, reachOf } from "../policy/patterns.ts";
import { isWithin, lowerOf, pathTo, ROOT } from "../policy/scope.ts";
import { memoized, pushTo, reachable } from "../util/maps.ts";

/** What roles give. `grantline.can` follows the same steps in SQL. */

function lowestScopeWhere(policy: Policy, scope: string, matters: (section: Section) => boolean): string {
  return sectionsTo(policy, scope).findLast(([, section]) => matters(section))?.[0] ?? ROOT;
}

export function includedBy(policy: Policy, scope: string, role: string): string[] {
  return sectionsTo(policy, scope).flatMap(([, section]) => section.roles.get(role)?.includes ?? []);
}

/** A role and all that it includes, at any depth. */
export const rolesWithin = memoizedByDefinitions(
  (policy: Policy, scope: string, role: string): ReadonlySet<string> =>
    reachable([role], (outer) => includedBy(policy, scope, outer)),
);

/** The names and patterns that one role lists itself, with its extensions down to `scope`. */
export function ownEntries(policy: Policy, scope: string, role: string): string[] {
  return sectionsTo(policy, scope).flatMap(([, { roles, extensions }]) => [
    ...(roles.get(role)?.permissions ?? []),
    ...(extensions.get(role)?.permissions ?? []),
  ]);
}

/** Entries as they count at a scope: naming a wildcard permission gives `*`. */
export function reachAt(policy: Policy, scope: string, entries: string[]): Reach {
  const reach = reachOf(entries);
  const namesWildcard = sectionsTo(policy, scope).some(([, section]) =>
    wildcardsIn(section).some((wildcard) => reach.names.has(wildcard)),
  );
  return namesWildcard && !reach.patterns.includes(EVERYTHING)
    ? { names: reach.names, patterns: [...reach.patterns, EVERYTHING] }
    : reach;
}

const wildcardsIn = memoized((section: Section) =>
  [...section.permissions].filter(([, permission]) => permission.wildcard).map(([name]) => name),
);

const flatten = memoizedByDefinitions((policy: Policy, scope: string, role: string) =>
  reachAt(
    policy,
    scope,
    [...rolesWithin(policy, scope, role)].flatMap((inner) => ownEntries(policy, scope, inner)),
  ),
);

/** The lowest scope down to `scope` that has a say in what a role lists. Those below it share its answers. */
export const shapingScope = memoizedByDefinitions((policy: Policy, scope: string, role: string): string => {
  const roles = [...rolesWithin(policy, scope, role)];
  const shapesRole = (section: Section) =>
    wildcardsIn(section).length > 0 || roles.some((inner) => section.roles.has(inner) || section.extensions.has(inner));
  return lowestScopeWhere(policy, scope, shapesRole);
});

/** The names and patterns of a role at a scope, flattened. */
export function roleReach(policy: Policy, scope: string, role: string): Reach {
  return flatten(policy, shapingScope(policy, scope, role), role);
}

/** The lowest scope down to `scope` that adds to the catalog. */
export const catalogScope = memoizedByDefinitions((policy: Policy, scope: string) =>
  lowestScopeWhere(policy, scope, (section) => section.permissions.size > 0),
);

export function reachGives(reach: Reach, name: string, permission: Permission): boolean {
  return permission.wildcard ? reach.patterns.includes(EVERYTHING) || reach.names.has(name) : reachCovers(reach, name);
}

/** A role as it is held: given at a scope. */
export interface Holding {
  scope: string;
  role: string;
}

export function holdsRole(policy: Policy, held: Holding, role: string, scope: string): boolean {
  return isWithin(scope, held.scope) && rolesWithin(policy, held.scope, held.role).has(role);
}

/** Whether a holding gives a permission of the catalog, or `*` itself, at `scope`. */
export function gives(policy: Policy, held: Holding, name: string, scope: string): boolean {
  if (!isWithin(scope, held.scope)) return false;
  if (name === EVERYTHING) return roleReach(policy, scope, held.role).patterns.includes(EVERYTHING);
  const permission = visible(policy, "permissions", scope, name);
  if (!permission) return false;
  if (!permission.platformOnly) return reachGives(roleReach(policy, scope, held.role), name, permission);
  return held.scope === ROOT && reachGives(roleReach(policy, ROOT, held.role), name, permission);
}

/** The names of a section's catalog that a reach may give. Patterns can overlap, so many are not tried one by one. */
function matchesIn({ permissions }: Section, reach: Reach): string[] {
  const found: string[] = [];
  for (const pattern of permissions.size > 0 ? reach.patterns : []) {
    for (const name of namesCoveredBy(pattern, permissions)) found.push(name);
    if (found.length >= permissions.size) return [...permissions.keys()];
  }
  return found;
}

const expand = memoizedByDefinitions(
  (policy: Policy, scope: string, role: string, from: "platform" | "below"): ReadonlySet<string> => {
    const reach = roleReach(policy, scope, role);
    const { names, patterns } = reach;
    const matches = sectionsTo(policy, scope).flatMap(([, section]) => matchesIn(section, reach));
    const given = new Set(patterns.includes(EVERYTHING) ? [EVERYTHING] : []);
    for (const name of [...names, ...matches]) {
      const permission = visible(policy, "permissions", scope, name);
      if (!permission || (permission.platformOnly && from === "below")) continue;
      if (reachGives(permission.platformOnly ? roleReach(policy, ROOT, role) : reach, name, permission))
        given.add(name);
    }
    return given;
  },
);

/** Every name for which `gives` is true at `scope`, which lies within the holding's own. */
export function permissionsGiven(policy: Policy, held: Holding, scope: string): ReadonlySet<string> {
  const lowest = lowerOf(shapingScope(policy, scope, held.role), catalogScope(policy, scope)) ?? scope;
  return expand(policy, lowest, held.role, held.scope === ROOT ? "platform" : "below");
}

const extensionScopes = memoizedByDefinitions((policy: Policy) => {
  const scopes = new Map<string, string[]>();
  for (const [scope, { extensions }] of policy) for (const role of extensions.keys()) pushTo(scopes, role, scope);
  return scopes;
});

/** The scopes strictly below `scope` that extend a role or one that it includes. */
export function extendedBelow(policy: Policy, scope: string, role: string): string[] {
  const scopes = [...rolesWithin(policy, scope, role)].flatMap((inner) => extensionScopes(policy).get(inner) ?? []);
  return [...new Set(scopes)].filter((lower) => lower !== scope && isWithin(lower, scope));
}

const rolesNamedIn = memoized(
  ({ roles, extensions, defaultRoles, userAssignments, groupAssignments }: Section) =>
    new Set([
      ...[roles, extensions, defaultRoles, userAssignments, groupAssignments].flatMap((rows) => [...rows.keys()]),
      ...[...roles.values()].flatMap(({ includes }) => includes ?? []),
    ]),
);

/** Only raw SQL can define a role below a row that names it, but `grantline.can` would count it there. */
function definesRoleNamedAbove(policy: Policy, scope: string, { roles }: Section): boolean {
  const above = roles.size > 0 ? sectionsTo(policy, scope).slice(0, -1) : [];
  return above.some(([, section]) => [...roles.keys()].some((role) => rolesNamedIn(section).has(role)));
}

/** The scopes at or below `scope` where a role can start to give more: by an extension, a catalog or a late definition. */
export const wideningScopes = memoizedByDefinitions((policy: Policy, scope: string): string[] => {
  if (scope !== ROOT) return wideningByAncestor(policy).get(scope) ?? [];
  const widens = (at: string, section: Section) =>
    section.extensions.size + section.permissions.size > 0 || definesRoleNamedAbove(policy, at, section);
  return [...policy].filter(([at, section]) => widens(at, section)).map(([at]) => at);
});

const wideningByAncestor = memoizedByDefinitions((policy: Policy) => {
  const below = new Map<string, string[]>();
  for (const lower of wideningScopes(policy, ROOT)) for (const scope of pathTo(lower)) pushTo(below, scope, lower);
  return below;
});

const flatAt = memoized((policy: Policy, scope: string, role: string) => {
  const all = flatEntries(roleReach(policy, scope, role));
  return { all, belowPlatform: all.filter((entry) => !visible(policy, "permissions", ROOT, entry)?.platformOnly) };
});

/** What a role confers at one scope, less what its own patterns cover. */
export function flatResult(policy: Policy, scope: string, role: string): string[] {
  return flatAt(policy, shapingScope(policy, scope, role), role)[scope === ROOT ? "all" : "belowPlatform"];
}
