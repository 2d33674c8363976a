import { numeral, some } from "../util/words.ts";
import type { Names } from "./phrases.ts";
import { ROOT } from "./scope.ts";

/** The way out of a finding, as data. The command line has flags where the API has fields, so each words it for itself. */

export type Remedy =
  /** `users` is empty if nobody could. `more` counts those who are not listed. */
  | { kind: "ask"; to: "approve" | "do it"; users: string[]; more?: number }
  | { kind: "allow-removals"; count: number }
  | { kind: "shorten"; longest: string }
  | { kind: "choose-scope"; scopes: string[] }
  | { kind: "lift-protection"; scope: string }
  | { kind: "resume-by-scope" };

/** A hint that reads the same everywhere, and has nothing for a program to act on. */
export interface Advice {
  kind: "advice";
  names: Names;
}

export type Audience = "cli" | "api";

export type AskedTo = Extract<Remedy, { kind: "ask" }>["to"];

const MOST_ASKED = 12;

export function askOneOf(candidates: readonly string[], to: AskedTo = "approve"): Remedy {
  const more = candidates.length - MOST_ASKED;
  return { kind: "ask", to, users: candidates.slice(0, MOST_ASKED), ...(more > 0 && { more }) };
}

export function remedyText(remedy: Remedy, audience: Audience): string {
  const isApi = audience === "api";
  const scopeOption = isApi ? "?scope=" : "--scope";
  switch (remedy.kind) {
    case "ask": {
      const { to, users, more } = remedy;
      if (users.length === 0)
        return "Nobody else could authorise this. First give someone what is missing, in a change of its own.";
      return `Ask one of these to ${to}: ${users.join(", ")}${more ? ` and ${numeral(more)} more` : ""}.`;
    }
    case "allow-removals":
      return isApi
        ? `If that is meant, send "allowRemovals": ${remedy.count}.`
        : `If that is meant, pass --allow-removals ${remedy.count}, or put the trailer "Allow-Removals: ${remedy.count}" in a commit of the pull request.`;
    case "shorten":
      return `${isApi ? "Ask for" : "Pass --for"} ${remedy.longest} or less.`;
    case "choose-scope":
      return `There is one for ${scopeOption} ${some(remedy.scopes)}.`;
    case "lift-protection": {
      const others = ` Or ask someone who holds * above ${remedy.scope}, or pass another ${scopeOption}.`;
      return `First lift protected: true in the policy.${remedy.scope === ROOT ? "" : others}`;
    }
    case "resume-by-scope":
      return `Someone with the authority there can lift that with ${isApi ? "a resume that has" : "grantline resume"} ${scopeOption}.`;
  }
}

export function namesInRemedy(remedy: Remedy | Advice): Names {
  switch (remedy.kind) {
    case "advice":
      return remedy.names;
    case "ask":
      return { users: remedy.users };
    case "choose-scope":
      return { scopes: remedy.scopes };
    case "lift-protection":
      return { scopes: [remedy.scope] };
    case "allow-removals":
    case "shorten":
    case "resume-by-scope":
      return {};
  }
}
