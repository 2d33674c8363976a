import { codePointOf } from "../policy/names.ts";

const CODES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, cyan: 36 };

export type Tone = keyof typeof CODES;
export type Paint = (tone: Tone | undefined, text: string) => string;

export const plain: Paint = (_, text) => text;
export const coloured: Paint = (tone, text) => (tone && text ? `\u001b[${CODES[tone]}m${text}\u001b[0m` : text);

const UNSAFE = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}\u200B-\u200D\u2060\uFEFF]/gu;

/** Users' text as one line that cannot move the cursor, hide itself or reorder what is around it. */
export function printable(text: string): string {
  return text.replace(UNSAFE, (character) => (character === "\t" ? " " : `<${codePointOf(character)}>`));
}

/** A CI runner takes a line for a command if it starts with "::", or has "##[" anywhere. */
export function inert(line: string): string {
  return line.replace(/^(\s*)::/, "$1> ::").replaceAll("##[", "## [");
}

export type Cell = string | [Tone | undefined, string];

const WIDEST_COLUMN = 72;

/** Rows with their columns lined up. One long cell does not push all the other rows apart. */
export function* columns(rows: readonly Cell[][], paint: Paint, indent = "  "): Generator<string> {
  const partsOf = (cell: Cell): [Tone | undefined, string] =>
    typeof cell === "string" ? [undefined, printable(cell)] : [cell[0], printable(cell[1])];
  const widths: number[] = [];
  for (const row of rows) {
    for (const [index, cell] of row.entries()) {
      const { length } = partsOf(cell)[1];
      if (length <= WIDEST_COLUMN) widths[index] = Math.max(widths[index] ?? 0, length);
    }
  }
  for (const row of rows) {
    const cells = row
      .map(partsOf)
      .map(([tone, text], index) => paint(tone, text) + " ".repeat(Math.max(0, (widths[index] ?? 0) - text.length)));
    yield (indent + cells.filter((cell) => cell !== "").join("  ")).trimEnd();
  }
}
