import { rememberedGrants } from "../access/advance.ts";
import { groupsOf, permissionsOf, rolesByApplication, rolesOf } from "../access/claims.ts";
import { gives } from "../access/roles.ts";
import { NO_POLICY, type Policy } from "../policy/model.ts";
import { EVERYTHING } from "../policy/patterns.ts";
import { askedScope, pathTo, ROOT } from "../policy/scope.ts";
import { type Id, textOfId } from "./ids.ts";
import type { Access } from "./types.ts";

/** The lowest scope on the way that has any rows. It has the same answers, and callers cannot make up new ones to remember. */
export function knownScope(policy: Policy, text: unknown): string | undefined {
  if (typeof text !== "string") return undefined;
  if (text === ROOT || (policy.has(text) && !text.includes("/") && text[0] !== "." && text !== "")) return text;
  const scope = askedScope(text);
  return scope && (pathTo(scope).findLast((at) => policy.has(at)) ?? ROOT);
}

function can(policy: Policy, user: string, permission: string, scope: string): boolean {
  const now = Date.now();
  const grants = rememberedGrants(policy, user, now);
  return (
    permission !== EVERYTHING && grants.some((grant) => grant.ends > now && gives(policy, grant, permission, scope))
  );
}

/** `current` gives nothing while there is no policy fresh enough to answer from. */
export function accessTo<Permission extends string>(current: () => Policy | undefined): Access<Permission> {
  const list =
    <T extends string>(of: (policy: Policy, user: string, scope: string, now: number) => string[]) =>
    (id: Id, asked: Id = ROOT) => {
      const [user, policy] = [textOfId(id, "user"), current() ?? NO_POLICY];
      const scope = knownScope(policy, textOfId(asked, "scope"));
      return (user === undefined || scope === undefined ? [] : of(policy, user, scope, Date.now())) as T[];
    };
  const [roles, groups, permissions] = [list(rolesOf), list(groupsOf), list<Permission>(permissionsOf)];
  return {
    can(id, permission, asked = ROOT) {
      const user = textOfId(id, "user");
      const path = textOfId(asked, "scope");
      const policy = current();
      if (policy === undefined || user === undefined) return false;
      const scope = knownScope(policy, path);
      return scope !== undefined && can(policy, user, permission, scope);
    },
    roles,
    groups,
    permissions,
    claims(user, scope) {
      const held = roles(user, scope);
      return {
        roles: held,
        applications: rolesByApplication(current() ?? NO_POLICY, held),
        groups: groups(user, scope),
        permissions: permissions(user, scope),
      };
    },
    isFresh: () => current() !== undefined,
  };
}
