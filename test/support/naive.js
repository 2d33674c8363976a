// What a policy means, worked out the slowest and plainest way, to hold the engine against. It shares no code with src/.
// A policy is { scope: document }, with permissions and users written as maps and every name in its exact case.
// A `moment` is { now, onDemand }: the time in milliseconds, and whether on-demand assignments count as turned on.

export const parentOf = (scope) => (scope.includes("/") ? scope.slice(0, scope.lastIndexOf("/")) || "/" : "/");

/** The scope and those above it, nearest first. */
export const upFrom = (scope) => (scope === "/" ? ["/"] : [scope, ...upFrom(parentOf(scope))]);

const section = (policy, scope, name) => policy[scope]?.[name] ?? {};

/** The scope at which the thing that `name` means at `scope` is defined. */
export const homeOf = (policy, kind, name, scope) =>
  upFrom(scope).find((at) => Object.hasOwn(section(policy, at, kind), name));

export const find = (policy, kind, name, scope) => section(policy, homeOf(policy, kind, name, scope), kind)[name];

/** The names of a kind that can be referred to at a scope. */
export const visible = (policy, kind, scope) => [
  ...new Set(upFrom(scope).flatMap((at) => Object.keys(section(policy, at, kind)))),
];

/** Every name of a kind, in any of the policies. */
export const everyName = (kind, ...policies) => [
  ...new Set(
    policies.flatMap((policy) => Object.keys(policy).flatMap((scope) => Object.keys(section(policy, scope, kind)))),
  ),
];

export const everyScope = (...policies) => [...new Set(policies.flatMap(Object.keys).flatMap(upFrom))];

export const memberId = (member) => member.user ?? member;

function inForce({ expires, onDemand }, moment) {
  if (onDemand && !moment.onDemand) return false;
  if (!expires) return true;
  return moment.now < Date.parse(expires) + (expires.includes("T") ? 0 : 86_400_000);
}

function isMember(policy, user, name, scope, moment) {
  const { members = [], groups = [] } = find(policy, "groups", name, scope);
  return (
    members.some((member) => memberId(member) === user && inForce(member, moment)) ||
    groups.some((inner) => isMember(policy, user, inner, scope, moment))
  );
}

/** The role and all that it includes. */
export function withIncluded(policy, role, scope) {
  const { includes = [] } = find(policy, "roles", role, scope);
  return [role, ...includes.flatMap((included) => withIncluded(policy, included, scope))];
}

/** Each role that the user holds at the scope, with the scope at which it was given. */
function rolesHeld(policy, user, scope, moment) {
  return upFrom(scope).flatMap((givenAt) => {
    const assigned = (policy[givenAt]?.assignments ?? [])
      .filter((assignment) => inForce(assignment, moment))
      .filter(
        ({ users = [], groups = [] }) =>
          users.includes(user) || groups.some((group) => isMember(policy, user, group, givenAt, moment)),
      )
      .map(({ role }) => role);
    const listed = Object.hasOwn(section(policy, givenAt, "users"), user);
    const defaults = listed ? upFrom(givenAt).flatMap((at) => policy[at]?.defaultRoles ?? []) : [];
    return [...assigned, ...defaults]
      .flatMap((role) => withIncluded(policy, role, givenAt))
      .map((role) => ({ role, givenAt }));
  });
}

/** Each name or pattern that the user's roles list at the scope; a wildcard permission reads as `*`. */
export function entriesHeld(policy, user, scope, moment) {
  const read = (entries, ofPlatform) =>
    entries.map((entry) => ({ entry: find(policy, "permissions", entry, scope)?.wildcard ? "*" : entry, ofPlatform }));
  return rolesHeld(policy, user, scope, moment).flatMap(({ role, givenAt }) => [
    ...read(find(policy, "roles", role, givenAt).permissions ?? [], givenAt === "/"),
    ...upFrom(scope).flatMap((at) => read(section(policy, at, "extensions")[role] ?? [], false)),
  ]);
}

/** Whether one of the entries gives the permission that has this name and definition. */
export function gives(entries, name, { platformOnly, wildcard }) {
  return entries.some(({ entry, ofPlatform }) => {
    if (platformOnly && !ofPlatform) return false;
    if (wildcard) return entry === "*";
    if (!entry.includes("*")) return entry === name;
    const [start, end] = entry.split("*");
    return name.startsWith(start) && name.slice(start.length).endsWith(end);
  });
}

export function permissionsHeld(policy, user, scope, moment) {
  const entries = entriesHeld(policy, user, scope, moment);
  return visible(policy, "permissions", scope).filter((name) =>
    gives(entries, name, find(policy, "permissions", name, scope)),
  );
}

export const can = (policy, user, permission, scope, moment) =>
  permissionsHeld(policy, user, scope, moment).includes(permission);

/** Every { user, scope, permission } that is allowed in `policy` and denied in `other`, at each scope of either. */
export function onlyIn(policy, other, moment, scopes = everyScope(policy, other)) {
  return everyName("users", policy).flatMap((user) =>
    scopes.flatMap((scope) => {
      const elsewhere = permissionsHeld(other, user, scope, moment);
      return permissionsHeld(policy, user, scope, moment)
        .filter((permission) => !elsewhere.includes(permission))
        .map((permission) => ({ user, scope, permission }));
    }),
  );
}

/** Leaves out the rows that only repeat one at their scope's parent. */
function whereTheyStart(rows) {
  const all = new Set(rows.map(({ user, scope, permission }) => JSON.stringify([user, scope, permission])));
  return rows.filter(
    ({ user, scope, permission }) => scope === "/" || !all.has(JSON.stringify([user, parentOf(scope), permission])),
  );
}

/** Who holds what, as the `access` command lists it. */
export const accessRows = (policy, moment) => whereTheyStart(onlyIn(policy, {}, moment));

/** The change in access, in the form of `accessLines`. */
export function differenceLines(before, after, moment) {
  const lines = (sign, rows) =>
    whereTheyStart(rows).map(({ user, scope, permission }) => `${user} ${scope} ${sign}${permission}`);
  return [...lines("+", onlyIn(after, before, moment)), ...lines("-", onlyIn(before, after, moment))].sort();
}
