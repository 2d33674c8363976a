import { setTimeout as sleep } from "node:timers/promises";
import { sql } from "kysely";
import type { Database } from "./database.ts";
import { inTransaction } from "./transaction.ts";

/** "gran" in ASCII. Locks with two keys never meet the store's own, which has one. */
const TURNS = sql.raw("x'6772616e'::integer");
const RETRY = 250;
/** A holder that froze loses its turn. This outlasts a wait for GitHub's rate limit. */
const LONGEST_TURN = "20min";

/**
 * Runs `work` while no other process runs work of this name. The lock is a transaction's, so it
 * holds behind a pooler and ends with its process. Whoever waits for it holds no connection.
 */
export async function inTurn<T>(
  database: Database,
  name: string,
  signal: AbortSignal,
  work: () => Promise<T>,
): Promise<T> {
  for (;;) {
    signal.throwIfAborted();
    let outcome: Promise<T> | undefined;
    await inTransaction(database, "begin isolation level read committed", async (db) => {
      const { rows } = await sql<{ locked: boolean }>`
        select set_config('idle_in_transaction_session_timeout', ${LONGEST_TURN}, true),
          pg_try_advisory_xact_lock(${TURNS}, hashtext(${name})) as locked`.execute(db);
      if (rows[0]?.locked) outcome = work();
      await outcome?.catch(() => {});
      await sql`rollback`.execute(db);
    }).catch((error) => {
      // What the work did stands, even if the lock's connection was lost meanwhile.
      if (!outcome) throw error;
    });
    if (outcome) return outcome;
    await sleep(RETRY, undefined, { signal });
  }
}
