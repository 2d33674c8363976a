import { setTimeout as sleep } from "node:timers/promises";
import { sql } from "kysely";
import { Failure } from "../policy/findings.ts";
import { type Connection, type Database, noStore } from "./database.ts";
import { explained, isConnectionError } from "./errors.ts";
import { ageOf, hasStore, migrate } from "./migrate.ts";
import { liveTables, ROLE_PERMISSIONS } from "./tables.ts";

/** "grantlin" in ASCII. The SQL writers take the same lock, shared. */
const STORE_LOCK = sql.raw("x'6772616e746c696e'::bigint");
const LOCK_NOT_AVAILABLE = "55P03";

const DEFAULT_LOCK_TIMEOUT = 120;

export interface Waiting {
  /** Seconds to wait for the store's lock. */
  lockTimeout?: number;
  onWait?(message: string): void;
}

export async function inTransaction<T>(
  database: Database,
  begin: string,
  work: (db: Connection) => Promise<T>,
): Promise<T> {
  try {
    return await database.connections.connection().execute(async (db) => {
      try {
        // Every name is qualified, so nothing in another schema can stand in for a function or an operator.
        await sql
          .raw(
            `${begin}; set local search_path = pg_catalog, pg_temp; set local work_mem = '64MB'; set local jit = off`,
          )
          .execute(db);
        return await work(db);
      } catch (error) {
        await sql`rollback`.execute(db).catch(() => {});
        throw error;
      }
    });
  } catch (error) {
    throw explained(error, database);
  }
}

/** Runs someone's own SQL as it is, and gives its rows. */
export function runStatement(database: Database, statement: string): Promise<object[]> {
  return inTransaction(database, "begin", async (db) => {
    await sql`set local search_path to default`.execute(db);
    const { rows } = await sql.raw<object>(statement).execute(db);
    await sql`commit`.execute(db);
    return rows;
  });
}

function inSnapshot<T>(database: Database, read: (db: Connection) => Promise<T>): Promise<T> {
  return inTransaction(database, "begin isolation level repeatable read read only", async (db) => {
    const result = await read(db);
    await sql`commit`.execute(db);
    return result;
  });
}

/** Reads one consistent state without waiting for anyone. Gives nothing if there is no store yet. */
export function readStore<T>(database: Database, read: (db: Connection) => Promise<T>): Promise<T | undefined> {
  return inSnapshot(database, async (db) => ((await hasStore(db)) ? read(db) : undefined));
}

export function storeAge(database: Database): ReturnType<typeof ageOf> {
  return inSnapshot(database, ageOf);
}

/** Runs the migrations that the store lacks, and changes nothing else. */
export function upgradeStore(database: Database, waiting: Waiting): Promise<void> {
  return writeStore(database, waiting, async () => {});
}

/** Runs `write` alone among writers, on a migrated store, all or nothing. Readers are not held up. */
export async function writeStore<T>(
  database: Database,
  waiting: Waiting,
  write: (db: Connection) => Promise<T>,
): Promise<T> {
  // Read committed, since a snapshot taken before the wait for the lock would miss what its holder wrote.
  const { result, doubt } = await inTransaction(database, "begin isolation level read committed", async (db) => {
    await lock(db, waiting);
    const result = await write(db);
    const { rows } = await sql<{ id: string }>`select pg_current_xact_id()::text as id`.execute(db);
    try {
      await sql`commit`.execute(db);
      return { result };
    } catch (error) {
      if (!isConnectionError(error)) throw error;
      return { result, doubt: rows[0]?.id };
    }
  });
  if (doubt !== undefined) await confirmCommit(database, doubt);
  return result;
}

/** The same, for what must neither create nor upgrade a store. */
export async function writeExistingStore<T>(
  database: Database,
  waiting: Waiting,
  write: (db: Connection) => Promise<T>,
): Promise<T> {
  if (!(await inSnapshot(database, hasStore))) throw noStore(database.label);
  return writeStore(database, waiting, write);
}

async function lock(db: Connection, { lockTimeout = DEFAULT_LOCK_TIMEOUT, onWait }: Waiting): Promise<void> {
  const { rows } = await sql<{ locked: boolean }>`
    select set_config('lock_timeout', ${`${Math.max(1, Math.round(lockTimeout * 1000))}ms`}, true),
      set_config('grantline.reconciling', 'on', true), pg_try_advisory_xact_lock(${STORE_LOCK}) as locked`.execute(db);
  const rawWriter = "another session, which has written to its tables and not yet committed";
  let holder = rawWriter;
  try {
    if (!rows[0]?.locked) {
      holder = await lockHolder(db);
      onWait?.(`The store is locked by ${holder}. Waiting up to ${lockTimeout} s.`);
      await sql`select pg_advisory_xact_lock(${STORE_LOCK})`.execute(db);
      holder = rawWriter;
    }
    await migrate(db);
    // Raw writes wait too, so that what is checked is what is written.
    const tables = [
      ...liveTables().map(([, layout]) => layout.sql),
      ROLE_PERMISSIONS.sql,
      "applied_pages",
      "audit",
      "head",
    ];
    await sql`lock table ${sql.join(tables.map((table) => sql.id("grantline", table)))} in share row exclusive mode`.execute(
      db,
    );
  } catch (error) {
    if ((error as { code?: string }).code !== LOCK_NOT_AVAILABLE) throw error;
    throw new Failure(
      `Gave up after ${lockTimeout} s: the store is locked by ${holder}. Nothing was changed. Try again, or pass a longer --lock-timeout.`,
    );
  }
}

async function lockHolder(db: Connection): Promise<string> {
  const { rows } = await sql<{ holder: string }>`
    select concat_ws(', ', 'backend ' || l.pid, 'role ' || a.usename, 'application ' || nullif(a.application_name, ''),
      'from ' || host(a.client_addr), 'for ' || round(extract(epoch from clock_timestamp() - a.xact_start)) || ' s') as holder
    from pg_locks l left join pg_stat_activity a on a.pid = l.pid
    where l.locktype = 'advisory' and l.granted and (l.classid::bigint << 32 | l.objid::bigint) = ${STORE_LOCK}
      and l.database = (select oid from pg_database where datname = current_database())`.execute(db);
  return rows[0]?.holder ?? "another session";
}

/** The reply to COMMIT was lost, so the server is asked what became of the transaction. */
async function confirmCommit(database: Database, transaction: string): Promise<void> {
  for (let attempt = 0; attempt < 6; attempt++) {
    await sleep(100 * 2 ** attempt);
    const status = await sql<{
      status: string | null;
    }>`select pg_catalog.pg_xact_status(${transaction}::xid8) as status`
      .execute(database.connections)
      .then(
        ({ rows }) => rows[0]?.status,
        () => undefined,
      );
    if (status === "committed") return;
    if (status === "aborted")
      throw new Failure(
        `Lost the connection to ${database.label} before the commit, which the server rolled back. Run this again.`,
      );
  }
  throw new Failure(
    `Lost the connection to ${database.label} during the commit, so its outcome is unknown. The store is wholly old or wholly new: run grantline plan to see which.`,
  );
}
