import { Kysely, PostgresDialect } from "kysely";
import { Failure } from "../policy/findings.ts";
import type { Driver, StoreAddress } from "./connection/address.ts";
import type { Schema } from "./schema.ts";

/**
 * The store is the schema `grantline` in Postgres, and all of Grantline's SQL is in this folder. It holds the live rows that
 * checks read (`live/`), a record of the applied policy (`record/`), and the audit log that vouches for that record (`log/`).
 * Reads see one snapshot, and writes take locks (`transactions/`). `connection/` reaches a server or the embedded database.
 */

export type Connection = Kysely<Schema>;

export interface Database extends Omit<Driver, "pool"> {
  connections: Connection;
  close(): Promise<void>;
}

function databaseOn({ pool, ...facts }: Driver): Database {
  return {
    ...facts,
    connections: new Kysely({ dialect: new PostgresDialect({ pool }) }),
    close: () => pool.end(),
  };
}

/** `patience` is how long a server may be silent before it is asked whether it is still there, in milliseconds. */
export async function openDatabase(address: StoreAddress, patience?: number): Promise<Database> {
  if ("url" in address) return databaseOn((await import("./connection/server.ts")).serverDriver(address.url, patience));
  return databaseOn(await (await import("./connection/embedded.ts")).embeddedDriver(address.folder));
}

/** Nothing, if opening it would create an embedded database. */
export async function openExistingDatabase(address: StoreAddress, patience?: number): Promise<Database | undefined> {
  if ("folder" in address && !(await import("./connection/embedded.ts")).hasDatabase(address.folder)) return undefined;
  return openDatabase(address, patience);
}

export function noStore(label: string): Failure {
  return new Failure(
    `No policy has been applied to ${label}. Run grantline apply first, or name another store with --database.`,
  );
}
