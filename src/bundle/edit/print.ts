import { placeOfSpan, type TextFile } from "../places.ts";
import { blockEntry, blockValue, flowEntry, flowValue, type Style, WIDTH } from "./format.ts";
import { contains, type Entry, type Node, type Slot, type Written } from "./nodes.ts";
import { spanOfNode } from "./parse.ts";

/** Nodes back to text. All that was read and not changed keeps its characters. */

interface Page {
  file: TextFile;
  style: Style;
  lineEnd: string;
}

/** An entry of the result. A new one has no slot, and no lead unless it takes one over. */
interface Piece {
  entry: Entry;
  lead?: string;
  /** Comments and blank lines that outlive the removed entries before this one. */
  orphans: string;
}

const BREAK = /[\r\n]/;
const LAST_LINE = /(?:\r\n?|\n)[ \t]*$/;
const BLANK_LINE = /(?:\r\n|\r(?!\n)|\n)[ \t]*[\r\n]/;

export function isChanged(node: Node): boolean {
  return contains(
    node,
    ({ entries, written }) =>
      entries.length !== written?.slots.length || entries.some(({ slot, value }) => slot?.value !== value),
  );
}

export function columnAt(file: TextFile, offset: number): number {
  return placeOfSpan(file, { start: offset, end: offset }).column - 1;
}

export function printNode(page: Page, node: Node): string {
  const { text } = page.file;
  const { start, end } = spanOfNode(node);
  if (!node.written || !isChanged(node)) return text.slice(start, end);
  if (!node.written.isFlow) return printBlock(page, node, node.written);
  return printFlow(page, node, node.written);
}

/** Lines up the entries with the slots, and passes on what stood before each removed one. */
function piecesOf({ entries }: Node, { slots, isFlow }: Written): { pieces: Piece[]; orphans: string } {
  const kept = new Set(entries.map(({ slot }) => slot));
  const pieces: Piece[] = [];
  let [next, orphans, blank] = [0, "", ""];
  let lineStart: string | undefined;
  const skipRemoved = () => {
    for (let slot = slots[next]; slot && !kept.has(slot); slot = slots[++next]) {
      const own = LAST_LINE.exec(slot.lead)?.[0];
      const above = own ? slot.lead.slice(0, -own.length) : "";
      if (above.includes("#")) [orphans, blank] = [orphans + (BLANK_LINE.test(above) ? "" : blank) + above, ""];
      else blank ||= above;
      lineStart = own ?? lineStart;
      // A comment after several entries on one line is not the last one's alone.
      if (isFlow && lineStart === undefined && slot.trail.includes("#")) orphans += slot.trail;
    }
  };
  for (const entry of entries) {
    skipRemoved();
    let lead = entry.slot?.lead;
    if (entry.slot) next++;
    if (!BREAK.test(lead ?? "")) {
      const first = slots[0]?.lead ?? "";
      if (pieces.length === 0) lead = lineStart ?? LAST_LINE.exec(first)?.[0] ?? first;
      else lead = lineStart ?? (entry.slot === slots[0] ? undefined : lead);
    }
    pieces.push({ entry, lead, orphans: orphans + (BLANK_LINE.test(lead ?? "") ? "" : blank) });
    [orphans, blank, lineStart] = ["", "", undefined];
  }
  skipRemoved();
  return { pieces, orphans };
}

function withLineEnds({ lineEnd }: Page, text: string): string {
  return text.replaceAll("\n", lineEnd);
}

/** An entry whose value is still the node that was read, though that may have changed inside. */
function printKept(page: Page, slot: Slot): string {
  const head = page.file.text.slice(slot.start, spanOfNode(slot.value).start);
  const value = printNode(page, slot.value);
  if (value !== "" || slot.value.kind === "scalar" || head.includes("#")) return head + value;
  return `${head.trimEnd()} ${flowValue(slot.value, page.style)}`;
}

