import { compareText } from "../policy/names.ts";
import { LIMITS } from "../schemas/api/limits.ts";
import type { Page } from "../schemas/api/routes.ts";
import { type Steps, withoutPausing } from "../util/steps.ts";
import { fieldProblem } from "./problems.ts";

export interface PagedQuery {
  limit?: string;
  after?: string;
}

export function parseLimit(query: PagedQuery): number {
  const text = query.limit ?? String(LIMITS.defaultPage);
  if (/^[1-9]\d*$/.test(text) && Number(text) <= LIMITS.page) return Number(text);
  throw fieldProblem("limit", `limit must be a whole number from 1 to ${LIMITS.page}.`);
}

/** The first `most` distinct names that sort after `after`. There may be a million names, so they are never all sorted. */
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

/**
 * The cursor is the last name, so a page is not shifted by what was added or removed before it. A page of large items
 * ends early: 500 roles that each give a whole catalog would be a reply of hundreds of megabytes.
 */
export function* paginateInSteps<T>(
  query: PagedQuery,
  names: Iterable<string>,
  itemOf: (name: string) => T,
): Steps<Page<T>> {
  const limit = parseLimit(query);
  const rest = firstAfter(query.after ?? "", names, limit + 1);
  const items: T[] = [];
  let characters = 0;
  for (const name of rest) {
    if (items.length === limit || characters > LIMITS.pageCharacters) return { items, next: rest[items.length - 1] };
    items.push(itemOf(name));
    characters += JSON.stringify(items.at(-1)).length;
    yield;
  }
  return { items };
}

export function paginate<T>(query: PagedQuery, names: Iterable<string>, itemOf: (name: string) => T): Page<T> {
  return withoutPausing(paginateInSteps(query, names, itemOf));
}

/** For items that have no unique name. `cursorOf` makes the text to sort and resume by. */
export function paginateBy<T>(query: PagedQuery, items: readonly T[], cursorOf: (item: T) => string): Page<T> {
  const byCursor = new Map(items.map((item) => [cursorOf(item), item]));
  return paginate(query, byCursor.keys(), (cursor) => byCursor.get(cursor) as T);
}
