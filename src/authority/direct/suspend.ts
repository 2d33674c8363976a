import { grantsInForce, unexpiredAt, unsuspendedGrants } from "../../access/grants.ts";
import { holdingsOf } from "../../access/holdings.ts";
import { confirmedPolicy } from "../../changes/confirmed.ts";
import { type Finding, finding } from "../../policy/findings.ts";
import { isSuspended, suspensionsIn } from "../../policy/lookup.ts";
import type { Policy } from "../../policy/model.ts";
import { named, phrase, someOf } from "../../policy/phrases.ts";
import { type Delta, deltaAt, rowAt, withDeltas } from "../../policy/rows.ts";
import { highestOf, isWithin, ROOT } from "../../policy/scope.ts";
import { isLockedOut } from "../../rules/lockout.ts";
import { holdsEverythingAbove } from "../held.ts";
import { everyoneIn, identitiesOf, type People, type Person, scopesListing } from "../people.ts";
import { justAfter } from "../requirements.ts";
import { reachesAbove } from "../tokens/overreach.ts";
import type { CommandContext, CommandRuling } from "./command.ts";
import {
  authorityOver,
  isGranted,
  notInStore,
  type Ruling,
  requireScope,
  rulingsFromTheTop,
  scopesOf,
} from "./over-user.ts";

/** A suspension takes away what a user is given at its scope and below. What flows from above stays. */

export interface SuspensionRequest {
  user: string;
  scope?: string;
  reason: string;
  people: People;
}

/** From the applied policy's row to `after`. */
export function suspensionDelta(applied: Policy, user: string, scope: string, after?: object): Delta {
  const rowGroup = { table: "suspensions", scope, of: "" } as const;
  const before = rowAt(applied, { ...rowGroup, name: user });
  return deltaAt(rowGroup, user, before, after && (before ?? after));
}

/** The scopes of a user's suspensions, whether the policy has them or only the live rows. */
export function suspendedAt({ applied, live }: CommandContext, user: string): string[] {
  return [...new Set([applied, live].flatMap((policy) => suspensionsIn(policy).get(user) ?? []))];
}

/** A tenant's mark does not shield anyone from those who hold everything above that tenant. */
function checkProtection(
  { applied, authority, now }: CommandContext,
  { user, people }: SuspensionRequest,
  scope: string,
): Finding[] {
  const isAbove = (person: Person, at: string) =>
    identitiesOf(applied, scope, person).some((id) => holdsEverythingAbove(authority, id, at, justAfter(now))) &&
    reachesAbove(authority, person, at, justAfter(now));
  const shielding = scopesListing(applied, user).find(
    (at) =>
      isWithin(at, scope) &&
      applied.get(at)?.users.get(user)?.protected &&
      !everyoneIn(people).some((person) => isAbove(person, at)),
  );
  if (shielding === undefined) return [];
  return [
    finding(
      "protected-user",
      phrase`${named.user(user)} is protected ${named.inScope(shielding)}, and so cannot be suspended there.`,
      { kind: "lift-protection", scope: shielding },
    ),
  ];
}

function checkLastRoot({ applied, differences }: CommandContext, user: string): Finding[] {
  const wouldLockOut = (policy: Policy) =>
    !isLockedOut(policy) && isLockedOut(withDeltas(policy, [suspensionDelta(policy, user, ROOT, {})]));
  if (!wouldLockOut(applied) && !wouldLockOut(confirmedPolicy(applied, differences))) return [];
  const cause = phrase`${named.user(user)} is the last holder of * at the platform, and so cannot be suspended.`;
  return [finding("lockout", cause, phrase`First give * to someone else.`)];
}

/** With no scope named: the platform if the people have the authority there, and else each scope where they do. */
function rulingsFor(context: CommandContext, request: SuspensionRequest): Ruling[] {
  const { user, people } = request;
  const authority = (scope: string) =>
    authorityOver(context, {
      user,
      scope,
      people,
      action: phrase`suspend ${named.user(user)} ${named.inScope(scope)}`,
      purpose: "take",
    });
  const rule = (scope: string): Ruling => {
    const ruling = authority(scope);
    const safeguards = checkProtection(context, request, scope);
    if (scope === ROOT && safeguards.length === 0) safeguards.push(...checkLastRoot(context, user));
    return { ...ruling, findings: [...safeguards, ...ruling.findings] };
  };
  if (request.scope !== undefined) return [rule(request.scope)];
  const scopes = scopesOf(context, user);
  if (scopes.length === 0 || isGranted(authority(ROOT))) return [rule(ROOT)];
  const rulings = rulingsFromTheTop(scopes, rule);
  const highest = highestOf(scopes);
  return rulings.some(isGranted) ? rulings.filter(isGranted) : rulings.filter(({ scope }) => highest.includes(scope));
}

/** Whoever suspends a stolen account must not go away thinking that it is harmless. */
function accessLeft(
  { now, outside }: CommandContext,
  after: Policy,
  user: string,
): Pick<CommandRuling, "remaining" | "findings"> {
  const dormant = unsuspendedGrants(after, user).filter((grant) => grant.onDemand && unexpiredAt(now)(grant));
  const holds = holdingsOf(after, [...grantsInForce(after, user, now), ...dormant]);
  const scopes = [
    ...holds.map(({ scope }) => scope),
    ...(outside?.ungiven.filter((at) => !isSuspended(after, user, at)) ?? []),
  ];
  if (scopes.length === 0) return { findings: [] };
  const where = someOf(highestOf(scopes).map(named.inScope), 12);
  return {
    ...(holds.length > 0 && { remaining: { user, holds } }),
    findings: [
      finding(
        "left-behind",
        phrase`${named.user(user)} still has access ${where}.`,
        phrase`To take that too, have someone with the authority there run grantline suspend.`,
      ),
    ],
  };
}

/** Suspending needs what taking away all that the user is given there would. */
export function decideSuspension(context: CommandContext, request: SuspensionRequest): CommandRuling {
  const { applied, live } = context;
  const { user, reason } = request;
  const isKnown = context.outside?.isKnown || scopesOf(context, user).length + suspendedAt(context, user).length > 0;
  if (!isKnown) throw notInStore(user);
  if (request.scope !== undefined) requireScope(context, request.scope);
  const rulings = rulingsFor(context, request);
  const rows = rulings.map(({ scope, authorizedBy }) => ({
    delta: suspensionDelta(applied, user, scope, { reason }),
    authorizedBy,
  }));
  if (!rulings.every(isGranted)) return { rows, findings: rulings.flatMap(({ findings }) => findings) };
  return {
    rows,
    ...accessLeft(
      context,
      withDeltas(
        live,
        rows.map(({ delta }) => delta),
      ),
      user,
    ),
  };
}
