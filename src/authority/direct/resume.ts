import { type Finding, finding } from "../../policy/findings.ts";
import { named, phrase, someOf } from "../../policy/phrases.ts";
import { highestOf, isWithin, ROOT } from "../../policy/scope.ts";
import { everyoneIn, isEverKnownAs, type Person, personText } from "../people.ts";
import type { CommandContext, CommandRuling } from "./command.ts";
import { authorityOver, isGranted, notInStore, type Ruling, requireScope, scopesOf } from "./over-user.ts";
import { type SuspensionRequest, suspendedAt, suspensionDelta } from "./suspend.ts";

export interface ResumptionRequest extends SuspensionRequest {
  /** Who stood behind the user's suspension at the platform, if Grantline 0.1 made it. */
  legacyMakers?: Person[];
}

/** Resuming needs what giving all that the user is given there would. */
function authorityToResume(context: CommandContext, { user, people }: ResumptionRequest, scope: string): Ruling {
  return authorityOver(context, {
    user,
    scope,
    people,
    action: phrase`resume ${named.user(user)} ${named.inScope(scope)}`,
    purpose: "give",
  });
}

/** Grantline 0.1 put every suspension at the platform. Whoever made one needs authority only where the user is. */
function rulingForLegacyMaker(context: CommandContext, request: ResumptionRequest): Ruling | undefined {
  const { user, people, legacyMakers = [] } = request;
  const isMaker = everyoneIn(people).some((person) =>
    legacyMakers.some((maker) =>
      "user" in maker ? isEverKnownAs(context.applied, person, maker.user) : personText(maker) === personText(person),
    ),
  );
  const rulings = highestOf(isMaker ? scopesOf(context, user) : []).map((scope) =>
    authorityToResume(context, request, scope),
  );
  if (rulings.length === 0) return undefined;
  return {
    scope: ROOT,
    authorizedBy: [...new Set(rulings.flatMap(({ authorizedBy }) => authorizedBy))].sort(),
    findings: rulings.flatMap(({ findings }) => findings),
  };
}

function rulingFor(context: CommandContext, request: ResumptionRequest, scope: string): Ruling {
  const { user } = request;
  const above = suspendedAt(context, user).find((at) => at !== scope && isWithin(scope, at));
  if (above !== undefined) {
    const cause = phrase`${named.user(user)} is suspended ${named.inScope(above)}, so resuming them ${named.inScope(scope)} would give nothing back.`;
    const hint = phrase`First have someone with the authority ${named.inScope(above)} resume them there.`;
    return { scope, authorizedBy: [], findings: [finding("unauthorized", cause, hint)] };
  }
  const ruling = authorityToResume(context, request, scope);
  return (scope === ROOT && !isGranted(ruling) && rulingForLegacyMaker(context, request)) || ruling;
}

function warnOfSuspensionsLeft(user: string, scopes: string[]): Finding[] {
  if (scopes.length === 0) return [];
  const cause = phrase`${named.user(user)} is still suspended ${someOf(scopes.map(named.inScope), 12)}.`;
  return [finding("suspended", cause, { kind: "resume-by-scope" })];
}

/** With no scope named, it lifts those of the highest suspensions that the people may. One below is another's decision. */
export function decideResumption(context: CommandContext, request: ResumptionRequest): CommandRuling {
  const { user, scope: asked } = request;
  const suspensions = suspendedAt(context, user);
  if (scopesOf(context, user).length === 0 && suspensions.length === 0 && !context.outside?.isKnown)
    throw notInStore(user);
  if (asked !== undefined && !suspensions.includes(asked)) requireScope(context, asked);
  const scopes =
    asked === undefined ? highestOf(suspensions) : suspensions.some((at) => isWithin(asked, at)) ? [asked] : [];
  const all = scopes.map((scope) => rulingFor(context, request, scope));
  const rulings = all.some(isGranted) ? all.filter(isGranted) : all;
  const errors = rulings.flatMap(({ findings }) => findings);
  const left = suspensions.filter((at) => !rulings.some(({ scope }) => scope === at));
  return {
    rows: rulings.map(({ scope, authorizedBy }) => ({
      delta: suspensionDelta(context.applied, user, scope),
      authorizedBy,
    })),
    findings: errors.length > 0 ? errors : warnOfSuspensionsLeft(user, left),
  };
}
