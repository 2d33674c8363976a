import { placeOfSpan, type TextFile } from "../places.ts";
import { blockEntry, blockValue, flowEntry, flowValue, type Style, scalarText, WIDTH } from "./format.ts";
import { contains, type Entry, type Node, type Slot, scalar, type Written } from "./nodes.ts";
import { spanOfNode } from "./parse.ts";
import { BLANK_LINE, piecesOf, strandedIn } from "./spacing.ts";

/**
 * Nodes back to text. All that was read and not changed keeps its characters, so an edit's diff shows the edit alone.
 * A changed collection is printed in two steps: `piecesOf` decides what stands before each entry, and `printBlock` or
 * `printFlow` puts the pieces together.
 */

export interface Page {
  file: TextFile;
  style: Style;
  lineEnd: string;
  /** Filled in while printing: where comments stand that were above an entry which is gone. */
  stranded: number[];
}

const BREAK = /[\r\n]/;

export function isChanged(node: Node): boolean {
  const isAsRead = ({ slot, key, value }: Entry) => slot?.value === value && slot.key?.text === key;
  return contains(node, ({ entries, written }) => entries.length !== written?.slots.length || !entries.every(isAsRead));
}

export function columnAt(file: TextFile, offset: number): number {
  return placeOfSpan(file, { start: offset, end: offset }).column - 1;
}

export function printNode(page: Page, node: Node): string {
  const { start, end } = spanOfNode(node);
  if (!node.written || !isChanged(node)) return page.file.text.slice(start, end);
  page.stranded.push(...strandedIn(node, node.written));
  return node.written.isFlow ? printFlow(page, node, node.written) : printBlock(page, node, node.written);
}

function withLineEnds({ lineEnd }: Page, text: string): string {
  return text.replaceAll("\n", lineEnd);
}

/** An entry's text from its start up to `end`, under its new key if it has one. */
function headOf({ file, style }: Page, { key }: Entry, slot: Slot, end: number): string {
  if (key === undefined || !slot.key || key === slot.key.text) return file.text.slice(slot.start, end);
  return scalarText(scalar(key), style, true) + file.text.slice(slot.key.end, end);
}

/** An entry whose value is still the node that was read, though that may have changed inside. */
function printKept(page: Page, entry: Entry, slot: Slot): string {
  const head = headOf(page, entry, slot, spanOfNode(slot.value).start);
  const value = printNode(page, slot.value);
  const isEmptiedBlock = value === "" && slot.value.kind !== "scalar" && !head.includes("#");
  return isEmptiedBlock ? `${head.trimEnd()} ${flowValue(slot.value, page.style)}` : head + value;
}

/** A new map is a block if those beside it are. The sections of a document are too unlike to go by. */
function hasBlockMaps(node: Node, { slots }: Written, indent: string): boolean {
  const maps = slots.filter(({ value }) => value.kind === "map" && value.written?.slots.length);
  return (indent !== "" || node.kind === "list") && maps.at(-1)?.value.written?.isFlow === false;
}

function printBlockEntry(page: Page, entry: Entry, indent: string): string {
  const { slot, value } = entry;
  if (!slot) return withLineEnds(page, blockEntry(entry, indent, page.style));
  if (slot.value === value) return printKept(page, entry, slot) + slot.trail;

  // The value is new. The comments that stood beside the old one stay.
  const head = headOf(page, entry, slot, slot.headEnd);
  const between = page.file.text.slice(slot.headEnd, spanOfNode(slot.value).start);
  const beside = (/[ \t]+#.*/.exec(between)?.[0] ?? "") + slot.trail;
  return head + withLineEnds(page, blockValue({ ...entry, beside }, head, indent, page.style));
}

function printBlock(page: Page, node: Node, written: Written): string {
  const { slots } = written;
  const indent = " ".repeat(columnAt(page.file, slots[0]?.start ?? 0));
  const isAiry = slots.length > 1 && BLANK_LINE.test(slots.at(-1)?.lead ?? "");
  const separator = page.lineEnd.repeat(isAiry ? 2 : 1) + indent;
  if (hasBlockMaps(node, written, indent))
    for (const { slot, value } of node.entries) if (slot?.value !== value && value.kind === "map") value.isBlock = true;

  const { pieces, orphans } = piecesOf(node, written);
  const entries = pieces.map(
    (piece) => piece.orphans + (piece.lead ?? separator) + printBlockEntry(page, piece.entry, indent),
  );
  const text = entries.join("") + orphans;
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
  if (!slot) return withLineEnds(page, flowEntry(entry, page.style, spreadAt));
  if (slot.value === value) return printKept(page, entry, slot);
  const head = key === undefined ? "" : headOf(page, entry, slot, slot.headEnd).replace(/:?$/, ": ");
  return head + withLineEnds(page, flowValue(value, page.style, spreadAt));
}

/** The inside of a flow collection as it is written. It knows its column, and whether its last line ends in a comment. */
interface FlowText {
  parts: string[];
  column: number;
  isInComment: boolean;
  /** A line end and the indentation after it. */
  newLine: string;
}

function append(flow: FlowText, text: string, mayHoldComment = true): void {
  if (text === "") return;
  const part = flow.isInComment && !/^[\r\n]/.test(text) ? flow.newLine + text.trimStart() : text;
  const lastLine = part.slice(Math.max(part.lastIndexOf("\n"), part.lastIndexOf("\r")) + 1);
  flow.column = lastLine.length + (lastLine === part ? flow.column : 0);
  flow.isInComment = mayHoldComment && lastLine.includes("#");
  flow.parts.push(part);
}

function printFlow(page: Page, node: Node, written: Written): string {
  const { file, style, lineEnd } = page;
  const { start, end, inner, slots } = written;
  const indent = continuation(page, written);
  const isLineEach = slots.length > 0 && slots.every(({ lead }) => BREAK.test(lead));
  const isSpread = style.isJson && isLineEach && (style.prefersBlocks || slots.some(({ value }) => isSpreadOut(value)));
  const endsInComma = slots.at(-1)?.gap !== undefined;

  const flow: FlowText = {
    parts: [],
    column: columnAt(file, inner.start),
    isInComment: false,
    newLine: lineEnd + indent,
  };
  const { pieces, orphans } = piecesOf(node, written);
  for (const [index, piece] of pieces.entries()) {
    const text = printFlowEntry(page, piece.entry, isSpread ? indent : undefined);
    const { gap = "", trail = "" } = piece.entry.slot ?? {};
    const isFull = !style.isJson && node.kind === "list" && flow.column + text.length + 2 > WIDTH;
    append(flow, piece.orphans);
    append(flow, piece.lead ?? (isLineEach || isFull ? flow.newLine : " "));
    append(flow, text, false);
    if (index < pieces.length - 1 || endsInComma) append(flow, `${gap},`);
    else if (gap.includes("#")) append(flow, gap);
    append(flow, trail);
  }
  append(flow, orphans);

  const closing = file.text.slice(inner.end, end);
  append(flow, flow.parts.length === 0 && !closing.includes("#") ? closing.trimStart() : closing);
  return file.text.slice(start, inner.start) + flow.parts.join("");
}

function isSpreadOut({ written }: Node): boolean {
  return BREAK.test(written?.slots[0]?.lead ?? "");
}
