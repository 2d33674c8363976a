import { distance } from "fastest-levenshtein";

/** The candidate that `typed` is most likely a slip for, if any is close. */
export function nearest(typed: string, candidates: Iterable<string>): string | undefined {
  const wanted = typed.toLowerCase();
  let best: string | undefined;
  let shortest = Math.max(2, Math.floor(wanted.length / 2)) + 1;
  for (const candidate of candidates) {
    if (Math.abs(candidate.length - wanted.length) >= shortest) continue;
    const edits = distance(wanted, candidate.toLowerCase());
    if (edits < shortest) [best, shortest] = [candidate, edits];
  }
  return best;
}

export function didYouMean(typed: string, names: Iterable<string>, otherwise: string): string {
  const meant = nearest(typed, names);
  return meant ? `Did you mean ${meant}?` : otherwise;
}
