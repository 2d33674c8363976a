import { existsSync, mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import type { PGlite } from "@electric-sql/pglite";
import type { PostgresPool, PostgresPoolClient } from "kysely";
import { Failure } from "../../policy/findings.ts";
import type { Driver } from "./address.ts";
import { lockFolder } from "./folder-lock.ts";

const DATA = "pgdata";
const LOCKS = "locks";
/** Present while the data folder is being made, so that a half-made one is started again. */
const UNFINISHED = "unfinished";

const PGLITE = ["@electric-sql", "pglite"].join("/");

/** It is optional and large, and cannot be bundled. So its name is kept from an application's bundler. */
function loadPglite(): Promise<{ PGlite: typeof PGlite }> {
  return import(/* webpackIgnore: true */ /* @vite-ignore */ PGLITE).catch((error) => {
    if (!/MODULE_NOT_FOUND/.test(error.code)) throw error;
    throw new Failure(`The embedded database is not installed. Give a postgres:// URL, or run npm install ${PGLITE}.`);
  });
}

export function hasDatabase(folder: string): boolean {
  return existsSync(join(folder, DATA)) && !existsSync(join(folder, UNFINISHED));
}

export async function embeddedDriver(folder: string): Promise<Driver> {
  if (
    existsSync(folder) &&
    readdirSync(folder).length > 0 &&
    !existsSync(join(folder, LOCKS)) &&
    !hasDatabase(folder)
  ) {
    throw new Failure(
      `${folder} holds other files, so it cannot hold the embedded database. Name an empty or new folder.`,
    );
  }
  await loadPglite();
  mkdirSync(join(folder, LOCKS), { recursive: true });
  const unlock = await lockFolder(join(folder, LOCKS), folder);
  try {
    const pool = poolOf(await start(folder), unlock);
    return { pool, label: `the embedded database in ${folder}`, secrets: [], isServer: false };
  } catch (error) {
    unlock();
    throw new Failure(
      `The embedded database in ${folder} could not be opened: ${(error as Error).message}. Restore the folder, or move it away to start again.`,
    );
  }
}

async function start(folder: string): Promise<PGlite> {
  if (!hasDatabase(folder)) {
    writeFileSync(join(folder, UNFINISHED), "");
    writeFileSync(join(folder, ".gitignore"), "*\n");
    rmSync(join(folder, DATA), { recursive: true, force: true });
  }
  const { PGlite } = await loadPglite();
  const database = await PGlite.create(resolve(folder, DATA));
  rmSync(join(folder, UNFINISHED), { force: true });
  return database;
}

/** PGlite as a pool of one connection, which callers take in turn. */
function poolOf(database: PGlite, unlock: () => void): PostgresPool {
  const query = async (text: string, parameters: unknown[]) => {
    // As with pg, only a text without parameters may hold several statements.
    const results = parameters.length > 0 ? [await database.query(text, [...parameters])] : await database.exec(text);
    const result = results.findLast(({ rows }) => rows.length > 0);
    return { command: "SELECT", rowCount: result?.rows.length ?? 0, rows: result?.rows ?? [] };
  };
  let free = Promise.resolve();
  return {
    connect: () =>
      new Promise((lend) => {
        free = free.then(() => new Promise((release) => lend({ query, release } as PostgresPoolClient)));
      }),
    end: () => database.close().finally(unlock),
  };
}
