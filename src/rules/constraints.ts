import { extendedBelow, roleReach, rolesWithin } from "../access/roles.ts";
import { type Finding, finding, isError, type Subject } from "../policy/findings.ts";
import { applicationOf, hasExpiringRows, homeOf, sectionsBelow, sectionsTo, visible } from "../policy/lookup.ts";
import type { Policy, Section } from "../policy/model.ts";
import { EVERYTHING, isPattern, namesCoveredBy } from "../policy/patterns.ts";
import { figure, named, nameIn, partOf, phrase } from "../policy/phrases.ts";
import { ROOT } from "../policy/scope.ts";
import { endOf, FOR_GOOD, parseDuration } from "../policy/time.ts";
import { memoized } from "../util/maps.ts";
import { checkPlatformOnlyGroups } from "./platform-only-groups.ts";

/** What the format itself demands of roles and their use, whatever rules a policy has. */
export function checkConstraints(policy: Policy, now: number): Finding[] {
  return [...policy].flatMap(([scope, section]) => [
    ...checkEntries(policy, scope, section),
    ...checkApplications(policy, scope, section),
    ...checkUses(policy, scope, section, now),
    ...checkPlatformOnlyGroups(policy, scope, section),
    ...warnOfExpired(scope, section, now),
  ]);
}

/** Only the warnings among those, which are far quicker to find. */
export function warnOfConstraints(policy: Policy, now: number): Finding[] {
  return [...policy]
    .flatMap(([scope, section]) => [...checkEntries(policy, scope, section), ...warnOfExpired(scope, section, now)])
    .filter((found) => !isError(found));
}

/** The catalogs that have a say at a scope or below it. Those below are made one, as there may be thousands. */
const catalogsAround = memoized((policy: Policy, scope: string): Section["permissions"][] => {
  const below = sectionsBelow(policy, scope).flatMap(([, { permissions }]) => [...permissions]);
  const catalogs = sectionsTo(policy, scope).map(([, { permissions }]) => permissions);
  return [...catalogs, new Map(below.filter(([, { wildcard }]) => !wildcard))].filter(({ size }) => size > 0);
});

const matchesSomething = memoized((policy: Policy, scope: string, pattern: string): boolean => {
  for (const permissions of catalogsAround(policy, scope)) {
    for (const name of namesCoveredBy(pattern, permissions)) {
      const { wildcard, platformOnly } = permissions.get(name) ?? {};
      if (!wildcard && (!platformOnly || scope === ROOT)) return true;
    }
  }
  return pattern === EVERYTHING;
});

const platformOnlyNames = memoized((policy: Policy) =>
  [...(policy.get(ROOT)?.permissions ?? [])].filter(([, permission]) => permission.platformOnly).map(([name]) => name),
);

const platformOnlyAt = (name: string): Subject => ({
  table: "permissions",
  scope: ROOT,
  of: "",
  name,
  field: "platformOnly",
});

function* checkEntries(policy: Policy, scope: string, section: Section): Generator<Finding> {
  const forbidden = new Set(scope === ROOT ? [] : platformOnlyNames(policy));
  for (const table of ["roles", "extensions"] as const) {
    for (const [name, { permissions = [] }] of section[table]) {
      const at = (item: string): Subject => ({ table, scope, of: "", name, field: "permissions", item });
      for (const entry of permissions) {
        if (forbidden.has(entry)) {
          const cause = phrase`${named.permission(entry)} is platformOnly, so ${named.role(name)} cannot hold it in ${named.scope(scope)}.`;
          yield {
            ...finding(
              "platform-only",
              cause,
              phrase`Put it in a role that is defined and assigned at the platform.`,
              at(entry),
            ),
            guardRail: platformOnlyAt(entry),
          };
        } else if (isPattern(entry) && !matchesSomething(policy, scope, entry)) {
          yield finding(
            "unused-pattern",
            phrase`${named.permission(entry)} matches no permission.`,
            phrase`Check its spelling, or remove it.`,
            at(entry),
          );
        }
      }
    }
  }
}

