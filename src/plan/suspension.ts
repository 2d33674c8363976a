import { grantsInForce, unexpiredAt, unsuspendedGrants } from "../access/grants.ts";
import { holdingsOf } from "../access/holdings.ts";
import { isLockedOut } from "../access/lockout.ts";
import { type Finding, finding } from "../policy/findings.ts";
import { suspensionsIn } from "../policy/lookup.ts";
import type { Policy } from "../policy/model.ts";
import { type Delta, deltaAt, rowAt, withDeltas } from "../policy/rows.ts";
import { highestOf, inScope, isWithin, ROOT } from "../policy/scope.ts";
import { some } from "../policy/words.ts";
import { holdsEverythingAbove } from "./authority.ts";
import { justAfter } from "./demands.ts";
import type { Order, Situation } from "./orders.ts";
import {
  authorityOver,
  isGranted,
  notInStore,
  type Ruling,
  requireScope,
  rulingsFromTheTop,
  scopesOf,
} from "./oversight.ts";
import { everyoneIn, identitiesOf, type People, scopesListing } from "./people.ts";
import { confirmedPolicy } from "./standing.ts";

/** A suspension takes away what a user is given at its scope and below. What flows from above stays. */

export interface SuspensionRequest {
  user: string;
  scope?: string;
  reason: string;
  people: People;
}

/** From the applied policy's row to `after`. */
export function suspensionDelta(applied: Policy, user: string, scope: string, after?: object): Delta {
  const shelf = { table: "suspensions", scope, of: "" } as const;
  const before = rowAt(applied, { ...shelf, name: user });
  return deltaAt(shelf, user, before, after && (before ?? after));
}

/** The scopes of a user's suspensions, whether the policy has them or only the live rows. */
export function suspendedAt({ applied, live }: Situation, user: string): string[] {
  return [...new Set([applied, live].flatMap((policy) => suspensionsIn(policy).get(user) ?? []))];
}

/** A tenant's mark does not shield anyone from those who hold everything above that tenant. */
function checkProtection(
  { applied, review, now }: Situation,
  { user, people }: SuspensionRequest,
  scope: string,
): Finding[] {
  const present = everyoneIn(people).flatMap((person) => identitiesOf(applied, scope, person));
  const shielding = scopesListing(applied, user).find(
    (at) =>
      isWithin(at, scope) &&
      applied.get(at)?.users.get(user)?.protected &&
      !present.some((person) => holdsEverythingAbove(review, person, at, justAfter(now))),
  );
  if (shielding === undefined) return [];
  const others = shielding === ROOT ? "" : ` Or ask someone who holds * above ${shielding}, or pass another --scope.`;
  return [
    finding(
      "protected-user",
      `${user} is protected ${inScope(shielding)}, and so cannot be suspended there.`,
      `First lift protected: true in the policy.${others}`,
    ),
  ];
}

function checkLastRoot({ applied, differences }: Situation, user: string): Finding[] {
  const wouldLockOut = (policy: Policy) =>
    !isLockedOut(policy) && isLockedOut(withDeltas(policy, [suspensionDelta(policy, user, ROOT, {})]));
  if (!wouldLockOut(applied) && !wouldLockOut(confirmedPolicy(applied, differences))) return [];
  const cause = `${user} is the last holder of * at the platform, and so cannot be suspended.`;
  return [finding("lockout", cause, "First give * to someone else.")];
}

/** With no scope named: the platform if the people have the authority there, and else each scope where they do. */
function rulingsFor(situation: Situation, request: SuspensionRequest): Ruling[] {
  const { user, people } = request;
  const authority = (scope: string) =>
    authorityOver(situation, { user, scope, people, action: `suspend ${user} ${inScope(scope)}`, purpose: "take" });
  const rule = (scope: string): Ruling => {
    const ruling = authority(scope);
    const safeguards = checkProtection(situation, request, scope);
    if (scope === ROOT && safeguards.length === 0) safeguards.push(...checkLastRoot(situation, user));
    return { ...ruling, findings: [...safeguards, ...ruling.findings] };
  };
  if (request.scope !== undefined) return [rule(request.scope)];
  const scopes = scopesOf(situation, user);
  if (scopes.length === 0 || isGranted(authority(ROOT))) return [rule(ROOT)];
  const rulings = rulingsFromTheTop(scopes, rule);
  const highest = highestOf(scopes);
  return rulings.some(isGranted) ? rulings.filter(isGranted) : rulings.filter(({ scope }) => highest.includes(scope));
}

/** Whoever suspends a stolen account must not go away thinking that it is harmless. */
function accessLeft(after: Policy, user: string, now: number): Pick<Order, "remaining" | "findings"> {
  const dormant = unsuspendedGrants(after, user).filter((grant) => grant.onDemand && unexpiredAt(now)(grant));
  const holds = holdingsOf(after, [...grantsInForce(after, user, now), ...dormant]);
  if (holds.length === 0) return { findings: [] };
  const where = some(highestOf(holds.map(({ scope }) => scope)).map(inScope), 12);
  return {
    remaining: { user, holds },
    findings: [
      finding(
        "left-behind",
        `${user} still has access ${where}.`,
        "To take that too, have someone with the authority there run grantline suspend.",
      ),
    ],
  };
}

/** Suspending needs what taking away all that the user is given there would. */
export function orderSuspension(situation: Situation, request: SuspensionRequest): Order {
  const { applied, live, now } = situation;
  const { user, reason } = request;
  if (scopesOf(situation, user).length === 0 && suspendedAt(situation, user).length === 0) throw notInStore(user);
  if (request.scope !== undefined) requireScope(situation, request.scope);
  const rulings = rulingsFor(situation, request);
  const rows = rulings.map(({ scope, authorizedBy }) => ({
    delta: suspensionDelta(applied, user, scope, { reason }),
    authorizedBy,
  }));
  if (!rulings.every(isGranted)) return { rows, findings: rulings.flatMap(({ findings }) => findings) };
  return {
    rows,
    ...accessLeft(
      withDeltas(
        live,
        rows.map(({ delta }) => delta),
      ),
      user,
      now,
    ),
  };
}
