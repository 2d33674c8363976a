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

export function reachCovers(reach: Reach, entry: string): boolean {
  return reach.names.has(entry) || reach.patterns.some((pattern) => patternCovers(pattern, entry));
}

/** The entries of a reach, sorted, less those that another of its patterns covers. */
export function flatEntries({ names, patterns }: Reach): string[] {
  const isCovered = (entry: string) => patterns.some((pattern) => pattern !== entry && patternCovers(pattern, entry));
  return [...names, ...patterns].filter((entry) => !isCovered(entry)).sort();
}
