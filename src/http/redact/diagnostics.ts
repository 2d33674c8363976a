import { askText } from "../../authority/advice/refusals.ts";
import type { Code } from "../../policy/findings.ts";
import { finding, isError } from "../../policy/findings.ts";
import { keyOf } from "../../policy/names.ts";
import { highestOf, inScope } from "../../policy/scope.ts";
import type { Diagnostic, Plan } from "../../schemas/plan.ts";
import type { Steps } from "../../util/steps.ts";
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

/** Tries every run of words that could be a name, with and without the marks around it. */
function namesOne(isHidden: Reader["isHidden"], text: string): boolean {
  const words = text.split(/\s/);
  return words.some((_, start) => {
    let phrase: string | undefined;
    return words.slice(start, start + MOST_WORDS_IN_A_NAME).some((word) => {
      phrase = phrase === undefined ? word : `${phrase} ${word}`;
      if (isHidden(phrase)) return true;
      if (!phrase.startsWith("(") && !/('s|[).,:])$/.test(word)) return false;
      return isHidden(phrase.replace(/('s|[.,:])$/, "")) || isHidden(phrase.replace(/^\(|[).,:]+$/g, ""));
    });
  });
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

export function* diagnosticsFor(reader: Reader, diagnostics: Diagnostic[]): Steps<Diagnostic[]> {
  const isShown = (found: Diagnostic) =>
    isError(found) || (WARNINGS.includes(found.code) && !namesOne(reader.isHidden, found.message));
  const distinct = new Map<string, Diagnostic>();
  for (const found of diagnostics) {
    const shown = isShown(found) && diagnosticFor(reader, found);
    // How often one message is repeated would count what is hidden.
    if (shown) distinct.set(keyOf(shown.code, shown.field, shown.message), shown);
    yield;
  }
  return [...distinct.values(), ...warnOfRemaining(reader.remaining)];
}
