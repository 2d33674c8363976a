import { withoutSuspended } from "../access/exclusions.ts";
import { checkLockout } from "../access/expectations.ts";
import { rostersWith } from "../access/grants.ts";
import { Failure, type Finding, finding } from "../policy/findings.ts";
import { isSuspended } from "../policy/lookup.ts";
import type { Policy } from "../policy/model.ts";
import { deltaAt, rowAt, withDeltas } from "../policy/rows.ts";
import { isWithin, ROOT } from "../policy/scope.ts";
import type { Review } from "./approvals.ts";
import { demand, permissionFor, revocation } from "./demands.ts";
import { judge } from "./judge.ts";
import type { Order, Situation } from "./orders.ts";
import type { People } from "./people.ts";
import { actionText, refusalFinding } from "./refusals.ts";
import { userStakes } from "./stakes.ts";
import { confirmedPolicy, standingPolicy } from "./standing.ts";

export interface SuspensionRequest {
  user: string;
  isSuspended: boolean;
  reason: string;
  people: People;
}

const SUSPENSIONS = { table: "suspensions", scope: ROOT, of: "" } as const;

/** The highest scopes where a user is listed or given anything. */
export function scopesOf(policy: Policy, user: string): string[] {
  const scopes = [...new Set(rostersWith(policy, user).map(({ scope }) => scope))];
  return scopes.filter((scope) => !scopes.some((other) => other !== scope && isWithin(scope, other)));
}

function safeguardsOf({ applied, differences }: Situation, user: string): Finding[] {
  if (
    rostersWith(applied, user).some(
      ({ table, scope }) => table === "users" && applied.get(scope)?.users.get(user)?.protected,
    )
  ) {
    return [
      finding(
        "protected-user",
        `${user} is protected, and so cannot be suspended.`,
        "First lift protected: true in the policy.",
      ),
    ];
  }
  const isLockedOut = (policy: Policy) => checkLockout(withoutSuspended(policy)).length > 0;
  const wouldLockOut = (policy: Policy) =>
    !isLockedOut(policy) && isLockedOut(withDeltas(policy, [deltaAt(SUSPENSIONS, user, undefined, {})]));
  if (!wouldLockOut(applied) && !wouldLockOut(confirmedPolicy(applied, differences))) return [];
  return [
    finding(
      "lockout",
      `${user} is the last holder of * at the platform, and so cannot be suspended.`,
      "First give * to someone else.",
    ),
  ];
}

/** Judges people on all that a user holds, wherever that is. */
export function authorityOver(
  { applied, live, accepted, differences, now }: Situation,
  user: string,
  people: People,
  { action, isRevocation }: { action: string; isRevocation: boolean },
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
    if (refusal) findings.push(refusalFinding(review, action, "", asked, { ...judgement, refusal }));
    for (const person of judgement.capable) authorizedBy.add(person);
  }
  return { authorizedBy: [...authorizedBy].sort(), findings };
}

/** Suspending needs what removing the user would, and resuming what adding them would, wherever they are. */
export function orderSuspension(
  situation: Situation,
  { user, isSuspended: suspends, reason, people }: SuspensionRequest,
): Order {
  const { applied, live, accepted } = situation;
  if ([accepted, live].every((policy) => scopesOf(policy, user).length === 0) && !isSuspended(applied, user))
    throw new Failure(`There is no user ${user} in the store. Ids are case-sensitive; grantline access lists them.`);

  const before = rowAt(applied, { ...SUSPENSIONS, name: user });
  const delta = deltaAt(SUSPENSIONS, user, before, suspends ? (before ?? { reason }) : undefined);
  const { authorizedBy, findings } = authorityOver(situation, user, people, {
    action: actionText(delta),
    isRevocation: suspends,
  });
  return { delta, authorizedBy, findings: [...(suspends ? safeguardsOf(situation, user) : []), ...findings] };
}
