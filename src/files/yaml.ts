import {
  EVENT_ID,
  type Event,
  getScalarValue,
  type MappingEvent,
  SCALAR_STYLE,
  type ScalarEvent,
  type SequenceEvent,
  YAMLException,
} from "js-yaml";
import type { TextProblem } from "./decode.ts";
import { eventsOf } from "./events.ts";
import { explainSyntax } from "./syntax.ts";

/**
 * YAML to values, from js-yaml's events. Its own loader stops at the first repeated key, cannot say
 * how far aliases expand, and keeps no positions. Every scalar stays the text that was typed.
 */

export const MAX_DEPTH = 64;
const MAX_EXPANSION = 100;
export const NULLS = new Set(["", "~", "null", "Null", "NULL"]);
const HARMLESS_TAGS = new Set(["!!str", "!!map", "!!seq"]);

/** A scalar that YAML would read as null. It is nothing where a field may be empty, and text where a name is due. */
export class Blank {
  readonly text: string;
  constructor(text: string) {
    this.text = text;
  }
}

export type Value = string | Blank | Value[] | Mapping;
type Mapping = { [key: string]: Value };

export interface Span {
  start: number;
  end: number;
}

/** Where each key and value of each list and mapping stands. */
export type Spans = Map<object, Map<string | number, { key?: Span; value: Span }>>;

interface Parsed {
  documents: Value[];
  /** Set when nothing could be read. */
  problem?: TextProblem;
  repeatedKeys: { key: string; first: Span; again: Span }[];
}

interface Composer {
  text: string;
  events: Event[];
  next: number;
  anchors: Map<string, { value: Value; size: number }>;
  /** The characters composed so far, with each alias counted as what it stands for. */
  size: number;
  repeatedKeys: Parsed["repeatedKeys"];
  spans?: Spans;
}

class Unreadable extends Error {
  readonly problem: TextProblem;
  constructor(problem: TextProblem) {
    super(problem.cause);
    this.problem = problem;
  }
}

/** Pass `spans` to have it filled; that is only worth its cost when there is something to report. */
export function parseYaml(text: string, spans?: Spans): Parsed {
  try {
    const events = eventsOf(text, 2 * MAX_DEPTH);
    const composer: Composer = { text, events, next: 0, anchors: new Map(), size: 0, repeatedKeys: [], spans };
    const documents: Value[] = [];
    const slots = slotsFor(composer, documents);
    while (composer.next < events.length) {
      composer.next++;
      composer.anchors.clear();
      slots?.set(documents.length, { value: spanOfNext(composer) });
      documents.push(compose(composer, 0));
      composer.next++;
    }
    return { documents, repeatedKeys: composer.repeatedKeys };
  } catch (error) {
    if (error instanceof Unreadable) return { documents: [], repeatedKeys: [], problem: error.problem };
    if (!(error instanceof YAMLException)) throw error;
    return { documents: [], repeatedKeys: [], problem: explainSyntax(text, error.reason, error.mark?.position ?? 0) };
  }
}

function slotsFor({ spans }: Composer, container: object) {
  return spans?.set(container, new Map()).get(container);
}

export function spanOf(event: Event | undefined): Span {
  if (event?.type === EVENT_ID.ALIAS) return { start: event.anchorStart - 1, end: event.anchorEnd };
  if (event?.type === EVENT_ID.SCALAR) {
    const isQuoted = event.style === SCALAR_STYLE.SINGLE_QUOTED || event.style === SCALAR_STYLE.DOUBLE_QUOTED;
    return { start: event.valueStart - Number(isQuoted), end: event.valueEnd + Number(isQuoted) };
  }
  return event && "start" in event ? { start: event.start, end: event.start + 1 } : { start: -1, end: -1 };
}

function spanOfNext({ events, next }: Composer): Span {
  return spanOf(events[next]);
}

function fail(code: TextProblem["code"], { start, end }: Span, cause: string, hint: string): never {
  throw new Unreadable({ code, cause, hint, offset: Math.max(start, 0), length: end - start });
}

