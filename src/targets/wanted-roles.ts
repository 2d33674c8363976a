import { includedBy, permissionsGiven, rolesWithin } from "../access/roles.ts";
import { keepsUndeclaredRows } from "../changes/drift.ts";
import { homeOf, visible } from "../policy/lookup.ts";
import type { Policy } from "../policy/model.ts";
import { keyOf } from "../policy/names.ts";
import { EVERYTHING } from "../policy/patterns.ts";
import { ROOT } from "../policy/scope.ts";
import { memoized, reachable } from "../util/maps.ts";
import { getsRole, hasRows, type Layout, namesGivePower } from "./layout.ts";
import type { AllowedPermission } from "./memory.ts";

/** Which roles need a row, where, and with which permissions. None of it depends on the time. */

/** Stands for each tenant of the application that the policy does not name. No scope can be called this. */
export const UNDECLARED = "\0";

/** By `keyOf` their scope and name. */
export type AllowedPermissions = ReadonlyMap<string, AllowedPermission>;

/** A policy as one target sees it. What is worked out is remembered beside this. */
export interface Projection {
  layout: Layout;
  /** The rows that give access. */
  policy: Policy;
  /** The applied policy, without what SQL writers added. It says which scopes are declared, and their settings. */
  declared: Policy;
  /** The target gets no other permission of a tenant's. */
  allowed?: AllowedPermissions;
  /** A tenant that `policy` leaves out keeps the application's own rows. */
  othersKeep?: boolean;
}

export const tenantsOf = (policy: Policy) => [...(policy.get(ROOT)?.scopes.keys() ?? [])];

/**
 * Whether some tenant has `keep`, so that the application assigns roles by itself. It could then give a shared role to anyone,
 * which is why such a role must hold nothing that is `platformOnly`.
 */
export const assignsRolesItself = memoized(
  ({ layout, declared, othersKeep }: Projection) =>
    layout.assignmentTenancy !== "none" &&
    (othersKeep || [UNDECLARED, ...tenantsOf(declared)].some((tenant) => keepsUndeclaredRows(declared, tenant))),
);

const withoutEverything = memoized((given: ReadonlySet<string>) => [...given].filter((it) => it !== EVERYTHING).sort());

/** What a role's row holds: the shared row at the platform, or else a tenant's own. */
export const listOf = memoized((projection: Projection, scope: string, role: string): readonly string[] => {
  const { layout, policy, allowed } = projection;
  if (!layout.rolePermissions) return [];
  const at = scope === ROOT && assignsRolesItself(projection) ? UNDECLARED : scope;
  const list = withoutEverything(permissionsGiven(policy, { scope: at, role }, at));
  if (at === ROOT || !policy.get(at)?.permissions.size) return list;
  return list.filter((name) => homeOf(policy, "permissions", at, name) === ROOT || allowed?.has(keyOf(at, name)));
});

const hasMore = memoized((list: readonly string[], other: readonly string[]) => {
  const others = new Set(other);
  return list.some((permission) => !others.has(permission));
});

/** Whether a platform role gives more in a tenant than its shared row holds, by an extension or the tenant's own permissions. */
export function givesMoreIn(projection: Projection, tenant: string, role: string): boolean {
  return hasMore(listOf(projection, tenant, role), listOf(projection, ROOT, role));
}

/** Whether it gives less there, because the shared row holds a `platformOnly` permission. */
export function givesLessIn(projection: Projection, tenant: string, role: string): boolean {
  return hasMore(listOf(projection, ROOT, role), listOf(projection, tenant, role));
}

export const platformOnlyIn = memoized(({ layout, policy }: Projection, role: string): string[] =>
  [...(layout.rolePermissions ? permissionsGiven(policy, { scope: ROOT, role }, ROOT) : [])].filter(
    (name) => visible(policy, "permissions", ROOT, name)?.platformOnly,
  ),
);

/**
 * The roles that someone gets in the target for holding one. A role's row lists the permissions of those that it includes, so
 * those are given too only where their names alone give power.
 */
export const rolesGivenFor = memoized(({ layout, policy }: Projection, scope: string, role: string): string[] => {
  const within = [...rolesWithin(policy, scope, role)].filter((inner) => getsRole(layout, inner));
  if (namesGivePower(layout)) return within;
  const reached = reachable([role], (outer) => (hasRows(layout, outer) ? [] : includedBy(policy, scope, outer)));
  return within.filter((inner) => reached.has(inner) || layout.flags.has(inner));
});

/** Whether a holder in a tenant needs a row of that tenant's. */
export function needsOwnRow(projection: Projection, tenant: string, role: string): boolean {
  const { layout, policy } = projection;
  return (
    layout.roleTenancy === "required" ||
    layout.assignmentTenancy === "none" ||
    homeOf(policy, "roles", tenant, role) !== ROOT ||
    givesMoreIn(projection, tenant, role) ||
    givesLessIn(projection, tenant, role)
  );
}

export const platformRolesOf = memoized(({ layout, policy }: Projection) =>
  [...(policy.get(ROOT)?.roles.keys() ?? [])].filter((role) => hasRows(layout, role)),
);

function rolesAssignedIn(projection: Projection, tenant: string): Set<string> {
  const [platform, section] = [ROOT, tenant].map((scope) => projection.policy.get(scope));
  if (!section) return new Set();
  const defaults = section.users.size > 0 ? [platform?.defaultRoles, section.defaultRoles] : [];
  const named = [section.userAssignments, section.groupAssignments, ...defaults].flatMap((rows) => [
    ...(rows?.keys() ?? []),
  ]);
  return new Set(named.flatMap((role) => rolesGivenFor(projection, tenant, role)));
}

/** The roles that have a row of a tenant's own. */
export const ownRolesOf = memoized((projection: Projection, tenant: string): ReadonlySet<string> => {
  const { layout, policy } = projection;
  if (layout.roleTenancy === "none") return new Set();
  const assigned = rolesAssignedIn(projection, tenant);
  const ofPlatform = platformRolesOf(projection).filter(
    (role) =>
      layout.roleTenancy === "required" ||
      givesMoreIn(projection, tenant, role) ||
      (assigned.has(role) && needsOwnRow(projection, tenant, role)),
  );
  const defined = [...(policy.get(tenant)?.roles.keys() ?? [])].filter((role) => hasRows(layout, role));
  return new Set([...ofPlatform, ...defined]);
});

/** What an import calls the permission of a role whose power lies in code: its own name, or this if that is taken. */
export const CODE_PREFIX = "role:";

/** Whether a permission only stands for a role's power in code. The application need not have it. */
export function standsForCode({ policy }: Projection, scope: string, permission: string): boolean {
  const role = permission.startsWith(CODE_PREFIX) ? permission.slice(CODE_PREFIX.length) : permission;
  return visible(policy, "roles", scope, role)?.permissions?.includes(permission) ?? false;
}
