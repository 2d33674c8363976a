import { grantsOf, unexpiredAt } from "../../access/grants.ts";
import { confirmedPolicy } from "../../changes/confirmed.ts";
import { finding, Misnamed } from "../../policy/findings.ts";
import { isSuspended } from "../../policy/lookup.ts";
import { withoutRuntimeRowsBelow } from "../../policy/ownership.ts";
import { userIdOf } from "../../policy/person-text.ts";
import { figure, named, type Phrase, phrase } from "../../policy/phrases.ts";
import type { Remedy } from "../../policy/remedies.ts";
import { deltaAt, rowAt } from "../../policy/rows.ts";
import { ROOT } from "../../policy/scope.ts";
import { durationText, FOR_GOOD, instantText } from "../../policy/time.ts";
import { maxDurationOf } from "../../rules/constraints.ts";
import { some } from "../../util/words.ts";
import { overreachFinding } from "../advice/refusals.ts";
import { accessOfRole } from "../affected-access.ts";
import { identitiesOf, type Person, personText } from "../people.ts";
import { justAfter, requirement } from "../requirements.ts";
import { overreachInOwnAccess } from "../tokens/overreach.ts";
import type { CommandContext, CommandRuling } from "./command.ts";

export interface ElevationRequest {
  person: Person;
  role: string;
  /** Needed only if the person has the role on demand at several. */
  scope?: string;
  /** Left out to end the elevation. */
  duration?: number;
  reason?: string;
}

const DEFAULT_MAX_DURATION = 8 * 3_600_000;

/** Turns one's own on-demand assignment on or off. Its authority was judged when it was assigned. */
export function decideElevation(
  { applied, accepted, differences, authority, now }: CommandContext,
  request: ElevationRequest,
): CommandRuling {
  const { person, role, duration, reason } = request;
  const policy = confirmedPolicy(accepted, differences);
  const isOpen = (scope: string, user: string, givenBy = policy) =>
    duration === undefined
      ? applied.get(scope)?.elevations.get(role)?.has(user)
      : grantsOf(givenBy, user).some(
          (grant) => grant.onDemand && grant.scope === scope && grant.role === role && unexpiredAt(now)(grant),
        );
  const options = [...applied]
    .filter(([, section]) => section.userAssignments.has(role) || section.groupAssignments.has(role))
    .flatMap(([scope]) =>
      identitiesOf(applied, scope, person).flatMap((user) => (isOpen(scope, user) ? [{ scope, user }] : [])),
    );
  const scopes = options.map(({ scope }) => scope).sort();
  const matching = options.filter(({ scope }) => (request.scope ?? scope) === scope);
  // Any tenant can offer anyone the same role, and that must not make their usual command ambiguous.
  const usual = matching.filter(({ scope, user }) => isOpen(scope, user, withoutRuntimeRowsBelow(policy, ROOT)));
  const [chosen, another] = usual.length > 0 ? usual : matching;
  if (another)
    throw new Misnamed(
      `${personText(person)} has ${role} on demand at several scopes. Choose one with --scope: ${some(scopes)}.`,
    );

  const { scope, user } = chosen ?? { scope: request.scope ?? ROOT, user: userIdOf(person) ?? personText(person) };
  const rowGroup = { table: "elevations", scope, of: role } as const;
  const before = chosen && rowAt(applied, { ...rowGroup, name: user });
  const asked = {
    ...requirement(now, scope, [], [accessOfRole(applied, scope, role)]),
    until: justAfter(now + (duration ?? 0)),
  };
  const overreach = chosen && overreachInOwnAccess(authority, person, asked);
  const action = phrase`turn ${named.role(role)} ${duration === undefined ? "off" : "on"} ${named.inScope(scope)}`;
  const findings = overreach ? [overreachFinding(user, action, overreach)] : [];
  if (duration === undefined)
    return { rows: [{ delta: deltaAt(rowGroup, user, before), authorizedBy: [user] }], findings };

  const own = maxDurationOf(applied, scope, role);
  const longest = own === FOR_GOOD ? DEFAULT_MAX_DURATION : own;
  if (!chosen) {
    const hint: Remedy | Phrase =
      options.length > 0
        ? { kind: "choose-scope", scopes }
        : phrase`Ask for one in a pull request: an assignment with onDemand: true.`;
    findings.push(
      finding(
        "unauthorized",
        phrase`${named.user(user)} has no on-demand assignment of ${named.role(role)}${request.scope ? phrase` ${named.inScope(scope)}` : ""}.`,
        hint,
      ),
    );
  } else if (isSuspended(policy, user, scope)) {
    findings.push(
      finding(
        "unauthorized",
        phrase`${named.user(user)} is suspended.`,
        phrase`Ask someone who may manage this user to run grantline resume.`,
      ),
    );
  } else if (duration > longest) {
    findings.push(
      finding("max-duration", phrase`${named.role(role)} can be turned on for at most ${figure.duration(longest)}.`, {
        kind: "shorten",
        longest: durationText(longest),
      }),
    );
  }
  const delta = deltaAt(rowGroup, user, before, { expires: instantText(now + duration), reason });
  return { rows: [{ delta, authorizedBy: [user] }], findings };
}
