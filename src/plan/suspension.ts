import { isLockedOut } from "../access/lockout.ts";
import { rostersWith } from "../access/rosters.ts";
import { type Finding, finding } from "../policy/findings.ts";
import { isSuspended } from "../policy/lookup.ts";
import type { Policy } from "../policy/model.ts";
import { deltaAt, rowAt, withDeltas } from "../policy/rows.ts";
import { ROOT } from "../policy/scope.ts";
import type { Order, Situation } from "./orders.ts";
import { authorityOver, notInStore, scopesOf } from "./oversight.ts";
import type { People } from "./people.ts";
import { actionText } from "./refusals.ts";
import { confirmedPolicy } from "./standing.ts";

interface SuspensionRequest {
  user: string;
  isSuspended: boolean;
  reason: string;
  people: People;
}

const SUSPENSIONS = { table: "suspensions", scope: ROOT, of: "" } as const;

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

/** Suspending needs what removing the user would, and resuming what adding them would, wherever they are. */
export function orderSuspension(
  situation: Situation,
  { user, isSuspended: suspends, reason, people }: SuspensionRequest,
): Order {
  const { applied, live, accepted } = situation;
  if ([accepted, live].every((policy) => scopesOf(policy, user).length === 0) && !isSuspended(applied, user))
    throw notInStore(user);

  const before = rowAt(applied, { ...SUSPENSIONS, name: user });
  const delta = deltaAt(SUSPENSIONS, user, before, suspends ? (before ?? { reason }) : undefined);
  const { authorizedBy, findings } = authorityOver(situation, user, people, {
    action: actionText(delta),
    isRevocation: suspends,
  });
  return { delta, authorizedBy, findings: [...(suspends ? safeguardsOf(situation, user) : []), ...findings] };
}
