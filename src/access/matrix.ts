import { visibleNames } from "../policy/lookup.ts";
import type { Policy } from "../policy/model.ts";
import { compareText } from "../policy/names.ts";
import { EVERYTHING, reachCovers, reachOf } from "../policy/patterns.ts";
import { compareScopes, parentOf } from "../policy/scope.ts";
import { type Holding, permissionsGiven, wideningScopes } from "./roles.ts";

/** What a role gives at a scope when it is assigned there. */
export interface MatrixRow extends Holding {
  /** Flat and sorted, with `*` first if it is held. */
  permissions: string[];
}

export interface Matrix {
  permissions: string[];
  roles: MatrixRow[];
}

/** Roles and permissions are names or patterns. */
export interface MatrixFilter {
  scope?: string;
  role?: string[];
  permission?: string[];
}

function sortedPermissions(names: Iterable<string>): string[] {
  return [...names].sort((a, b) => Number(b === EVERYTHING) - Number(a === EVERYTHING) || compareText(a, b));
}

/** What a holding gives at its own scope, and what more it starts to give at scopes below. */
export function startsOf(policy: Policy, held: Holding): { scope: string; permissions: string[] }[] {
  return [...new Set([held.scope, ...wideningScopes(policy, held.scope)])].flatMap((scope) => {
    const above = scope === held.scope ? undefined : permissionsGiven(policy, held, parentOf(scope) ?? scope);
    const fresh = [...permissionsGiven(policy, held, scope)].filter((name) => !above?.has(name));
    return above && fresh.length === 0 ? [] : { scope, permissions: sortedPermissions(fresh) };
  });
}

function matcher(entries: string[] | undefined): (name: string) => boolean {
  const reach = reachOf(entries ?? [EVERYTHING]);
  return (name) => reachCovers(reach, name);
}

/** Each role where it is defined, and again at each scope below where it starts to give more. */
function everyRole(policy: Policy, isWanted: (role: string) => boolean): Holding[] {
  return [...policy].flatMap(([home, { roles }]) =>
    [...roles.keys()]
      .filter(isWanted)
      .flatMap((role) => startsOf(policy, { scope: home, role }).map(({ scope }) => ({ role, scope }))),
  );
}

/** Roles against permissions: those that can be used at a scope or, with no scope, all of them. */
export function roleMatrix(policy: Policy, filter: MatrixFilter = {}): Matrix {
  const { scope } = filter;
  const [isRole, isPermission] = [matcher(filter.role), matcher(filter.permission)];
  const holdings =
    scope === undefined
      ? everyRole(policy, isRole)
      : visibleNames(policy, "roles", scope)
          .filter(isRole)
          .map((role) => ({ role, scope }));
  const roles = holdings
    .map((held) => ({
      ...held,
      permissions: sortedPermissions([...permissionsGiven(policy, held, held.scope)].filter(isPermission)),
    }))
    .filter(({ permissions }) => !filter.permission || permissions.length > 0)
    .sort((a, b) => compareScopes(a.scope, b.scope) || compareText(a.role, b.role));
  const catalog =
    scope === undefined
      ? [...policy.values()].flatMap((section) => [...section.permissions.keys()])
      : visibleNames(policy, "permissions", scope);
  const names = new Set(filter.role ? [] : catalog.filter(isPermission));
  for (const { permissions } of roles) for (const name of permissions) names.add(name);
  return { permissions: sortedPermissions(names), roles };
}
