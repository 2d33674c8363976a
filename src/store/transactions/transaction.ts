import { sql } from "kysely";
import { explained } from "../connection/errors.ts";
import type { Connection, Database } from "../database.ts";
import { hasStore, versionOf } from "../migrate.ts";
import type { Statement } from "./statements.ts";

/** How long a read waits for a table that someone has locked. */
const LONGEST_READ_WAIT = "30s";
/** After this many milliseconds of silence, the server takes a process that holds a lock for frozen, and rolls it back. */
export const LONGEST_PAUSE = 30_000;

/** The second setting is for a client that froze, or was cut off, while the server was sending to it. */
export function limitingPauses(database: Database, milliseconds: number): string {
  return database.isServer
    ? `set local idle_in_transaction_session_timeout = ${milliseconds}; set local tcp_user_timeout = ${milliseconds}`
    : "";
}

/**
 * From Postgres 17, a role's `transaction_timeout` ends the session, even while it waits for a lock. Grantline's waits have
 * limits of their own. Older servers would refuse a plain SET of it.
 */
const NO_TRANSACTION_TIMEOUT = `select set_config('transaction_timeout', '0', true)
  where current_setting('transaction_timeout', true) <> '0'`;

/** `begin`, and the settings that every transaction has. */
export function beginning(begin: string): Statement {
  // Every name is qualified, so nothing in another schema can stand in for a function or an operator.
  return sql.raw(`${begin}; set local search_path = pg_catalog, pg_temp; set local work_mem = '64MB'; set local jit = off;
    ${NO_TRANSACTION_TIMEOUT}`);
}

/** If the work fails, its transaction is rolled back, and a database's error is put in words. */
export async function onOneConnection<T>(database: Database, work: (db: Connection) => Promise<T>): Promise<T> {
  try {
    return await database.connections.connection().execute(async (db) => {
      try {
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

/** A transaction that `begin` makes repeatable has its snapshot before `work` is called. */
export function inTransaction<T>(database: Database, begin: string, work: (db: Connection) => Promise<T>): Promise<T> {
  return onOneConnection(database, async (db) => {
    await beginning(begin).execute(db);
    return work(db);
  });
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

export function inSnapshot<T>(database: Database, read: (db: Connection) => Promise<T>): Promise<T> {
  const begin = `begin isolation level repeatable read read only; set local lock_timeout = '${LONGEST_READ_WAIT}'`;
  return inTransaction(database, begin, async (db) => {
    const result = await read(db);
    await sql`commit`.execute(db);
    return result;
  });
}

/** Reads one consistent state without waiting for anyone. Gives nothing if there is no store yet. */
export function readStore<T>(database: Database, read: (db: Connection) => Promise<T>): Promise<T | undefined> {
  return inSnapshot(database, async (db) => ((await hasStore(db)) ? read(db) : undefined));
}

/** 0 if there is no store. */
export function storeVersion(database: Database): Promise<number> {
  return inSnapshot(database, versionOf);
}
