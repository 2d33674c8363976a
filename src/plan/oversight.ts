import { rostersWith } from "../access/rosters.ts";
import { Failure, type Finding } from "../policy/findings.ts";
import type { Policy } from "../policy/model.ts";
import { isWithin, ROOT } from "../policy/scope.ts";
import type { Review } from "./approvals.ts";
import { demand, permissionFor, revocation } from "./demands.ts";
import { judge } from "./judge.ts";
import type { Order, Situation } from "./orders.ts";
import type { People } from "./people.ts";
import { refusalFinding } from "./refusals.ts";
import { userStakes } from "./stakes.ts";
import { standingPolicy } from "./standing.ts";

/** Authority over a user as a whole, which suspending them and managing their tokens both need. */

export function notInStore(user: string): Failure {
  return new Failure(`There is no user ${user} in the store. Ids are case-sensitive; grantline access lists them.`);
}

/** The highest scopes where a user is listed or given anything. */
export function scopesOf(policy: Policy, user: string): string[] {
  const scopes = [...new Set(rostersWith(policy, user).map(({ scope }) => scope))];
  return scopes.filter((scope) => !scopes.some((other) => other !== scope && isWithin(scope, other)));
}

/** Judges people on all that a user holds, wherever that is. */
export function authorityOver(
  { applied, live, accepted, differences, now }: Situation,
  user: string,
  people: People,
  { action, isRevocation, askTo }: { action: string; isRevocation: boolean; askTo?: string },
): Omit<Order, "delta"> {
  // Someone whom only drift has put in the store can be suspended too.
  const holdings = scopesOf(accepted, user).length > 0 ? accepted : live;
  const scopes = scopesOf(holdings, user);
  const review: Review = { base: applied, standing: standingPolicy(applied, differences), now, transitions: [] };
  const findings: Finding[] = [];
  const authorizedBy = new Set<string>();
  for (const scope of scopes.length > 0 ? scopes : [ROOT]) {
    const asked = {
      ...demand(now, scope, [permissionFor(applied, "users")], userStakes(holdings, scope, user, now)),
      ...(isRevocation && revocation(now)),
    };
    const { refusal, ...judgement } = judge(review, asked, people);
    if (refusal) findings.push(refusalFinding(review, action, "", asked, { ...judgement, refusal, askTo }));
    for (const person of judgement.capable) authorizedBy.add(person);
  }
  return { authorizedBy: [...authorizedBy].sort(), findings };
}
