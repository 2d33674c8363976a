import { createCipheriv, createDecipheriv } from "node:crypto";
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

/** An entry's number would tell one tenant how busy the others are, so it travels as one encrypted block. */
const CIPHER = "aes-128-ecb";
const DIGITS = 16;

export function sealedCursor(key: string, seq: number): string {
  return createCipheriv(CIPHER, Buffer.from(key, "hex"), null)
    .setAutoPadding(false)
    .update(String(seq).padStart(DIGITS, "0"))
    .toString("base64url");
}

export function openedCursor(key: string, cursor: string): number {
  const digits = createDecipheriv(CIPHER, Buffer.from(key, "hex"), null)
    .setAutoPadding(false)
    .update(Buffer.from(cursor, "base64url"))
    .toString("latin1");
  if (digits.length === DIGITS && /^\d+$/.test(digits)) return Number(digits);
  throw new Problem("invalid", "after must be the next of an earlier page that this token asked for.");
}
