import { type Code, finding, isError, wordedFor } from "../../policy/findings.ts";
import { keyOf } from "../../policy/names.ts";
import { type Names, named, phrase, someOf } from "../../policy/phrases.ts";
import { askOneOf, namesInRemedy, remedyText } from "../../policy/remedies.ts";
import { highestOf } from "../../policy/scope.ts";
import { ruleTitle } from "../../rules/rules.ts";
import type { Diagnostic, Plan } from "../../schemas/plan.ts";
import type { Steps } from "../../util/steps.ts";

/**
 * The engine's findings are written for someone who can read the whole policy. These are for someone who cannot. What is
 * shown depends on what a finding declares that it names, never on its words. What declares nothing is not shown.
 */

export interface Reader extends Pick<Plan, "remaining"> {
  isHiddenUser(user: string): boolean;
  isHiddenScope(scope: string): boolean;
  reads(scope: string): boolean;
  /** They may read every scope that the call names. */
  readsAll: boolean;
  /** Those whom they could ask. */
  approvers: string[];
}

/** The others are about tokens, a target's tables, or what a user has elsewhere. */
const WARNINGS: Code[] = [
  "repeated",
  "letter-case",
  "unused-pattern",
  "missing-comma",
  "expired",
  "after-write",
  "pending",
];

function mayBeTold({ isHiddenUser, isHiddenScope }: Reader, names: Names | undefined): boolean {
  if (!names) return false;
  const { users = [], attributes = [], scopes = [] } = names;
  return !users.some(isHiddenUser) && !attributes.some(isHiddenUser) && !scopes.some(isHiddenScope);
}

function showsCause(reader: Reader, { code, names }: Diagnostic): boolean {
  if (code === "target" || !mayBeTold(reader, names)) return false;
  // These two count rows, which tells of them without naming any.
  if (code === "mass-removal") return reader.readsAll && (names?.scopes ?? []).every(reader.reads);
  return code !== "rule" || reader.readsAll;
}

function showsHint(reader: Reader, { code, remedy }: Diagnostic): boolean {
  return code !== "target" && mayBeTold(reader, remedy && namesInRemedy(remedy));
}

function plainCause({ code, rule }: Diagnostic): string {
  if (code === "rule") return `${rule ? `The rule ${ruleTitle(rule).text}` : "A rule"} is broken by this change.`;
  if (code === "mass-removal") return "This removes more than one call may, unless it says so.";
  if (code === "approvals") return "This needs the approval of more people.";
  if (code === "target" || code === "inexpressible") return "The application's own tables cannot hold this change.";
  return "This is refused for its effect on something that you may not read.";
}

function wayOutFor(reader: Reader, found: Diagnostic): Pick<Diagnostic, "hint" | "remedy"> {
  if (found.remedy?.kind !== "ask")
    return showsHint(reader, found)
      ? { hint: found.hint, remedy: found.remedy }
      : { hint: "Ask someone who can read more." };
  // Even that nobody could approve is not theirs to know.
  if (reader.approvers.length === 0) return { hint: "Ask someone who has the authority, or make a request." };
  const remedy = askOneOf(reader.approvers);
  return { hint: remedyText(remedy, "api"), remedy };
}

/** Fields are named one by one, so that one added to a diagnostic later stays hidden. */
function diagnosticFor(reader: Reader, found: Diagnostic): Diagnostic {
  const { severity, code, field, rule } = found;
  const { cause, names } = showsCause(reader, found) ? found : { cause: plainCause(found), names: undefined };
  const { hint, remedy } = wayOutFor(reader, wordedFor("api", found));
  return { severity, code, field, message: `${cause}\n${hint}`, cause, hint, names, remedy, rule };
}

function warnOfRemaining(remaining: Plan["remaining"]): Diagnostic[] {
  if (!remaining) return [];
  const where = someOf(highestOf(remaining.holds.map(({ scope }) => scope)).map(named.inScope), 12);
  const cause = phrase`${named.user(remaining.user)} still has access ${where}.`;
  return [finding("left-behind", cause, phrase`Suspend them there too.`)];
}

export function* diagnosticsFor(reader: Reader, diagnostics: Diagnostic[]): Steps<Diagnostic[]> {
  const isShown = (found: Diagnostic) =>
    isError(found) || (WARNINGS.includes(found.code) && showsCause(reader, found) && showsHint(reader, found));
  const distinct = new Map<string, Diagnostic>();
  for (const found of diagnostics) {
    const shown = isShown(found) && diagnosticFor(reader, found);
    // How often one message is repeated would count what is hidden.
    if (shown) distinct.set(keyOf(shown.code, shown.field, shown.message), shown);
    yield;
  }
  return [...distinct.values(), ...warnOfRemaining(reader.remaining)];
}
