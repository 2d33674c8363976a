import { permissionsGiven, wideningScopes } from "../../access/roles.ts";
import { type Finding, finding } from "../../policy/findings.ts";
import { homeOf } from "../../policy/lookup.ts";
import { inScope, lowerOf } from "../../policy/scope.ts";
import type { TokenLimits } from "../../policy/tokens.ts";
import { some } from "../../util/words.ts";
import { grantsOfToken, type Holders, openLimits, tokenAllows } from "./limits.ts";

/** What a token could do before and cannot after, although its user still can. */
function lostBy(token: TokenLimits, outer: string, before: Holders, after: Holders, now: number): string[] {
  const [could, can] = [tokenAllows(before, token, now), tokenAllows(after, token, now)];
  const lost = grantsOfToken(after.live, token, now).flatMap((grant) => {
    const start = lowerOf(grant.scope, outer);
    if (start === undefined) return [];
    const scopes = new Set([start, ...wideningScopes(before.live, start), ...wideningScopes(after.live, start)]);
    return [...scopes].flatMap((scope) =>
      [...permissionsGiven(after.live, grant, scope)].filter((name) => could(name, scope) && !can(name, scope)),
    );
  });
  return [...new Set(lost)].sort();
}

/** An application may be running on a token whose maker is being demoted, suspended or removed. */
export function warnOfCutTokens(
  tokens: readonly TokenLimits[],
  before: Holders,
  after: Holders,
  now: number,
): Finding[] {
  return tokens.flatMap((token) =>
    openLimits(token).flatMap(({ scope, maker }) => {
      if (maker === undefined || homeOf(after.live, "users", scope, token.user) === undefined) return [];
      const isListed = ({ live }: Holders) => homeOf(live, "users", scope, maker) !== undefined;
      const lost = isListed(before) && !isListed(after) ? ["everything"] : lostBy(token, scope, before, after, now);
      if (lost.length === 0) return [];
      return finding(
        "token-cut",
        `The token ${token.id} of ${token.user} loses ${some(lost)} ${inScope(scope)}, as ${maker}, who made it, does.`,
        `If something runs on it, have ${token.user} or another admin make a new one.`,
      );
    }),
  );
}
