import type { Code } from "../policy/findings.ts";

/** A reason why a file's text cannot be read, at an offset in that text. */
export interface TextProblem {
  code: Code;
  cause: string;
  hint: string;
  offset: number;
  length?: number;
}

type Encoding = "utf-8" | "utf-16le" | "utf-16be";

/** By the byte-order mark or, as YAML has it, by where the zero byte of the first character falls. */
export function encodingOf([first, second, third, fourth]: Uint8Array): Encoding {
  if ((first === 0xff && second === 0xfe) || (first && second === 0 && third && fourth === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second && third === 0 && fourth)) return "utf-16be";
  return "utf-8";
}

function isUtf32([first, second, third, fourth]: Uint8Array): boolean {
  return (first === 0 && second === 0) || (third === 0 && fourth === 0 && (second === 0 || second === 0xfe));
}

/** A file's text without its byte-order mark. With a problem, the text is only good for showing the place. */
export function decode(bytes: Uint8Array): { text: string; problem?: TextProblem } {
  const hint = "Save the file as UTF-8.";
  if (isUtf32(bytes))
    return { text: "", problem: { code: "schema", cause: "This file is UTF-32, or not text.", hint, offset: 0 } };
  const encoding = encodingOf(bytes);
  try {
    return { text: new TextDecoder(encoding, { fatal: true }).decode(bytes) };
  } catch {
    const text = new TextDecoder(encoding).decode(bytes);
    const cause =
      encoding === "utf-8"
        ? "These bytes are not valid UTF-8 text; the file may be in an older encoding such as Windows-1252."
        : "These bytes are not valid UTF-16 text: a lone surrogate, or a file that was cut short.";
    return { text, problem: { code: "schema", cause, hint, offset: Math.max(0, text.indexOf("\uFFFD")) } };
  }
}
