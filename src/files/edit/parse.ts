import {
  COLLECTION_STYLE,
  EVENT_ID,
  type Event,
  getScalarValue,
  type MappingEvent,
  SCALAR_STYLE,
  type ScalarEvent,
  type SequenceEvent,
} from "js-yaml";
import { eventsOf } from "../events.ts";
import { MAX_DEPTH, NULLS, type Span, spanOf } from "../yaml.ts";
import { collection, type Entry, type Node, type Slot, scalar } from "./nodes.ts";

/** Text to nodes. Events say where things start; dashes, colons, commas and closing brackets are found between them. */

interface Parser {
  text: string;
  events: Event[];
  next: number;
  anchors: Map<string, Node>;
}

const FILLER = /(?:\s+|#[^\r\n]*)*/y;
const REST_OF_LINE = /[ \t]*(?:#[^\r\n]*)?(?=[\r\n]|$)/y;

function past(pattern: RegExp, text: string, offset: number): number {
  pattern.lastIndex = offset;
  return pattern.test(text) ? pattern.lastIndex : offset;
}

/** The root of each document of a text that is known to be readable. */
export function parseNodes(text: string): Node[] {
  const parser: Parser = { text, events: eventsOf(text, 2 * MAX_DEPTH), next: 0, anchors: new Map() };
  const roots: Node[] = [];
  while (parser.next < parser.events.length) {
    parser.next++;
    roots.push(parseNode(parser));
    parser.next++;
  }
  return roots;
}

export function spanOfNode({ written }: Node): Span {
  return written ?? { start: 0, end: 0 };
}

function placed(node: Node, span: Span): Node {
  node.written = { start: span.start, end: span.end, isFlow: false, inner: span, slots: [] };
  return node;
}

/** `from` is the end of the colon or dash before the node. */
function parseNode(parser: Parser, from?: number): Node {
  const { text, events, anchors } = parser;
  const event = events[parser.next];
  if (!event || event.type === EVENT_ID.POP || event.type === EVENT_ID.DOCUMENT) return scalar("", "null");
  parser.next++;
  const anchor = event.anchorStart < 0 ? undefined : text.slice(event.anchorStart, event.anchorEnd);
  if (event.type === EVENT_ID.ALIAS)
    return placed({ kind: "alias", text: "", entries: [], target: anchors.get(anchor ?? "") }, spanOf(event));
  const after = from === undefined ? undefined : Math.max(from, event.anchorEnd, event.tagEnd);
  const node =
    event.type === EVENT_ID.SCALAR ? parseScalar(text, event, after ?? 0) : parseCollection(parser, event, after);
  if (anchor !== undefined) anchors.set(anchor, Object.assign(node, { hasAnchor: true }));
  return node;
}

function parseScalar(text: string, event: ScalarEvent, from: number): Node {
  const value = getScalarValue(text, event);
  if (event.valueStart < 0) return placed(scalar("", "null"), { start: from, end: from });
  const span = spanOf(event);
  if (event.style === SCALAR_STYLE.SINGLE_QUOTED) return placed(scalar(value, "'"), span);
  if (event.style === SCALAR_STYLE.DOUBLE_QUOTED) return placed(scalar(value, '"'), span);
  if (event.style === SCALAR_STYLE.PLAIN)
    return placed(scalar(value, NULLS.has(value) && event.tagStart < 0 ? "null" : undefined), span);
  // The span of a block scalar runs on over the line ends after it.
  const end = from + text.slice(from, span.end).trimEnd().length;
  return placed(scalar(value), { start: Math.min(span.start, end), end });
}

function parseCollection(parser: Parser, event: SequenceEvent | MappingEvent, from: number | undefined): Node {
  const { text, events } = parser;
  const node = collection(event.type === EVENT_ID.SEQUENCE ? "list" : "map");
  const isFlow = event.style === COLLECTION_STYLE.FLOW;
  // In [a: b], the map has no brackets of its own.
  const hasBrackets = isFlow && text[event.start] === (node.kind === "list" ? "[" : "{");
  // A block starts where its key's line ends, so that it has the comments above its first entry.
  const lineEnd = from === undefined || isFlow ? undefined : past(REST_OF_LINE, text, from);
  const start = lineEnd !== undefined && /[\r\n]/.test(text[lineEnd] ?? "") ? lineEnd : event.start;
  const inner = { start: start + Number(hasBrackets), end: start + Number(hasBrackets) };
  const slots: Slot[] = [];
  while (events[parser.next]?.type !== EVENT_ID.POP) {
    const entry = parseEntry(parser, node, isFlow, inner.end);
    const { slot } = entry;
    const comma = hasBrackets ? past(FILLER, text, slot.end) : -1;
    if (text[comma] === ",") slot.gap = text.slice(slot.end, comma);
    const trailStart = slot.gap === undefined ? slot.end : comma + 1;
    inner.end = past(REST_OF_LINE, text, trailStart);
    slot.trail = text.slice(trailStart, inner.end);
    node.entries.push(entry);
    slots.push(slot);
  }
  parser.next++;
  node.written = { start, end: hasBrackets ? past(FILLER, text, inner.end) + 1 : inner.end, isFlow, inner, slots };
  return node;
}

function parseEntry(parser: Parser, { kind }: Node, isFlow: boolean, from: number): Entry & { slot: Slot } {
  const { text } = parser;
  const start = past(FILLER, text, from);
  const key = kind === "map" ? parseNode(parser, start) : undefined;
  let headEnd = isFlow ? start : start + 1;
  if (key) {
    const colon = past(FILLER, text, spanOfNode(key).end);
    headEnd = text[colon] === ":" ? colon + 1 : spanOfNode(key).end;
  }
  const value = parseNode(parser, headEnd);
  const name = key && { text: (key.target ?? key).text, end: spanOfNode(key).end };
  const lead = text.slice(from, start);
  const slot = { start, end: spanOfNode(value).end, lead, key: name, headEnd, value, trail: "" };
  return { key: name?.text, value, slot };
}
