import { askText } from "../../authority/refusals.ts";
import type { Code } from "../../policy/findings.ts";
import { finding, isError } from "../../policy/findings.ts";
import { keyOf } from "../../policy/names.ts";
import { highestOf, inScope } from "../../policy/scope.ts";
import type { Diagnostic, Plan } from "../../schemas/plan.ts";
import { some } from "../../util/words.ts";

/** The engine's messages are written for someone who can read the whole policy. These are for someone who cannot. */

interface Reader extends Pick<Plan, "remaining"> {
  isHidden(user: string): boolean;
  /** They may read every scope that the call names. */
  readsAll: boolean;
  /** Those whom they could ask. */
  approvers: string[];
}

/** The others are about tokens, targets, or what a user has elsewhere. */
const WARNINGS: Code[] = ["repeated", "letter-case", "unused-pattern", "missing-comma", "expired", "after-write"];

/** Their hints say who could approve, or that nobody could. */
const OF_AUTHORITY = /^(Ask one of these to|Nobody else could authorise)/;

const MOST_WORDS_IN_A_NAME = 8;

/** Every run of words that could be a name, with and without the marks around it. */
function* phrasesIn(text: string): Generator<string> {
  const words = text.split(/\s/);
  for (let start = 0; start < words.length; start++) {
    for (let end = start + 1; end <= Math.min(words.length, start + MOST_WORDS_IN_A_NAME); end++) {
      const phrase = words.slice(start, end).join(" ");
      yield* new Set([phrase, phrase.replace(/('s|[.,:])$/, ""), phrase.replace(/^\(|[).,:]+$/g, "")]);
    }
  }
}

function namesOne(isHidden: Reader["isHidden"], text: string): boolean {
  return [...phrasesIn(text)].some(isHidden);
}

function plainCause(code: Code, cause: string): string {
  if (code === "rule") return `${/^The rule .*? is broken/.exec(cause)?.[0] ?? "A rule is broken"} by this change.`;
  if (code === "mass-removal") return "This removes more than one call may, unless it says so.";
  if (code === "approvals") return "This needs the approval of more people.";
  if (code === "target" || code === "inexpressible") return "The application's own tables cannot hold this change.";
  return "This is refused for its effect on something that you may not read.";
}

/** A message may name an option of the command line. */
export function withoutFlags(found: Diagnostic): Diagnostic {
  const message = found.message.replace(/Pass --for (\w+)/, "Ask for $1").replaceAll("--scope", "?scope=");
  return { ...found, message };
}

function diagnosticFor({ isHidden, readsAll, approvers }: Reader, found: Diagnostic): Diagnostic {
  const { severity, code, field, message } = withoutFlags(found);
  const [cause = "", hint = ""] = message.split("\n");
  const namesHidden = (text: string) => namesOne(isHidden, text);
  const counts = (code === "rule" || code === "mass-removal") && (!readsAll || cause.includes("of the whole policy"));
  const ask = approvers.length > 0 ? askText(approvers) : "Ask someone who has the authority, or make a request.";
  const lines = [
    code === "target" || counts || namesHidden(cause) ? plainCause(code, cause) : cause,
    OF_AUTHORITY.test(hint) ? ask : code === "target" || namesHidden(hint) ? "Ask someone who can read more." : hint,
  ];
  return { severity, code, field, message: lines.join("\n") };
}

function warnOfRemaining(remaining: Plan["remaining"]): Diagnostic[] {
  if (!remaining) return [];
  const where = some(highestOf(remaining.holds.map(({ scope }) => scope)).map(inScope), 12);
  return [finding("left-behind", `${remaining.user} still has access ${where}.`, "Suspend them there too.")];
}

export function diagnosticsFor(reader: Reader, diagnostics: Diagnostic[]): Diagnostic[] {
  const shown = diagnostics
    .filter((found) => isError(found) || (WARNINGS.includes(found.code) && !namesOne(reader.isHidden, found.message)))
    .map((found) => diagnosticFor(reader, found));
  // How often one message is repeated would count what is hidden.
  const distinct = new Map(shown.map((found) => [keyOf(found.code, found.field, found.message), found]));
  return [...distinct.values(), ...warnOfRemaining(reader.remaining)];
}
