import { codePointOf } from "../policy/names.ts";
import type { TextProblem } from "./decode.ts";

const CONFLICT_MARKER = /^(<{7}|>{7}|\|{7})( .*)?\r?$|^={7}\r?$/m;
const UNPRINTABLE = /(?![\t\n\r\u0085])\p{Cc}|[\uFFFE\uFFFF]/u;
export const CURLY_QUOTES = { cause: "Curly quotes are not quotes in YAML.", hint: 'Use straight ones: ".' } as const;

/** Mistakes that pass for plain text, so that the parser may only stumble on a later line. */
const EARLIER_MISTAKES = [
  { shows: /(?<=[:-])\u00A0/, cause: "This is a no-break space, not an ordinary one.", hint: "Type it again." },
  { shows: /^ *```/m, cause: "This is a Markdown code fence.", hint: "Remove it, here and at the other end." },
  { shows: /^[ \t]*\/[/*]/m, cause: "Neither JSON nor YAML has this kind of comment.", hint: "Remove it, or use #." },
];

/** Found before parsing, as some conflicts would parse: a marker can pass for the rest of a description. */
export function findConflictMarker(text: string): TextProblem | undefined {
  const marker = text.includes("<<<<<<<") || text.includes(">>>>>>>") ? CONFLICT_MARKER.exec(text) : null;
  if (!marker) return undefined;
  const cause = "This is a merge conflict marker.";
  return {
    code: "syntax",
    cause,
    hint: "Resolve the conflict and remove its markers.",
    offset: marker.index,
    length: 7,
  };
}

/** Names the mistake behind a parser error, where it is one that people often make. */
export function explainSyntax(text: string, reason: string, offset: number): TextProblem {
  if (reason.includes("maxDepth")) {
    return {
      code: "limit",
      cause: "This is nested more than 64 deep.",
      hint: "No part of a policy needs that; look for a stray bracket.",
      offset,
    };
  }
  const unprintable = /null byte|non-printable|JSON character/.test(reason) ? UNPRINTABLE.exec(text) : null;
  if (unprintable) {
    const cause = `The text holds the control character ${codePointOf(unprintable[0])}.`;
    return { code: "schema", cause, hint: "Remove it.", offset: unprintable.index };
  }
  const start = text.lastIndexOf("\n", Math.max(offset - 1, 0)) + 1;
  const end = text.indexOf("\n", offset);
  const line = text.slice(start, end < 0 ? undefined : end);
  const known = [
    {
      shows: /(?<=^ *)\t/,
      cause: "This line is indented with a tab, which YAML does not allow.",
      hint: "Indent with spaces.",
    },
    {
      shows: /(?<=^ *)\u00A0/,
      cause: "This line is indented with a no-break space.",
      hint: "Indent with ordinary spaces.",
    },
    { shows: /(?<=[\s[,])\*(?=[\s\],]|$)/, cause: "An unquoted * starts an alias in YAML.", hint: 'Quote it: "*".' },
    { shows: /[“”‘’„]/, ...CURLY_QUOTES },
    {
      shows: /(?<=[\s[,])@/,
      cause: "Unquoted text cannot start with @ in YAML.",
      hint: "Remove the @, or quote the text.",
    },
  ];
  for (const { shows, cause, hint } of known) {
    const column = line.slice(0, 10_000).search(shows);
    if (column >= 0) return { code: "syntax", cause, hint, offset: start + column };
  }
  for (const { shows, cause, hint } of EARLIER_MISTAKES) {
    const found = text.slice(0, start + line.length).search(shows);
    if (found >= 0) return { code: "syntax", cause, hint, offset: found };
  }
  const conflict = CONFLICT_MARKER.test(line) ? "Resolve the merge conflict and remove its markers." : undefined;
  const hint =
    conflict ??
    'Check the indentation, brackets and quotes here and on the lines above. Quote text that holds ": " or " #".';
  return { code: "syntax", cause: `This is not valid YAML: ${reason}.`, hint, offset };
}
