export const MAX_NAME_LENGTH = 200;
const PLAIN_NAME = /^[!-)+-~]{1,200}$/;

// Controls, line separators, and all that is drawn as nothing (bidirectional and zero-width marks among it).
// Variation selectors stay: emoji and some Japanese surnames need them.
const HIDDEN = /[\p{Cc}\p{Cs}\p{Zl}\p{Zp}]|(?!\p{Variation_Selector})\p{Default_Ignorable_Code_Point}/u;

export function cleanName(text: string): string {
  if (PLAIN_NAME.test(text)) return text;
  // `trim` would also drop U+FEFF, which has to be refused as a zero-width character.
  const trimmed = text.includes("\uFEFF") ? text : text.trim();
  return trimmed.normalize("NFC");
}

/** Why a cleaned text is no name, as the end of a sentence. */
export function nameProblem(name: string): string | undefined {
  if (PLAIN_NAME.test(name)) return undefined;
  if (name === "") return "is empty";
  if (name.includes("*")) return "contains *";
  const hidden = HIDDEN.exec(name);
  if (hidden) return `contains the invisible character ${codePointOf(hidden[0])}`;
  return [...name].length > MAX_NAME_LENGTH ? `is longer than ${MAX_NAME_LENGTH} characters` : undefined;
}

export function codePointOf(character: string): string {
  return `U+${character.codePointAt(0)?.toString(16).toUpperCase().padStart(4, "0")}`;
}

export function compareText(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

/** Joins names into one map key. No name holds a NUL, not even one written by raw SQL. */
export function keyOf(...parts: (string | number | undefined)[]): string {
  return parts.join("\0");
}
