import { diff } from "../../changes/diff.ts";
import { policyOfTenants } from "../../policy/lookup.ts";
import { ROOT, tenantOf } from "../../policy/scope.ts";
import type { Connection } from "../../store/database.ts";
import { type AuditEntry, linkHash, parseEntry, START, type StoredEntry } from "../../store/log/entries.ts";
import { readHead } from "../../store/log/head.ts";
import { entriesNumbered, type Range, readAudit } from "../../store/log/read.ts";
import { readRecord } from "../../store/record/record.ts";
import { replayChanges } from "./replay.ts";

/** A tenant's access follows from its own changes and the platform's, so its history needs no other tenant's entries. */

/** They are held in memory. Beyond this, the whole log is read a page at a time instead. */
const MOST_ENTRIES = 100_000;

async function readAll(db: Connection, ranges: Range[]): Promise<StoredEntry[] | undefined> {
  const entries: StoredEntry[] = [];
  for (const range of ranges) {
    for await (const page of readAudit(db, range)) if (entries.push(...page) > MOST_ENTRIES) return undefined;
  }
  return entries.sort((a, b) => a.seq - b.seq);
}

/** Whether each entry is linked to the one before it and to the one after it. */
async function areLinked(db: Connection, entries: StoredEntry[], lastSeq: number): Promise<boolean> {
  const known = new Map(entries.map((entry) => [entry.seq, entry]));
  const neighbours = new Set(entries.flatMap(({ seq }) => [seq - 1, seq + 1]).filter((seq) => !known.has(seq)));
  for (const entry of await entriesNumbered(db, [...neighbours])) known.set(entry.seq, entry);
  const followsPrevious = (seq: number) => {
    const [previous, entry] = [seq === 1 ? START : known.get(seq - 1), known.get(seq)];
    return previous !== undefined && entry !== undefined && linkHash(previous.hash, entry) === entry.hash;
  };
  return entries.every(({ seq }) => followsPrevious(seq) && (seq === lastSeq || followsPrevious(seq + 1)));
}

/**
 * The changes to the platform and to the tenant of `scope`. Nothing, if the whole log must be read after all: for the
 * platform itself, for a very large tenant, and whenever these entries are in doubt.
 */
export async function readTenantChanges(db: Connection, scope: string): Promise<AuditEntry[] | undefined> {
  if (scope === ROOT) return undefined;
  const tenant = tenantOf(scope);
  const { tip, appliedDigest } = await readHead(db);
  if (appliedDigest === undefined) return undefined;
  const entries = await readAll(db, [{ tenant: ROOT, events: ["change"] }, { tenant }]);
  if (!entries || !(await areLinked(db, entries, tip.seq))) return undefined;

  const changes = entries
    .map(parseEntry)
    .filter((entry) => entry.event === "change" && [ROOT, tenant].includes(tenantOf(entry.scope)));
  // An entry that was deleted among other tenants' breaks no link of these. But then they do not add up to the record.
  const replayed = await replayChanges(changes);
  const record = await readRecord(db, appliedDigest);
  if (!replayed || !record) return undefined;
  return diff(replayed, policyOfTenants(record.policy, new Set([tenant]))).length === 0 ? changes : undefined;
}