function printBlock(page: Page, node: Node, written: Written): string {
  const { slots } = written;
  const indent = " ".repeat(columnAt(page.file, slots[0]?.start ?? 0));
  const isAiry = slots.length > 1 && BLANK_LINE.test(slots.at(-1)?.lead ?? "");
  const separator = page.lineEnd.repeat(isAiry ? 2 : 1) + indent;
  // A new map is a block if those beside it are. The sections of a document are too unlike to go by.
  const maps = slots.filter(({ value }) => value.kind === "map" && value.written?.slots.length);
  const hasBlockMaps = (indent !== "" || node.kind === "list") && maps.at(-1)?.value.written?.isFlow === false;
  const print = (entry: Entry): string => {
    const { slot, value } = entry;
    if (slot?.value === value) return printKept(page, slot) + slot.trail;
    if (hasBlockMaps && value.kind === "map") value.isBlock = true;
    if (!slot) return withLineEnds(page, blockEntry(entry, indent, page.style));
    const head = page.file.text.slice(slot.start, slot.headEnd);
    const between = page.file.text.slice(slot.headEnd, spanOfNode(slot.value).start);
    const beside = (/[ \t]+#.*/.exec(between)?.[0] ?? "") + slot.trail;
    return head + withLineEnds(page, blockValue({ ...entry, beside }, head, indent, page.style));
  };
  const { pieces, orphans } = piecesOf(node, written);
  const text = pieces.map(({ entry, lead = separator, orphans }) => orphans + lead + print(entry)).join("") + orphans;
  return BREAK.test(slots[0]?.lead ?? "") ? text : text.trimStart();
}

/** The indentation for a line that continues a flow collection. */
function continuation({ file, style }: Page, { start, slots }: Written): string {
  const model = slots.findLast(({ lead }) => BREAK.test(lead));
  if (model) return /[ \t]*$/.exec(model.lead)?.[0] ?? "";
  const line = file.text.slice(start - columnAt(file, start), start);
  return " ".repeat(/^[ -]*/.exec(line)?.[0].length ?? 0) + style.step;
}

function printFlowEntry(page: Page, entry: Entry, spreadAt: string | undefined): string {
  const { slot, key, value } = entry;
  if (slot?.value === value) return printKept(page, slot);
  if (!slot) return withLineEnds(page, flowEntry(entry, page.style, spreadAt));
  const head = key === undefined ? "" : page.file.text.slice(slot.start, slot.headEnd).replace(/:?$/, ": ");
  return head + withLineEnds(page, flowValue(value, page.style, spreadAt));
}

function printFlow(page: Page, node: Node, written: Written): string {
  const { file, style, lineEnd } = page;
  const { start, end, inner, slots } = written;
  const indent = continuation(page, written);
  const isLineEach = slots.length > 0 && slots.every(({ lead }) => BREAK.test(lead));
  const isSpread = style.isJson && isLineEach && (style.prefersBlocks || slots.some(({ value }) => isSpreadOut(value)));
  const { pieces, orphans } = piecesOf(node, written);
  const parts = [file.text.slice(start, inner.start)];
  let column = columnAt(file, inner.start);
  let isInComment = false;
  const put = (text: string, mayHoldComment = true) => {
    if (text === "") return;
    const part = isInComment && !/^[\r\n]/.test(text) ? lineEnd + indent + text.trimStart() : text;
    const lastLine = part.slice(Math.max(part.lastIndexOf("\n"), part.lastIndexOf("\r")) + 1);
    column = lastLine.length + (lastLine === part ? column : 0);
    isInComment = mayHoldComment && lastLine.includes("#");
    parts.push(part);
  };
  for (const [index, { entry, lead, orphans }] of pieces.entries()) {
    const text = printFlowEntry(page, entry, isSpread ? indent : undefined);
    const { gap = "", trail = "" } = entry.slot ?? {};
    const isFull = !style.isJson && node.kind === "list" && column + text.length + 2 > WIDTH;
    put(orphans);
    put(lead ?? (isLineEach || isFull ? lineEnd + indent : " "));
    put(text, false);
    const hasComma = index < pieces.length - 1 || slots.at(-1)?.gap !== undefined;
    put(hasComma ? `${gap},` : gap.includes("#") ? gap : "");
    put(trail);
  }
  put(orphans);
  const closing = file.text.slice(inner.end, end);
  put(parts.length === 1 && !closing.includes("#") ? closing.trimStart() : closing);
  return parts.join("");
}

function isSpreadOut({ written }: Node): boolean {
  return BREAK.test(written?.slots[0]?.lead ?? "");
}
