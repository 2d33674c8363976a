import { compareText } from "../policy/names.ts";
import { type Fields, optionalTextIn } from "./input.ts";
import { LIMITS } from "./limits.ts";
import { Problem } from "./problems.ts";

export const PAGING = ["scope", "limit", "after"];

export function limitIn(query: Fields): number {
  const text = optionalTextIn(query, "limit") ?? String(LIMITS.defaultPage);
  if (/^[1-9]\d*$/.test(text) && Number(text) <= LIMITS.page) return Number(text);
  throw new Problem("invalid", `limit must be a whole number from 1 to ${LIMITS.page}.`);
}

/** The cursor is the last name, so a page is not shifted by what was added or removed before it. */
export function pageOf<T>(
  query: Fields,
  names: Iterable<string>,
  itemOf: (name: string) => T,
): { items: T[]; next?: string } {
  const [limit, after = ""] = [limitIn(query), optionalTextIn(query, "after")];
  const rest = [...names].filter((name) => name > after).sort(compareText);
  return { items: rest.slice(0, limit).map(itemOf), ...(rest.length > limit && { next: rest[limit - 1] }) };
}
