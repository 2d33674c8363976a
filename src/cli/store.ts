import { Failure } from "../policy/findings.ts";
import type { Writing } from "../reconcile/targets/after-write.ts";
import { createAfterWriteRunner } from "../reconcile/targets/after-write-runner.ts";
import { DEFAULT_FOLDER, parseStoreAddress, type StoreAddress } from "../store/connection/address.ts";
import { type Connection, type Database, noStore, openDatabase, openExistingDatabase } from "../store/database.ts";
import { readStore } from "../store/transactions/transaction.ts";
import type { StoreOptions } from "./options.ts";
import { tell } from "./output.ts";

export function storeAddressOf({ database }: StoreOptions): StoreAddress {
  return parseStoreAddress(database ?? process.env.GRANTLINE_DATABASE_URL ?? DEFAULT_FOLDER);
}

async function using<D extends Database | undefined, T>(database: D, work: (database: D) => Promise<T>): Promise<T> {
  try {
    return await work(database);
  } finally {
    await database?.close();
  }
}

/** Creates the embedded database if it is missing. */
export async function withDatabase<T>(options: StoreOptions, work: (database: Database) => Promise<T>): Promise<T> {
  const address = storeAddressOf(options);
  const existing = await openExistingDatabase(address);
  if (!existing && process.stderr.isTTY) tell("Creating the embedded database…");
  return using(existing ?? (await openDatabase(address)), work);
}

export async function withDatabaseIfAny<T>(
  options: StoreOptions,
  work: (database: Database | undefined) => Promise<T>,
): Promise<T> {
  return using(await openExistingDatabase(storeAddressOf(options)), work);
}

export function withExistingDatabase<T>(options: StoreOptions, work: (database: Database) => Promise<T>): Promise<T> {
  return withDatabaseIfAny(options, (database) => {
    if (!database) throw noStore(`the embedded database in ${Object.values(storeAddressOf(options))}`);
    return work(database);
  });
}

/** For automation, where a missing or mistyped secret must not quietly become a new embedded database. */
async function openServer(options: StoreOptions): Promise<Database> {
  const isNamed = (options.database ?? process.env.GRANTLINE_DATABASE_URL) !== undefined;
  const address = storeAddressOf(options);
  const database =
    options.database === undefined ? isNamed && (await openExistingDatabase(address)) : await openDatabase(address);
  if (database) return database;
  throw new Failure(
    "This needs a Postgres server, and never falls back to the embedded database. Set GRANTLINE_DATABASE_URL to a postgres:// URL.",
  );
}

export async function withServer<T>(options: StoreOptions, work: (database: Database) => Promise<T>): Promise<T> {
  return using(await openServer(options), work);
}

/** Fails if nothing was ever applied: that is no reason to answer "denied" or "no entries". */
export function fromStore<T>(options: StoreOptions, read: (db: Connection) => Promise<T>): Promise<T> {
  return withExistingDatabase(options, async (database) => {
    const found = await readStore(database, async (db) => ({ result: await read(db) }));
    if (!found) throw noStore(database.label);
    return found.result;
  });
}

/** Every command that writes says this, so that one which went to a trial database is not taken for the real thing. */
export function storeLine({ label }: Database, options: StoreOptions): string {
  const isDefault = (options.database ?? process.env.GRANTLINE_DATABASE_URL) === undefined;
  return `Store: ${label}${isDefault ? `, below ${process.cwd()}, as GRANTLINE_DATABASE_URL is not set` : ""}.`;
}

/** Gives the result of a write, and the line that names the store. */
export function writingTo<T>(options: StoreOptions, work: (database: Database) => Promise<T>): Promise<[T, string]> {
  return withExistingDatabase(options, async (database) => [await work(database), storeLine(database, options)]);
}

export function afterWriteCommandOf({ afterWrite }: StoreOptions): string | undefined {
  return afterWrite ?? (process.env.GRANTLINE_AFTER_WRITE?.trim() || undefined);
}

/** How a command waits for other writers, and what it runs after it has written to a target. */
export function writingOf(options: StoreOptions): Writing {
  const command = afterWriteCommandOf(options);
  return {
    lockTimeout: options.lockTimeout,
    onWait: tell,
    afterWrite: command === undefined ? undefined : createAfterWriteRunner(command),
  };
}
