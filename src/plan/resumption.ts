import { type Finding, finding } from "../policy/findings.ts";
import { highestOf, inScope, isWithin, ROOT } from "../policy/scope.ts";
import { some } from "../policy/words.ts";
import type { Order, Situation } from "./orders.ts";
import { authorityOver, isGranted, notInStore, type Ruling, requireScope, scopesOf } from "./oversight.ts";
import { everyoneIn, isEverKnownAs, personText } from "./people.ts";
import { type SuspensionRequest, suspendedAt, suspensionDelta } from "./suspension.ts";

export interface ResumptionRequest extends SuspensionRequest {
  /** Who stood behind the user's suspension at the platform, if Grantline 0.1 made it. */
  legacyMakers?: string[];
}

/** Resuming needs what giving all that the user is given there would. */
function authorityToResume(situation: Situation, { user, people }: ResumptionRequest, scope: string): Ruling {
  return authorityOver(situation, { user, scope, people, action: `resume ${user} ${inScope(scope)}`, purpose: "give" });
}

/** Grantline 0.1 put every suspension at the platform. Whoever made one needs authority only where the user is. */
function rulingForLegacyMaker(situation: Situation, request: ResumptionRequest): Ruling | undefined {
  const { user, people, legacyMakers = [] } = request;
  const isMaker = everyoneIn(people).some((person) =>
    legacyMakers.some((maker) => maker === personText(person) || isEverKnownAs(situation.applied, person, maker)),
  );
  const rulings = highestOf(isMaker ? scopesOf(situation, user) : []).map((scope) =>
    authorityToResume(situation, request, scope),
  );
  if (rulings.length === 0) return undefined;
  return {
    scope: ROOT,
    authorizedBy: [...new Set(rulings.flatMap(({ authorizedBy }) => authorizedBy))].sort(),
    findings: rulings.flatMap(({ findings }) => findings),
  };
}

function rulingFor(situation: Situation, request: ResumptionRequest, scope: string): Ruling {
  const { user } = request;
  const above = suspendedAt(situation, user).find((at) => at !== scope && isWithin(scope, at));
  if (above !== undefined) {
    const cause = `${user} is suspended ${inScope(above)}, so resuming them ${inScope(scope)} would give nothing back.`;
    const wayOut = `First have someone with the authority ${inScope(above)} resume them there.`;
    return { scope, authorizedBy: [], findings: [finding("unauthorized", cause, wayOut)] };
  }
  const ruling = authorityToResume(situation, request, scope);
  return (scope === ROOT && !isGranted(ruling) && rulingForLegacyMaker(situation, request)) || ruling;
}

function warnOfSuspensionsLeft(user: string, scopes: string[]): Finding[] {
  if (scopes.length === 0) return [];
  const cause = `${user} is still suspended ${some(scopes.map(inScope), 12)}.`;
  return [finding("suspended", cause, "Someone with the authority there can lift that with grantline resume --scope.")];
}

/** With no scope named, it lifts those of the highest suspensions that the people may. One below is another's decision. */
export function orderResumption(situation: Situation, request: ResumptionRequest): Order {
  const { user, scope: named } = request;
  const suspensions = suspendedAt(situation, user);
  if (scopesOf(situation, user).length === 0 && suspensions.length === 0) throw notInStore(user);
  if (named !== undefined && !suspensions.includes(named)) requireScope(situation, named);
  const scopes =
    named === undefined ? highestOf(suspensions) : suspensions.some((at) => isWithin(named, at)) ? [named] : [];
  const all = scopes.map((scope) => rulingFor(situation, request, scope));
  const rulings = all.some(isGranted) ? all.filter(isGranted) : all;
  const errors = rulings.flatMap(({ findings }) => findings);
  const left = suspensions.filter((at) => !rulings.some(({ scope }) => scope === at));
  return {
    rows: rulings.map(({ scope, authorizedBy }) => ({
      delta: suspensionDelta(situation.applied, user, scope),
      authorizedBy,
    })),
    findings: errors.length > 0 ? errors : warnOfSuspensionsLeft(user, left),
  };
}
