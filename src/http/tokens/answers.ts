import { rolesByApplication } from "../../access/claims.ts";
import { permissionsGiven, rolesWithin } from "../../access/roles.ts";
import { grantsOfToken } from "../../authority/tokens/limits.ts";
import { accessTo, knownScope } from "../../client/answers.ts";
import type { Claims } from "../../client/types.ts";
import type { Policy } from "../../policy/model.ts";
import { isWithin, ROOT } from "../../policy/scope.ts";
import type { TokenLimits } from "../../policy/tokens.ts";

export interface Answers {
  can(user: string, permission: string, scope?: string): boolean;
  permissions(user: string, scope?: string): string[];
  claims(user: string, scope?: string): Claims;
}

/**
 * Checks, permissions and claims as one token may see them. An application may act on what it is told about the token's
 * own user, so those answers are cut down to the token's limits. Answers about other users are whole.
 */
export function createAnswers(
  live: Policy,
  token: TokenLimits,
  allows: (name: string, scope: string) => boolean,
): Answers {
  const all = accessTo(() => live);
  if (!token.limits && token.cuts.length === 0) return all;
  const isShown = (user: string, name: string, scope: string) => user !== token.user || allows(name, scope);
  const permissions = (user: string, scope = ROOT) =>
    all.permissions(user, scope).filter((name) => isShown(user, name, scope));

  function wholeRoles(asked: string): string[] {
    const scope = knownScope(live, asked) ?? ROOT;
    const whole = grantsOfToken(live, token, Date.now()).filter(
      (grant) =>
        isWithin(scope, grant.scope) && [...permissionsGiven(live, grant, scope)].every((name) => allows(name, asked)),
    );
    return [...new Set(whole.flatMap(({ role }) => [...rolesWithin(live, scope, role)]))].sort();
  }

  return {
    can: (user, name, scope = ROOT) => all.can(user, name, scope) && isShown(user, name, scope),
    permissions,
    claims(user, scope = ROOT) {
      const claims = all.claims(user, scope);
      if (user !== token.user) return claims;
      const roles = wholeRoles(scope);
      // An application may take a group to mean all the roles that it gives, so no group is shown while a role is withheld.
      const groups = roles.length === claims.roles.length ? claims.groups : [];
      return { roles, applications: rolesByApplication(live, roles), groups, permissions: permissions(user, scope) };
    },
  };
}
