/** One copy of the daemon at a time runs each task. That only spares double work: every write has its own lock. */
import { setTimeout as sleep } from "node:timers/promises";
import { sql } from "kysely";
import type { Connection, Database } from "../database.ts";
import { CURRENT_VERSION } from "../migrate.ts";
import { addLocks } from "./locks.ts";
import { inTransaction, LONGEST_PAUSE, limitingPauses, storeVersion } from "./transaction.ts";

const RETRY = 250;

interface TaskLockOptions {
  signal: AbortSignal;
  /** The holder has stopped showing signs of life. */
  onStall?(holder: string): void;
  /** This process has the lock after such a holder. */
  onTakeOver?(holder: string): void;
  /** Milliseconds after which a silent holder loses the lock. */
  longestPause?: number;
}

/** Shows the server that this process is alive, for as long as the work lasts. */
async function beatWhile(db: Connection, work: Promise<unknown>, interval: number): Promise<void> {
  const done = new AbortController();
  work.catch(() => {}).then(() => done.abort());
  while (await sleep(interval, true, { signal: done.signal }).catch(() => false)) await sql`select`.execute(db);
}

async function stalledHolderOf(db: Connection, lock: string, silence: number): Promise<string | undefined> {
  const { rows } = await sql<{ holder: string }>`
    select concat_ws(', ', 'backend ' || a.pid, 'from ' || host(a.client_addr)) as holder
    from grantline.locks l join pg_catalog.pg_stat_activity a on a.backend_xid = l.xmax
    where l.name = ${lock} and a.state_change < clock_timestamp() - ${`${silence} ms`}::interval`.execute(db);
  return rows[0]?.holder;
}

/**
 * Runs `work` while no other process runs work of this name. The lock is a transaction's, so it
 * holds behind a pooler and ends with its process. Whoever waits for it holds no connection.
 */
export async function withTaskLock<T>(
  database: Database,
  name: string,
  { signal, onStall, onTakeOver, longestPause = LONGEST_PAUSE }: TaskLockOptions,
  work: () => Promise<T>,
): Promise<T> {
  const lock = `turn ${name}`;
  // There is no table of locks before the bootstrap or the upgrade, so until then each process acts for itself.
  if ((await storeVersion(database)) < CURRENT_VERSION) return work();
  const begin = `begin isolation level read committed; ${limitingPauses(database, longestPause)}`;
  await inTransaction(database, begin, async (db) => {
    await addLocks(db, [lock]);
    await sql`commit`.execute(db);
  });
  let stalled: string | undefined;
  for (;;) {
    signal.throwIfAborted();
    let outcome: Promise<T> | undefined;
    await inTransaction(database, begin, async (db) => {
      const rows = await db
        .selectFrom("grantline.locks")
        .select("name")
        .where("name", "=", lock)
        .forUpdate()
        .skipLocked()
        .execute();
      if (rows.length > 0) {
        if (stalled) onTakeOver?.(stalled);
        outcome = work();
        await beatWhile(db, outcome, longestPause / 10);
      } else if (!stalled) {
        stalled = await stalledHolderOf(db, lock, longestPause / 3);
        if (stalled) onStall?.(stalled);
      }
      await sql`rollback`.execute(db);
    }).catch((error) => {
      // What the work did stands, even if the lock's connection was lost meanwhile.
      if (!outcome) throw error;
    });
    if (outcome) return outcome;
    await sleep(RETRY, undefined, { signal });
  }
}
