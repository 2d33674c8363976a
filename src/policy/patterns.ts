import { entryOf, memoized } from "../util/maps.ts";
import { compareText } from "./names.ts";

export const EVERYTHING = "*";

export function isPattern(entry: string): boolean {
  return entry.includes("*");
}

/**
 * Whether `pattern` gives all that `entry` could ever give. `entry` is a name or another pattern:
 * its own `*` can only fall inside the text that the pattern's `*` stands for.
 */
export function patternCovers(pattern: string, entry: string): boolean {
  const star = pattern.indexOf("*");
  return (
    entry.length >= pattern.length - 1 &&
    entry.startsWith(pattern.slice(0, star)) &&
    entry.endsWith(pattern.slice(star + 1))
  );
}

/** Permission names and patterns, kept apart because names can be looked up. */
export interface Reach {
  readonly names: ReadonlySet<string>;
  readonly patterns: readonly string[];
}

export function reachOf(entries: Iterable<string>): Reach {
  const names = new Set<string>();
  const patterns = new Set<string>();
  for (const entry of entries) (isPattern(entry) ? patterns : names).add(entry);
  return { names, patterns: [...patterns] };
}

/** So many patterns are quicker to try one by one than to look up. */
const FEW_PATTERNS = 16;

/** For each text before a `*`, the lengths of the texts that follow it. */
const indexOfPatterns = memoized((patterns: readonly string[]) => {
  const endLengths = new Map<string, Set<number>>();
  for (const pattern of patterns) {
    const star = pattern.indexOf("*");
    entryOf(endLengths, pattern.slice(0, star), () => new Set()).add(pattern.length - star - 1);
  }
  const startLengths = new Set(Array.from(endLengths.keys(), (start) => start.length));
  return { all: new Set(patterns), startLengths, endLengths };
});

/** Whether one of some patterns covers an entry. The time goes by the entry's length, however many patterns there are. */
function isCovered(patterns: readonly string[], entry: string, except?: string): boolean {
  if (patterns.length <= FEW_PATTERNS) return patterns.some((it) => it !== except && patternCovers(it, entry));
  const { all, startLengths, endLengths } = indexOfPatterns(patterns);
  for (const startLength of startLengths) {
    const start = entry.slice(0, startLength);
    for (const endLength of endLengths.get(start) ?? []) {
      if (startLength + endLength > entry.length) continue;
      const pattern = `${start}*${entry.slice(entry.length - endLength)}`;
      if (pattern !== except && all.has(pattern)) return true;
    }
  }
  return false;
}

export function reachCovers(reach: Reach, entry: string): boolean {
  return reach.names.has(entry) || isCovered(reach.patterns, entry);
}

/** The entries of a reach, sorted, less those that another of its patterns covers. */
export function flatEntries({ names, patterns }: Reach): string[] {
  return [...names, ...patterns].filter((entry) => !isCovered(patterns, entry, entry)).sort();
}

type Catalog = ReadonlyMap<string, unknown>;
type End = "start" | "end";

const readFrom = (end: End, text: string) => (end === "start" ? text : text.split("").reverse().join(""));

/** Names that share a start, or an end, are next to each other in this order. */
const sortedFrom = memoized((catalog: Catalog, end: End) =>
  Array.from(catalog.keys(), (name) => ({ name, key: readFrom(end, name) })).sort((a, b) => compareText(a.key, b.key)),
);

/** Where the names lie that have some text at one end. */
function rangeWith(catalog: Catalog, end: End, text: string) {
  const [sorted, wanted] = [sortedFrom(catalog, end), readFrom(end, text)];
  function firstPast(isBefore: (key: string) => boolean): number {
    let [low, high] = [0, sorted.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (isBefore(sorted[middle]?.key ?? "")) low = middle + 1;
      else high = middle;
    }
    return low;
  }
  const [from, to] = [firstPast((key) => key < wanted), firstPast((key) => key < wanted || key.startsWith(wanted))];
  return { sorted, from, to };
}

/** The names of a catalog that a pattern covers. It looks only at those that start, or end, as the pattern does. */
export function* namesCoveredBy(pattern: string, catalog: Catalog): Generator<string> {
  const [start = "", end = ""] = pattern.split("*");
  const ranges = [
    ...(start === "" ? [] : [rangeWith(catalog, "start", start)]),
    ...(end === "" ? [] : [rangeWith(catalog, "end", end)]),
  ];
  const [narrowest] = ranges.sort((a, b) => a.to - a.from - (b.to - b.from));
  if (!narrowest) return yield* catalog.keys();
  for (let index = narrowest.from; index < narrowest.to; index++) {
    const name = narrowest.sorted[index]?.name ?? "";
    if (patternCovers(pattern, name)) yield name;
  }
}
