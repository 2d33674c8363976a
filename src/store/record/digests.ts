import { hash } from "node:crypto";

/**
 * A tenant's digest is the hash of its pages' hashes, and likewise the platform's. The whole record's digest is the sum of
 * those, so a write can bring it up to date from its own tenants alone, whatever others have committed meanwhile.
 *
 * A sum is easier to forge than a hash. So each write also logs its tenants' digests, and `audit verify` compares those.
 */

const WORDS = [0, 8, 16, 24, 32, 40, 48, 56];

/** That of a tenant with no pages. It adds nothing to a sum. */
export const NO_DIGEST = "0".repeat(64);

export const hashOfPage = (body: string) => hash("sha256", body);

/** Grantline 0.1 and 0.2 logged this digest of all the pages together. */
export function digestOfPages(hashes: readonly string[]): string {
  return hash("sha256", hashes.toSorted().join("\n"));
}

export function digestOfTenant(hashes: readonly string[]): string {
  return hashes.length > 0 ? digestOfPages(hashes) : NO_DIGEST;
}

/** Each of the eight 32-bit words is added by itself, and wraps around. `grantline.add_digests` does the same in SQL. */
export function addDigests(added: readonly string[], subtracted: readonly string[] = []): string {
  const totalAt = (start: number, digests: readonly string[]) =>
    digests.reduce((total, digest) => (total + Number.parseInt(digest.slice(start, start + 8), 16)) >>> 0, 0);
  return WORDS.map((start) =>
    ((totalAt(start, added) - totalAt(start, subtracted)) >>> 0).toString(16).padStart(8, "0"),
  ).join("");
}
