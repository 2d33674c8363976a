import { Kysely, PostgresDialect } from "kysely";
import { Failure } from "../policy/findings.ts";
import type { Driver, Target } from "./connection/target.ts";

/** All SQL is written out, so Kysely needs no table types. */
export type Connection = Kysely<unknown>;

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
export async function openDatabase(target: Target, patience?: number): Promise<Database> {
  if ("url" in target) return databaseOn((await import("./connection/server.ts")).serverDriver(target.url, patience));
  return databaseOn(await (await import("./connection/embedded.ts")).embeddedDriver(target.folder));
}

/** Nothing, if opening it would create an embedded database. */
export async function openExistingDatabase(target: Target, patience?: number): Promise<Database | undefined> {
  if ("folder" in target && !(await import("./connection/embedded.ts")).hasDatabase(target.folder)) return undefined;
  return openDatabase(target, patience);
}

export function noStore(label: string): Failure {
  return new Failure(
    `No policy has been applied to ${label}. Run grantline apply first, or name another store with --database.`,
  );
}
