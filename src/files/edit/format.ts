import { type Entry, type Node, scalar } from "./nodes.ts";

/** New nodes to text, with "\n" for line ends. */

export interface Style {
  isJson: boolean;
  /** One level of indentation. */
  step: string;
  /** What stands between the column of a key and the dashes of its list. */
  dashStep: string;
  /** Collections are blocks, however short. */
  prefersBlocks: boolean;
}

export const HOUSE_STYLE: Style = { isJson: false, step: "  ", dashStep: "  ", prefersBlocks: false };
export const WIDTH = 120;

const PLAIN = /^(?:\/$|[\p{L}\p{N}_][\p{L}\p{N}\p{M}_ .,;/@:+*%'()-]*$)/u;
// What some version of YAML reads as a number, a date, a boolean or null. Editors would, though Grantline does not.
const NOT_TEXT =
  /^(?:[\d_.:-]+(?:e[-+]?\d+)?|0[box][\da-f_]+|\d{4}-\d\d?-\d\d?[t ].*|[yn]|yes|no|on|off|true|false|null)$/i;
const UNPRINTABLE = /[\p{Cc}\p{Zl}\p{Zp}\uFEFF\uFFFE\uFFFF]/gu;

export function scalarText({ text, form }: Node, { isJson }: Style, isInFlow: boolean): string {
  if (form === "literal" || (form === "plain" && !isJson)) return text;
  if (!isJson && form === "'" && text.search(UNPRINTABLE) < 0) return `'${text.replaceAll("'", "''")}'`;
  const isSafe =
    PLAIN.test(text) && !NOT_TEXT.test(text) && !/: |[: ]$/.test(text) && !(isInFlow && text.includes(","));
  if (isSafe && !isJson && form !== '"') return text;
  return JSON.stringify(text).replace(
    UNPRINTABLE,
    (found) => `\\u${found.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

function keyText({ key }: Entry, style: Style, isInFlow: boolean): string {
  return key === undefined ? "" : `${scalarText(scalar(key), style, isInFlow)}: `;
}

/** On one line or, given the `indent` of its first line, with a line for each entry. */
export function flowValue(node: Node, style: Style, indent?: string): string {
  if (node.kind === "scalar") return scalarText(node, style, true);
  const [open, close] = node.kind === "list" ? "[]" : "{}";
  if (node.entries.length === 0) return `${open}${close}`;
  const inner = indent === undefined ? undefined : indent + style.step;
  const entries = node.entries.map((entry) => flowEntry(entry, style, inner));
  if (inner !== undefined) return `${open}\n${inner}${entries.join(`,\n${inner}`)}\n${indent}${close}`;
  return node.kind === "list" ? `[${entries.join(", ")}]` : `{ ${entries.join(", ")} }`;
}

export function flowEntry(entry: Entry, style: Style, indent?: string): string {
  return keyText(entry, style, true) + flowValue(entry.value, style, indent);
}

/** An entry of a block, after its `head`: the key and colon, or the dash. The head stands at `indent`. */
export function blockValue({ key, value, beside = "" }: Entry, head: string, indent: string, style: Style): string {
  if (value.kind === "scalar") return ` ${scalarText(value, style, false)}${beside}`;
  const hasComments = value.entries.some(({ above, beside }) => above?.length || beside);
  if (value.entries.length === 0 || !(value.isBlock || style.prefersBlocks || hasComments)) {
    const line = ` ${flowValue(value, style)}`;
    if (value.entries.length === 0 || indent.length + head.length + line.length <= WIDTH) return line + beside;
  }
  const inner = indent + (key === undefined ? "  " : value.kind === "list" ? style.dashStep : style.step);
  const lines = value.entries.map((entry) => blockEntry(entry, inner, style)).join(`\n${inner}`);
  return key === undefined && !beside ? ` ${lines}` : `${beside}\n${inner}${lines}`;
}

export function blockEntry(entry: Entry, indent: string, style: Style): string {
  const head = entry.key === undefined ? "-" : keyText(entry, style, false).trimEnd();
  const comments = (entry.above ?? []).map((comment) => `${comment}\n${indent}`).join("");
  return comments + head + blockValue(entry, head, indent, style);
}

export function documentText({ entries }: Node): string {
  return `${entries.map((entry) => blockEntry(entry, "", HOUSE_STYLE)).join("\n\n")}\n`;
}
