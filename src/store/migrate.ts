import { readdirSync, readFileSync } from "node:fs";
import { sql } from "kysely";
import { Failure } from "../policy/findings.ts";
import type { Connection } from "./database.ts";

const FOLDER = new URL("./migrations/", import.meta.url);

function migrations(): string[] {
  return readdirSync(FOLDER).sort();
}

/** How many migrations the store has had; 0 if there is no store. One from a newer program is refused. */
async function versionOf(db: Connection): Promise<number> {
  const found =
    await sql`select from pg_catalog.pg_tables where schemaname = 'grantline' and tablename = 'migrations'`.execute(db);
  if (found.rows.length === 0) return 0;
  const { rows } = await sql<{
    version: number | null;
  }>`select max(version) as version from grantline.migrations`.execute(db);
  const version = rows[0]?.version ?? 0;
  const known = migrations().length;
  if (version > known)
    throw new Failure(
      `The store is at version ${version}, which is newer than this program knows (${known}). Upgrade Grantline.`,
    );
  return version;
}

export async function ageOf(db: Connection): Promise<"absent" | "older" | "current"> {
  const version = await versionOf(db);
  if (version === 0) return "absent";
  return version < migrations().length ? "older" : "current";
}

/** Whether there is a store to read. Reading never migrates, as it must work without the right to write. */
export async function hasStore(db: Connection): Promise<boolean> {
  const age = await ageOf(db);
  if (age === "older")
    throw new Failure("The store is from an older Grantline. Run grantline apply once to upgrade it.");
  return age === "current";
}

/** The caller holds the store's lock, and its transaction makes this all or nothing. */
export async function migrate(db: Connection): Promise<void> {
  const version = await versionOf(db);
  if (version === 0) {
    // An administrator may have made the schema for a role that cannot, and "if not exists" still asks for that right.
    const schema = await sql`select from pg_catalog.pg_namespace where nspname = 'grantline'`.execute(db);
    if (schema.rows.length === 0) await sql`create schema grantline`.execute(db);
    await sql`create table grantline.migrations (version integer primary key, applied_at timestamptz not null default now())`.execute(
      db,
    );
  }
  for (const [index, file] of migrations().entries()) {
    if (index < version) continue;
    await sql.raw(readFileSync(new URL(file, FOLDER), "utf8")).execute(db);
    await sql`insert into grantline.migrations (version) values (${index + 1})`.execute(db);
  }
}
