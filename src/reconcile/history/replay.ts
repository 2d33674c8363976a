import { withoutRemovedUsers } from "../../changes/edits.ts";
import { withRenames } from "../../changes/renames.ts";
import { deltaOf } from "../../plan/change.ts";
import { NO_POLICY, type Policy, type Rename } from "../../policy/model.ts";
import { type Delta, withDeltas } from "../../policy/rows.ts";
import type { Change } from "../../schemas/plan.ts";
import type { Connection } from "../../store/database.ts";
import type { StoredEntry, Tip } from "../../store/log/entries.ts";
import { type AuditEntry, linkHash, parseEntry, START } from "../../store/log/entries.ts";
import { readAudit } from "../../store/log/read.ts";

/** Decides what the replayed policy holds for a change. `policy` is the one before its transaction. */
export type RowFor = (entry: AuditEntry & Change, delta: Delta, policy: Policy) => Delta;

type Page = Iterable<AuditEntry | undefined>;

const transactionOf = ({ revision, at }: AuditEntry) => `${revision} ${at}`;

/** Only `--override` on a broken log makes a second bootstrap. */
function isRestart(entry: AuditEntry): boolean {
  return entry.bootstrap === true && entry.override !== undefined && (entry.seq > 1 || (entry.revision ?? 1) > 1);
}

/**
 * The applied policy as the audit log tells it, up to an instant. Nothing, if the chain breaks after its last bootstrap,
 * or right after that instant: the entries that are missing there may be from before it.
 */
export function replay(db: Connection, until?: number, rowFor?: RowFor): Promise<Policy | undefined> {
  return replayFrom(db, { policy: NO_POLICY, tip: START }, until, rowFor);
}

/** The same, going on from the policy that was applied when the log ended at `tip`, and at most up to `lastSeq`. */
export function replayFrom(
  db: Connection,
  { policy, tip, lastSeq }: { policy: Policy; tip: Tip; lastSeq?: number },
  until?: number,
  rowFor?: RowFor,
): Promise<Policy | undefined> {
  return replayPages(readChecked(db, tip, lastSeq), policy, until, rowFor);
}

/** The same, from some of the log's changes, which the caller has checked. */
export function replayChanges(changes: AuditEntry[], until?: number, rowFor?: RowFor): Promise<Policy | undefined> {
  // The entry that really ends a transaction may not be among them.
  const sealed = changes.map((entry, index) => {
    const next = changes[index + 1];
    return next && transactionOf(next) === transactionOf(entry) ? entry : { ...entry, appliedDigest: "" };
  });
  return replayPages([sealed], NO_POLICY, until, rowFor);
}

/** The entries after `tip`, with nothing in the place of one that is not linked to the one before it. */
async function* readChecked(db: Connection, tip: Tip, lastSeq?: number): AsyncGenerator<Page> {
  let previous = tip;
  function* checked(page: StoredEntry[]) {
    for (const stored of page) {
      const isSound = linkHash(previous.hash, stored) === stored.hash;
      previous = stored;
      yield isSound ? parseEntry(stored) : undefined;
    }
  }
  for await (const page of readAudit(db, { afterSeq: tip.seq, beforeSeq: lastSeq && lastSeq + 1 })) yield checked(page);
}

async function replayPages(
  pages: AsyncIterable<Page> | Page[],
  start: Policy,
  until = Number.POSITIVE_INFINITY,
  rowFor?: RowFor,
): Promise<Policy | undefined> {
  let policy: Policy | undefined = start;
  let renames: Rename[] = [];
  let deltas: Delta[] = [];
  let transaction = "";
  for await (const page of pages) {
    for (const entry of page) {
      if (!entry) {
        policy = undefined;
        continue;
      }
      if (Date.parse(entry.at) > until) return isRestart(entry) ? undefined : policy;
      // Not by the seal of the entry before: that may have been cut off the log.
      const startsTransaction = transaction !== transactionOf(entry);
      if (startsTransaction) [transaction, renames, deltas] = [transactionOf(entry), [], []];
      if (startsTransaction && entry.event === "change" && entry.bootstrap && (policy || entry.override))
        policy = NO_POLICY;
      if (entry.event === "change" && entry.cause !== "drift" && !entry.indirect && !entry.unmanaged) {
        const delta = deltaOf(entry);
        if (entry.from === undefined) deltas.push(rowFor && policy ? rowFor(entry, delta, policy) : delta);
        else
          renames.push({
            table: delta.table as Rename["table"],
            scope: delta.scope,
            from: entry.from,
            to: delta.name,
          });
      }
      if (entry.appliedDigest === undefined) continue;
      policy &&= withDeltas(withRenames(policy, renames), deltas);
      if (deltas.some(({ table, after }) => table === "users" && !after)) policy &&= withoutRemovedUsers(policy);
    }
  }
  return policy;
}
