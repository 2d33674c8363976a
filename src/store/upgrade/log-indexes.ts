import { sql } from "kysely";
import { codeOf, LOCK_NOT_AVAILABLE } from "../connection/errors.ts";
import type { Database } from "../database.ts";
import { logIndexesAfter, versionOf } from "../migrate.ts";
import { gaveUp, limitingLockWaits, timeLeft, type Wait } from "../transactions/locks.ts";
import { inTransaction, LONGEST_PAUSE, limitingPauses } from "../transactions/transaction.ts";

/**
 * Builds the indexes that the migrations after `version` put on the log. That takes seconds for a long log, during which
 * only writes wait. Each is committed under a provisional name, which its migration then changes. So an upgrade that gives
 * up leaves a store that earlier releases can still use and upgrade, and its next try need not build them again.
 */
export async function buildLogIndexes(database: Database, wait: Wait, version: number): Promise<void> {
  for (const statement of logIndexesAfter(version)) {
    const begin = `begin isolation level read committed; set local statement_timeout = 0;
      ${limitingLockWaits(timeLeft(wait))}; ${limitingPauses(database, LONGEST_PAUSE)}`;
    await inTransaction(database, begin, async (db) => {
      try {
        // Upgrades take turns by this lock, which holds up no reader or writer.
        await sql`lock table grantline.migrations in share update exclusive mode`.execute(db);
        if ((await versionOf(db)) === version) await sql.raw(statement).execute(db);
      } catch (error) {
        throw codeOf(error) === LOCK_NOT_AVAILABLE ? gaveUp(wait) : error;
      }
      await sql`commit`.execute(db);
    });
  }
}
