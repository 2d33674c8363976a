import { type Finding, finding, isRefusal } from "../../policy/findings.ts";
import { named, phrase, someOf } from "../../policy/phrases.ts";
import type { Change, Plan } from "../../schemas/plan.ts";

/**
 * What a tenant is told of names that a target leaves pending. Anyone may list any id in a tenant of their own, so a
 * new user gets the same warning whether or not they have an account. `shown` are the changes that the caller may see.
 */
export function warnOfPendingNames(plan: Plan, shown: Change[], reads: (scope: string) => boolean): Finding[] {
  if (!plan.targets?.length || isRefusal(plan)) return [];
  const scopes = new Set(shown.map(({ scope }) => scope).filter(reads));
  const pending = plan.targets.flatMap((target) => target.pending);
  const warnings = [...scopes].flatMap((scope) => {
    const own = pending.filter((it) => it.scope === scope && it.user === undefined && it.permission === undefined);
    if (own.length === 0) return [];
    const roles = [...new Set(own.flatMap(({ role }) => role ?? []))].map(named.role);
    const what = own.some(({ role }) => role === undefined) ? phrase`this change` : someOf(roles);
    const cause = phrase`Pending: the application does not get ${what} ${named.inScope(scope)} yet.`;
    return finding("pending", cause, phrase`Ask someone at the platform, who can see why.`);
  });
  const users = shown.flatMap(({ op, kind, user }) =>
    op === "add" && kind === "user" && user ? named.user(user) : [],
  );
  if (users.length === 0) return warnings;
  const cause = phrase`If the application has no account for ${someOf(users)}, their access there is pending until it has.`;
  return [...warnings, finding("pending", cause, phrase`Check the spelling: whoever takes a name gets its access.`)];
}
