import type { PagedQuery } from "#input-validators";
import { compareText } from "../policy/names.ts";
import { LIMITS } from "./limits.ts";
import { Problem } from "./problems.ts";

export function limitIn(query: PagedQuery): number {
  const text = query.limit ?? String(LIMITS.defaultPage);
  if (/^[1-9]\d*$/.test(text) && Number(text) <= LIMITS.page) return Number(text);
  throw new Problem("invalid", `limit must be a whole number from 1 to ${LIMITS.page}.`);
}

/** The cursor is the last name, so a page is not shifted by what was added or removed before it. */
export function pageOf<T>(
  query: PagedQuery,
  names: Iterable<string>,
  itemOf: (name: string) => T,
): { items: T[]; next?: string } {
  const [limit, after = ""] = [limitIn(query), query.after];
  const rest = [...names].filter((name) => name > after).sort(compareText);
  return { items: rest.slice(0, limit).map(itemOf), ...(rest.length > limit && { next: rest[limit - 1] }) };
}
