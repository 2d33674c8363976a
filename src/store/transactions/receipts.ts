import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { sql } from "kysely";
import { Failure } from "../../policy/findings.ts";
import type { Database } from "../database.ts";
import { limitingLockWaits } from "./locks.ts";
import type { Statement } from "./statements.ts";
import { inTransaction, LONGEST_PAUSE } from "./transaction.ts";

/**
 * Finds out what became of a write whose reply to COMMIT was lost. Each write commits a receipt beside its log entries: a
 * row with a random id that the process chose before it began. Unlike a transaction id or an entry's number, a promoted
 * standby cannot give that id to another write. And a write that logs nothing has one too.
 */

export interface Receipt {
  id: string;
  /** By this process's clock, in milliseconds. */
  issuedAt: number;
}

/** How long a receipt stays in the store, in milliseconds. */
const KEPT_FOR = 3_600_000;
const MOST_LOOKUPS = 6;

export function newReceipt(): Receipt {
  return { id: randomUUID(), issuedAt: Date.now() };
}

/**
 * SQL for the start of the write. It holds a lock until the write has ended, so that a lookup can wait for that. Nobody
 * can take the lock first, as its key is random.
 */
export function lockingReceipt({ id }: Receipt): string {
  return `select pg_catalog.pg_advisory_xact_lock(pg_catalog.hashtextextended('${id}', 0))`;
}

export function insertingReceipt({ id }: Receipt): Statement {
  return sql`select from grantline.keep_receipt(${id}::uuid, ${`${KEPT_FOR} ms`}::interval)`;
}

type Outcome = "committed" | "lost" | "unknown";

function lookUp(database: Database, receipt: Receipt): Promise<Outcome> {
  // Together, the lookups outlast a write whose COMMIT never arrived, which the server ends after `LONGEST_PAUSE`.
  const begin = `begin isolation level read committed; set local statement_timeout = 0;
    ${limitingLockWaits(LONGEST_PAUSE / (MOST_LOOKUPS - 1))}; ${lockingReceipt(receipt)}`;
  return inTransaction(database, begin, async (db) => {
    // The table is missing if the write that was lost would have created it.
    const { rows } = await sql<{ isStandby: boolean; hasTable: boolean }>`
      select pg_is_in_recovery() as "isStandby", to_regclass('grantline.receipts') is not null as "hasTable"`.execute(
      db,
    );
    const isThere =
      rows[0]?.hasTable &&
      (await sql`select from grantline.receipts where id = ${receipt.id}::uuid`.execute(db)).rows.length > 0;
    await sql`rollback`.execute(db);
    if (isThere) return "committed";
    // A standby may not have it yet, and a process that was frozen may look after it has been pruned.
    return rows[0]?.isStandby || Date.now() - receipt.issuedAt > KEPT_FOR / 2 ? "unknown" : "lost";
  });
}

/** Fails unless the store has the write of this receipt. */
export async function confirmCommit(database: Database, receipt: Receipt): Promise<void> {
  for (let attempt = 0; attempt < MOST_LOOKUPS; attempt++) {
    await sleep(100 * 2 ** attempt);
    const outcome = await lookUp(database, receipt).catch((): Outcome => "unknown");
    if (outcome === "committed") return;
    if (outcome === "lost")
      throw new Failure(
        `Lost the connection to ${database.label} during the commit, and the change is not in the store: it was rolled back, or lost in a failover. Run this again.`,
      );
  }
  throw new Failure(
    `Lost the connection to ${database.label} during the commit, so its outcome is unknown. The store is wholly old or wholly new: run grantline audit list or grantline plan to see which.`,
  );
}