function* checkApplications(policy: Policy, scope: string, section: Section): Generator<Finding> {
  for (const [role, { permissions }] of section.roles) {
    const application = applicationOf(policy, role);
    if (application === undefined) continue;
    const reported = new Set<string>();
    for (const where of [scope, ...extendedBelow(policy, scope, role)]) {
      const { names, patterns } = roleReach(policy, where, role);
      for (const entry of [...names, ...patterns]) {
        if (entry.startsWith(`${application}/`) || reported.has(entry)) continue;
        reported.add(entry);
        const extended = [...rolesWithin(policy, scope, role)].find((inner) =>
          policy.get(where)?.extensions.get(inner)?.permissions.includes(entry),
        );
        const at: Subject = extended
          ? { table: "extensions", scope: where, of: "", name: extended, field: "permissions", item: entry }
          : {
              table: "roles",
              scope,
              of: "",
              name: role,
              field: permissions?.includes(entry) ? "permissions" : "includes",
              item: entry,
            };
        const cause = phrase`${named.role(role)} belongs to the application ${named.other(application)}, but would hold ${named.permission(entry)}.`;
        yield finding(
          "wrong-application",
          cause,
          phrase`Give it only what starts with ${named.other(application)}/, or name it without that prefix.`,
          at,
        );
      }
    }
  }
}

/** The shortest `maxDuration` of a role and of those that it includes. */
export function maxDurationOf(policy: Policy, scope: string, role: string): number {
  let shortest = FOR_GOOD;
  for (const inner of rolesWithin(policy, scope, role)) {
    shortest = Math.min(shortest, parseDuration(visible(policy, "roles", scope, inner)?.maxDuration ?? "") ?? FOR_GOOD);
  }
  return shortest;
}

const maxDurationAt = (policy: Policy, scope: string, name: string): Subject => ({
  table: "roles",
  scope: homeOf(policy, "roles", scope, name) ?? ROOT,
  of: "",
  name,
  field: "maxDuration",
});

function* checkUses(policy: Policy, scope: string, section: Section, now: number): Generator<Finding> {
  const platformOnlyIn = (role: string) =>
    platformOnlyNames(policy).find((name) => roleReach(policy, scope, role).names.has(name));
  for (const role of section.defaultRoles.keys()) {
    const at: Subject = { table: "defaultRoles", scope, of: "", name: role };
    const permission = platformOnlyIn(role);
    const hint = phrase`Assign it to the users who need it instead.`;
    if (permission)
      yield finding(
        "platform-only",
        phrase`${named.role(role)} holds the platformOnly ${named.permission(permission)}, so it cannot be a default role.`,
        hint,
        at,
      );
    if (maxDurationOf(policy, scope, role) !== FOR_GOOD) {
      yield finding(
        "max-duration",
        phrase`${named.role(role)} has a maxDuration, so it cannot be a default role.`,
        hint,
        at,
      );
    }
  }
  for (const table of ["userAssignments", "groupAssignments"] as const) {
    for (const [role, holders] of section[table]) {
      const permission = scope === ROOT ? undefined : platformOnlyIn(role);
      const longest = maxDurationOf(policy, scope, role);
      if (!permission && longest === FOR_GOOD) continue;
      for (const [name, terms] of holders) {
        const at = { table, scope, of: role, name };
        if (permission) {
          const cause = phrase`${named.role(role)} holds the platformOnly ${named.permission(permission)}, so it cannot be given to ${nameIn(table, name)} in ${named.scope(scope)}.`;
          yield {
            ...finding("platform-only", cause, phrase`Assign it at the platform, or use another role.`, at),
            guardRail: platformOnlyAt(permission),
          };
        }
        if (!terms.onDemand && endOf(terms) > now + longest) {
          const cause = phrase`${named.role(role)} may be held for at most ${figure.duration(longest)}, but ${nameIn(table, name)} would hold it for longer.`;
          yield {
            ...finding(
              "max-duration",
              cause,
              phrase`Set onDemand: true, or an expires no later than ${figure.expiry(now + longest)}.`,
              at,
            ),
            guardRail: maxDurationAt(policy, scope, role),
          };
        }
      }
    }
  }
}

function* warnOfExpired(scope: string, section: Section, now: number): Generator<Finding> {
  if (!hasExpiringRows(section)) return;
  for (const table of ["members", "userAssignments", "groupAssignments"] as const) {
    for (const [of, rows] of section[table]) {
      for (const [name, terms] of rows) {
        if (endOf(terms) > now) continue;
        const what =
          table === "members"
            ? phrase`${nameIn(table, name)}'s membership of ${partOf({ table, of, name }, "of")}`
            : phrase`The assignment of ${partOf({ table, of, name }, "of")} to ${nameIn(table, name)}`;
        const cause = phrase`${what} expired (${figure.expiry(endOf(terms))}) and gives nothing.`;
        yield finding("expired", cause, phrase`Anyone may remove it.`, { table, scope, of, name });
      }
    }
  }
}
