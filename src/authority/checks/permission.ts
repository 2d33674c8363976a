import { isSuspended } from "../../policy/lookup.ts";
import type { Authority, Shortfall } from "../held.ts";
import { holds } from "../held.ts";
import type { Requirement } from "../requirements.ts";

/**
 * The permission check, `unauthorized`: the person holds the permission that `governance` names for the action, at the change's scope.
 * A group's maintainers are spared this check for its membership.
 */

export function maintainersOf({ authorityPolicy, isRevoked }: Authority, { scope, maintained }: Requirement): string[] {
  const group = maintained === undefined ? undefined : authorityPolicy.get(scope)?.groups.get(maintained);
  return (
    group?.maintainers?.filter((user) => !isSuspended(authorityPolicy, user, scope) && !isRevoked?.(user, scope)) ?? []
  );
}

export function lackOfPermission(authority: Authority, user: string, requirement: Requirement): Shortfall | undefined {
  if (maintainersOf(authority, requirement).includes(user)) return undefined;
  const { scope, permissions, permissionsUntil } = requirement;
  const missing = permissions.filter((permission) => !holds(authority, user, permission, scope, permissionsUntil));
  return missing.length > 0 ? { check: "permission", scope, missing } : undefined;
}
