import { suspensionOver, suspensionsIn, visible } from "../policy/lookup.ts";
import type { Policy } from "../policy/model.ts";
import { ROOT } from "../policy/scope.ts";
import { FOR_GOOD, instantText } from "../policy/time.ts";
import { type Grant, grantsInForce, grantsOf } from "./grants.ts";
import { listAccess } from "./list.ts";
import { type Remedy, remediesFor } from "./remedies.ts";
import { gives, includedBy, ownEntries, reachAt, reachGives } from "./roles.ts";

interface Question {
  user: string;
  permission: string;
  scope: string;
}

interface CheckPath {
  /** Where the role is given. */
  scope: string;
  groups: string[];
  /** The role given, then those that it includes, down to the one that lists the permission. */
  roles: string[];
  isDefault: boolean;
  expires?: string;
}

export interface Answer extends Question {
  allowed: boolean;
  paths: CheckPath[];
  /** Why not, for a denial. */
  reason?: string;
  /** For a denial, the nearest ways to get the permission. */
  remedies?: Remedy[];
  /** For a denial with no scope named: the highest scopes where the user does hold it. */
  heldAt?: string[];
}

function rolesLeadingTo(policy: Policy, role: string, { permission: name, scope: asked }: Question): string[] {
  const permission = visible(policy, "permissions", asked, name) ?? {};
  const scope = permission.platformOnly ? ROOT : asked;
  const chains = new Map([[role, [role]]]);
  for (const [last, chain] of chains) {
    if (reachGives(reachAt(policy, scope, ownEntries(policy, scope, last)), name, permission)) return chain;
    for (const inner of includedBy(policy, scope, last)) if (!chains.has(inner)) chains.set(inner, [...chain, inner]);
  }
  return [role];
}

function pathFor(policy: Policy, grant: Grant, question: Question): CheckPath {
  return {
    scope: grant.scope,
    groups: [...grant.groups],
    roles: rolesLeadingTo(policy, grant.role, question),
    isDefault: grant.source.table === "defaultRoles",
    ...(grant.ends !== FOR_GOOD && { expires: instantText(grant.ends) }),
  };
}

export function check(policy: Policy, question: Question, now: number): Answer {
  const { user, permission, scope } = question;
  if (!visible(policy, "permissions", scope, permission)) {
    return { allowed: false, ...question, paths: [], reason: `${permission} is not in the catalog there.` };
  }
  const paths = grantsInForce(policy, user, now)
    .filter((grant) => gives(policy, grant, permission, scope))
    .map((grant) => pathFor(policy, grant, question));
  if (paths.length > 0) return { allowed: true, ...question, paths };
  const suspension = suspensionOver(policy, user, scope);
  if (suspension !== undefined) {
    const reason = `${user} is suspended${suspension === ROOT ? "" : ` in ${suspension}`}.`;
    return { allowed: false, ...question, paths, reason };
  }
  return {
    allowed: false,
    ...question,
    paths,
    reason: `No role that ${user} holds there gives it.`,
    remedies: remediesFor(policy, user, permission, scope, now),
  };
}

/** A question with no scope is about the platform. But its asker most likely meant a tenant, and must not be sent to grant in all. */
export function checkAnywhere(policy: Policy, user: string, permission: string, now: number): Answer {
  const answer = check(policy, { user, permission, scope: ROOT }, now);
  const hasTenants = Boolean(policy.get(ROOT)?.scopes.size);
  if (answer.allowed || !hasTenants || visible(policy, "permissions", ROOT, permission)?.platformOnly) return answer;
  const heldAt = Array.from(listAccess(policy, now, { user, permission }), ({ scope }) => scope);
  if (suspensionsIn(policy).has(user)) return { ...answer, remedies: undefined, heldAt };
  return {
    ...answer,
    remedies: [...new Set(grantsOf(policy, user).map(({ scope }) => scope))].flatMap((scope) =>
      remediesFor(policy, user, permission, scope, now).filter(
        (remedy) =>
          remedy.scope === scope &&
          (remedy.action === "elevate" || remedy.action === "renew") &&
          !heldAt.includes(scope),
      ),
    ),
    heldAt,
  };
}
