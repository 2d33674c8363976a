import type { PagedQuery } from "#input-validators";
import { compareText } from "../policy/names.ts";
import { LIMITS } from "./limits.ts";
import { problemAt } from "./problems.ts";

export function limitIn(query: PagedQuery): number {
  const text = query.limit ?? String(LIMITS.defaultPage);
  if (/^[1-9]\d*$/.test(text) && Number(text) <= LIMITS.page) return Number(text);
  throw problemAt("limit", `limit must be a whole number from 1 to ${LIMITS.page}.`);
}

/** The first few after a name, in order and each once. There may be a million, so they are never all sorted. */
function firstAfter(after: string, names: Iterable<string>, most: number): string[] {
  const firstOf = (found: Set<string>) => [...found].sort(compareText).slice(0, most);
  let found = new Set<string>();
  let last: string | undefined;
  for (const name of names) {
    if (name <= after || (last !== undefined && name >= last)) continue;
    if (found.add(name).size < 2 * most) continue;
    const kept = firstOf(found);
    [found, last] = [new Set(kept), kept.at(-1)];
  }
  return firstOf(found);
}

export interface Page<T> {
  items: T[];
  next?: string;
}

/** The cursor is the last name, so a page is not shifted by what was added or removed before it. */
export function pageOf<T>(query: PagedQuery, names: Iterable<string>, itemOf: (name: string) => T): Page<T> {
  const limit = limitIn(query);
  const rest = firstAfter(query.after ?? "", names, limit + 1);
  return { items: rest.slice(0, limit).map(itemOf), ...(rest.length > limit && { next: rest[limit - 1] }) };
}

/** For things that have no name of their own. */
export function pageBy<T>(query: PagedQuery, items: readonly T[], cursorOf: (item: T) => string): Page<T> {
  const byCursor = new Map(items.map((item) => [cursorOf(item), item]));
  return pageOf(query, byCursor.keys(), (cursor) => byCursor.get(cursor) as T);
}
