import { createCipheriv, createDecipheriv } from "node:crypto";
import { fieldProblem } from "../problems.ts";

/**
 * The audit log's cursor is an entry's number. That would tell one tenant how busy the others are, so it is encrypted,
 * as one block.
 */
const CIPHER = "aes-128-ecb";
const DIGITS = 16;

export function encryptCursor(key: string, seq: number): string {
  return createCipheriv(CIPHER, Buffer.from(key, "hex"), null)
    .setAutoPadding(false)
    .update(String(seq).padStart(DIGITS, "0"))
    .toString("base64url");
}

export function decryptCursor(key: string, cursor: string): number {
  const digits = createDecipheriv(CIPHER, Buffer.from(key, "hex"), null)
    .setAutoPadding(false)
    .update(Buffer.from(cursor, "base64url"))
    .toString("latin1");
  if (digits.length === DIGITS && /^\d+$/.test(digits)) return Number(digits);
  throw fieldProblem("after", "after must be the next of an earlier page that this token asked for.");
}
