import { setTimeout as sleep } from "node:timers/promises";
import { sql } from "kysely";
import type { Database } from "./database.ts";
import { addLocks } from "./locks.ts";
import { CURRENT_VERSION } from "./migrate.ts";
import { inTransaction, storeVersion } from "./transaction.ts";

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
  const lock = `turn ${name}`;
  // There is no table of locks before the bootstrap or the upgrade, so until then each process acts for itself.
  if ((await storeVersion(database)) < CURRENT_VERSION) return work();
  for (;;) {
    signal.throwIfAborted();
    let outcome: Promise<T> | undefined;
    await inTransaction(database, "begin isolation level read committed", async (db) => {
      await addLocks(db, [lock]);
      await sql.raw("commit and chain").execute(db);
      const { rows } = await sql`
        select pg_catalog.set_config('idle_in_transaction_session_timeout', ${LONGEST_TURN}, true)
        from grantline.locks where name = ${lock} for update skip locked`.execute(db);
      if (rows.length > 0) outcome = work();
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
