import type { Finding } from "../policy/findings.ts";
import { diagnosticOf } from "../policy/findings.ts";
import type { Diagnostic } from "../schemas/plan.ts";
import { lastIndexUpTo, memoized } from "../util/maps.ts";
import { parseYaml, type Span, type Spans } from "./yaml.ts";

export interface TextFile {
  path: string;
  text: string;
}

/** A value in a file: a key or an index of its parent, or with no parent the index of a document. */
export interface Spot {
  file: TextFile;
  parent?: Spot;
  step: string | number;
  /** Points at the key that holds the value. */
  isKey?: boolean;
}

type Place = Required<Pick<Diagnostic, "file" | "line" | "column" | "source">>;

const WIDEST_EXCERPT = 160;

export function into(spot: Spot, ...steps: (string | number)[]): Spot {
  return steps.reduce((parent: Spot, step) => ({ file: spot.file, parent, step }), spot);
}

export function atKey(spot: Spot, ...steps: (string | number)[]): Spot {
  return { ...into(spot, ...steps), isKey: true };
}

const spansOf = memoized((file: TextFile) => {
  const spans: Spans = new Map();
  return { spans, documents: parseYaml(file.text, spans).documents };
});

const lineStartsOf = memoized(({ text }: TextFile) => [
  0,
  ...Array.from(text.matchAll(/\r\n?|\n/g), (end) => end.index + end[0].length),
]);

export function stepsTo({ parent, step }: Spot): (string | number)[] {
  return [...(parent ? stepsTo(parent) : []), step];
}

function spanAt(spot: Spot): Span {
  const { file, isKey } = spot;
  const path = stepsTo(spot);
  const { spans, documents } = spansOf(file);
  let span: Span = { start: 0, end: 0 };
  let value: unknown = documents;
  for (const [depth, step] of path.entries()) {
    const slot = spans.get(value as object)?.get(step);
    if (!slot) break;
    value = Reflect.get(value as object, step);
    // An empty value has no text to point at.
    const prefersKey = (isKey && depth === path.length - 1) || slot.value.start < 0;
    span = (prefersKey ? slot.key : undefined) ?? (slot.value.start < 0 ? span : slot.value);
  }
  return span;
}

export function placeOfSpan(file: TextFile, { start, end }: Span): Place {
  const starts = lineStartsOf(file);
  const row = Math.max(lastIndexUpTo(starts, start), 0);
  const lineStart = starts[row] ?? 0;
  const from = start - lineStart > WIDEST_EXCERPT * 0.75 ? start - WIDEST_EXCERPT / 2 : lineStart;
  const to = Math.min(from + WIDEST_EXCERPT, starts[row + 1] ?? file.text.length);
  const text = file.text
    .slice(from, to)
    .replace(/[\r\n]+$/, "")
    .replaceAll("\0", "\uFFFD")
    .toWellFormed();
  const length = Math.max(1, Math.min(end - start, text.length - (start - from)));
  return {
    file: file.path,
    line: row + 1,
    column: Math.max(start - lineStart, 0) + 1,
    source: { text, start: Math.max(start - from, 0), length },
  };
}

export function placeOfLine(file: TextFile, line: number): Place {
  const start = lineStartsOf(file)[line - 1] ?? 0;
  return placeOfSpan(file, { start, end: start + WIDEST_EXCERPT });
}

export function placeOf(spot: Spot): Place {
  return placeOfSpan(spot.file, spanAt(spot));
}

export function placeText({ file, line, column }: Place): string {
  return `${file}:${line}:${column}`;
}

export function diagnosticAt(found: Finding, place: Place | undefined): Diagnostic {
  return { ...diagnosticOf(found), ...place };
}
