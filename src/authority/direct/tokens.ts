import { rostersWith } from "../../access/rosters.ts";
import { Failure, type Finding, finding } from "../../policy/findings.ts";
import { isSuspended } from "../../policy/lookup.ts";
import type { Policy } from "../../policy/model.ts";
import { isRuntime } from "../../policy/ownership.ts";
import { named, phrase } from "../../policy/phrases.ts";
import { highestOf, inScope, isWithin, ROOT } from "../../policy/scope.ts";
import type { Limit, TokenLimits } from "../../policy/tokens.ts";
import { identitiesOf, type Person, scopesListing } from "../people.ts";
import { ceilingOf } from "../tokens/ceiling.ts";
import { isRevokedAt, openLimits } from "../tokens/limits.ts";
import type { CommandContext } from "./command.ts";
import { authorityOver, isGranted, type Ruling, requireScope, rulingsFromTheTop, scopesOf } from "./over-user.ts";

/** Who may make and revoke a token. */

/** An account that only one tenant ties to a user does not speak for them in another. */
export function isUserIn(applied: Policy, scopes: readonly string[], person: Person, user: string): boolean {
  return scopes.length > 0 && scopes.every((scope) => identitiesOf(applied, scope, person).includes(user));
}

function limitsOfOwnToken(actor: Person, scopes: string[]): Limit[] | undefined {
  // A tenant can bind any account to an id, so the token must not follow that id into another tenant.
  return "user" in actor || scopes.includes(ROOT) ? undefined : scopes.map((scope) => ({ scope }));
}

/** Any tenant can list anyone at run time. A token leaves such a scope out, if its maker has no say there. */
function isOptional({ live }: CommandContext, user: string, scope: string): boolean {
  const rosters = rostersWith(live, user).filter((roster) => isWithin(roster.scope, scope));
  return scope !== ROOT && rosters.every(({ users }) => isRuntime(users.get(user)));
}

/** The actor is the user, or alone has authority over all that the user holds or can turn on. */
export function judgeNewToken(
  context: CommandContext,
  user: string,
  actor: Person,
): { findings: Finding[]; limits?: Limit[] } {
  const { applied, live, authority, now } = context;
  if (scopesListing(live, user).every((scope) => isSuspended(live, user, scope))) {
    const cause = phrase`${named.user(user)} is suspended, and so cannot have a token.`;
    return { findings: [finding("unauthorized", cause, phrase`First resume them.`)] };
  }
  const scopes = highestOf(scopesOf(context, user));
  const own = scopes.filter((scope) => isUserIn(applied, [scope], actor, user) || !isOptional(context, user, scope));
  if (isUserIn(applied, own, actor, user)) return { findings: [], limits: limitsOfOwnToken(actor, own) };
  const people = { author: actor, approvers: [] };
  const all = scopes.map((scope) => {
    const action = phrase`create a token of ${named.user(user)}, who is ${named.inScope(scope)}`;
    return authorityOver(context, { user, scope, people, action, purpose: "use", askTo: "do it" });
  });
  const needed = all.filter((ruling) => isGranted(ruling) || !isOptional(context, user, ruling.scope));
  const rulings = needed.length > 0 ? needed : all;
  return {
    findings: rulings.flatMap(({ findings }) => findings),
    limits: rulings.flatMap(({ scope, authorizedBy }) =>
      authorizedBy.map((maker) => ({ scope, maker, ceiling: ceilingOf(authority.authorityPolicy, maker, scope, now) })),
    ),
  };
}

/** The scopes of a token's user in which it still works. */
export function scopesOfToken(context: CommandContext, token: TokenLimits): string[] {
  return scopesOf(context, token.user).filter(
    (scope) =>
      !isRevokedAt(token, token.user, scope) && openLimits(token).some((limit) => isWithin(scope, limit.scope)),
  );
}

function rulingOnRevoking(context: CommandContext, token: TokenLimits, actor: Person, scope: string): Ruling {
  const { user } = token;
  const makers = openLimits(token).flatMap((limit) => (isWithin(scope, limit.scope) ? (limit.maker ?? []) : []));
  const own = identitiesOf(context.applied, scope, actor).filter((id) => id === user || makers.includes(id));
  if (own.length > 0) return { scope, authorizedBy: own, findings: [] };
  const people = { author: actor, approvers: [] };
  const action = phrase`revoke a token of ${named.user(user)} ${named.inScope(scope)}`;
  return authorityOver(context, { user, scope, people, action, purpose: "take", askTo: "do it" });
}

/**
 * Its user and its maker may end a token, and so may whoever could suspend its user. `only` names the scopes where it
 * ends, unless that is all of them: a tenant ends a token for itself alone.
 */
export function judgeRevocation(
  context: CommandContext,
  token: TokenLimits,
  actor: Person,
  chosen?: string,
): { findings: Finding[]; only?: string[] } {
  const scopes = scopesOfToken(context, token);
  if (chosen !== undefined) requireScope(context, chosen);
  if (chosen !== undefined && !scopes.some((scope) => isWithin(scope, chosen)))
    throw new Failure(`That token holds nothing that is given ${inScope(chosen)}. Pass another --scope, or none.`);
  const asked = chosen === undefined ? (scopes.length > 0 ? scopes : [ROOT]) : [chosen];
  const rulings = rulingsFromTheTop(asked, (scope) => rulingOnRevoking(context, token, actor, scope));
  const granted = rulings.filter(isGranted).map(({ scope }) => scope);
  if (granted.length > 0 && scopes.every((scope) => granted.some((outer) => isWithin(scope, outer))))
    return { findings: [] };
  // Half of a user's own token is ended only when that is asked for by name.
  if (granted.length > 0 && (chosen !== undefined || token.limits)) return { findings: [], only: granted };
  const highest = highestOf(asked);
  return { findings: rulings.filter(({ scope }) => highest.includes(scope)).flatMap(({ findings }) => findings) };
}