function compose(composer: Composer, depth: number): Value {
  const { text, events, anchors, size: sizeBefore } = composer;
  const event = events[composer.next];
  if (!event || event.type === EVENT_ID.POP || event.type === EVENT_ID.DOCUMENT) return new Blank("");
  composer.next++;
  if (event.type === EVENT_ID.ALIAS) {
    const name = text.slice(event.anchorStart, event.anchorEnd);
    const anchor = anchors.get(name);
    if (!anchor)
      fail(
        "syntax",
        spanOf(event),
        `An unquoted * starts an alias, and there is no anchor &${name}.`,
        `If this is a pattern, quote it: "*${name}".`,
      );
    composer.size += anchor.size;
    if (composer.size > MAX_EXPANSION * text.length) {
      fail(
        "limit",
        spanOf(event),
        `Aliases expand this file to more than ${MAX_EXPANSION} times its size.`,
        "Use groups or included roles for what is shared.",
      );
    }
    return anchor.value;
  }
  if (event.tagStart >= 0 && !HARMLESS_TAGS.has(text.slice(event.tagStart, event.tagEnd))) {
    fail(
      "syntax",
      { start: event.tagStart, end: event.tagEnd },
      "An unquoted ! starts a YAML tag, and a policy has no use for tags.",
      "Remove it, or quote the text.",
    );
  }
  const value = event.type === EVENT_ID.SCALAR ? scalar(composer, event) : collection(composer, event, depth + 1);
  if (event.anchorStart >= 0)
    anchors.set(text.slice(event.anchorStart, event.anchorEnd), { value, size: composer.size - sizeBefore });
  return value;
}

function scalar(composer: Composer, event: ScalarEvent): Value {
  const value = getScalarValue(composer.text, event);
  composer.size += value.length + 1;
  if (event.style === SCALAR_STYLE.DOUBLE_QUOTED && (value.includes("\0") || !value.isWellFormed())) {
    fail(
      "schema",
      spanOf(event),
      "This text holds a NUL or a lone surrogate, which Postgres cannot store.",
      "Remove that escape.",
    );
  }
  const isNull = value.length <= 4 && event.style === SCALAR_STYLE.PLAIN && event.tagStart < 0 && NULLS.has(value);
  return isNull ? new Blank(value) : value;
}

function collection(composer: Composer, event: SequenceEvent | MappingEvent, depth: number): Value {
  if (depth > MAX_DEPTH)
    fail(
      "limit",
      spanOf(event),
      `This is nested more than ${MAX_DEPTH} deep.`,
      "No part of a policy needs that; look for a stray bracket.",
    );
  composer.size++;
  const value = event.type === EVENT_ID.SEQUENCE ? sequence(composer, depth) : mapping(composer, depth);
  composer.next++;
  return value;
}

function hasMore({ events, next }: Composer): boolean {
  return events[next]?.type !== EVENT_ID.POP;
}

function sequence(composer: Composer, depth: number): Value[] {
  const items: Value[] = [];
  const slots = slotsFor(composer, items);
  while (hasMore(composer)) {
    slots?.set(items.length, { value: spanOfNext(composer) });
    items.push(compose(composer, depth));
  }
  return items;
}

export function isMapping(value: unknown): value is Mapping {
  return typeof value === "object" && value !== null && !Array.isArray(value) && !(value instanceof Blank);
}

function mapping(composer: Composer, depth: number): Mapping {
  const entries: Mapping = Object.create(null);
  const slots = slotsFor(composer, entries);
  const keyEvents = new Map<string, Event | undefined>();
  const merged: Mapping[] = [];
  while (hasMore(composer)) {
    const keyEvent = composer.events[composer.next];
    const written = compose(composer, depth);
    const key = written instanceof Blank ? written.text : written;
    if (typeof key !== "string")
      fail(
        "schema",
        spanOf(keyEvent),
        "A key must be a name, not a list or a map.",
        "Quote it if the brackets are part of the name.",
      );
    const valueEvent = composer.events[composer.next];
    const value = compose(composer, depth);
    if (keyEvents.has(key)) {
      composer.repeatedKeys.push({ key, first: spanOf(keyEvents.get(key)), again: spanOf(keyEvent) });
      continue;
    }
    keyEvents.set(key, keyEvent);
    if (key === "<<" && keyEvent?.type === EVENT_ID.SCALAR && keyEvent.style === SCALAR_STYLE.PLAIN) {
      for (const source of Array.isArray(value) ? value : [value]) {
        if (!isMapping(source))
          fail(
            "syntax",
            spanOf(keyEvent),
            "<< merges maps, and this is not one.",
            "Give it an alias of a map, or a list of them.",
          );
        merged.push(source);
      }
    } else {
      entries[key] = value;
      slots?.set(key, { key: spanOf(keyEvent), value: spanOf(valueEvent) });
    }
  }
  for (const source of merged) {
    for (const [key, value] of Object.entries(source)) {
      if (key in entries) continue;
      entries[key] = value;
      const slot = composer.spans?.get(source)?.get(key);
      if (slot) slots?.set(key, slot);
    }
  }
  return entries;
}
