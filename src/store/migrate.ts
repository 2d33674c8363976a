import { sql } from "kysely";
import { MIGRATION_TEXTS } from "#migration-texts";
import { Failure } from "../policy/findings.ts";
import type { Connection } from "./database.ts";
import { sendTogether } from "./transactions/statements.ts";

/**
 * A store's version is the number of migrations that it has had, and a program's the number that it knows. Only a
 * program of the store's own version writes to it. Reading is more lenient, so that applications can be upgraded first.
 */

interface Migration {
  file: string;
  /** The oldest version of the program that still reads the store rightly after this migration. */
  oldestReader?: number;
  /** The tables that it alters, or puts a trigger or an index on. An upgrade locks these first, or all if it is left out. */
  alters?: string[];
}

const MIGRATIONS: Migration[] = [
  { file: "001-tables.sql" },
  { file: "002-checks.sql" },
  { file: "003-writers.sql" },
  { file: "004-notices.sql" },
  { file: "005-tokens.sql" },
  // An older reader would ignore a suspension below the platform, and the limits of a token.
  { file: "006-scopes-and-locks.sql", oldestReader: 6 },
  { file: "007-restores-and-subscribers.sql", oldestReader: 6 },
  { file: "008-feed.sql", oldestReader: 6 },
  // An older reader would take a record that has a target for one that was tampered with.
  { file: "009-targets.sql", oldestReader: 9 },
  // An older reader would rebuild the applied policy from the log without its owners.
  { file: "010-runtime.sql", oldestReader: 10 },
  { file: "011-receipts.sql", oldestReader: 10, alters: [] },
  { file: "012-platform-only-groups.sql", oldestReader: 10, alters: ["groups"] },
  { file: "013-log-indexes.sql", oldestReader: 10, alters: ["audit"] },
  // An older reader would take a record whose digest is a sum for one that was tampered with.
  { file: "014-tenant-writes.sql", oldestReader: 14, alters: ["feed"] },
  { file: "015-token-removals.sql", oldestReader: 14, alters: [] },
];

export const CURRENT_VERSION = MIGRATIONS.length;
/** That of the first release. */
const OLDEST_READABLE = 5;

export async function isStoreThere(db: Connection): Promise<boolean> {
  // Any role may ask this. to_regclass fails for one that may not use the schema.
  const { rows } = await sql`
    select from pg_catalog.pg_class
    where relname = 'migrations' and relnamespace = pg_catalog.to_regnamespace('grantline')`.execute(db);
  return rows.length > 0;
}

/** 0 if there is no store. */
export async function versionOf(db: Connection): Promise<number> {
  return (await isStoreThere(db)) ? versionOfStore(db) : 0;
}

/** One that a newer program has made unsuitable for this one is refused. */
export async function versionOfStore(db: Connection): Promise<number> {
  // Through JSON, as the first versions lack the column.
  const { rows } = await sql<{ version: number | null; oldest: number | null }>`
    select max(version) as version, max(coalesce((to_jsonb(m) ->> 'oldest_reader')::integer, version)) as oldest
    from grantline.migrations m`.execute(db);
  const version = rows[0]?.version ?? 0;
  if ((rows[0]?.oldest ?? 0) > CURRENT_VERSION) throw newerStore(version);
  return version;
}

function newerStore(version: number): Failure {
  return new Failure(
    `The store is at version ${version}, which is newer than this program knows (${CURRENT_VERSION}). Upgrade Grantline.`,
  );
}

export class OlderStore extends Failure {
  constructor() {
    super(
      "The store is from an older Grantline. Upgrade the applications that read it, and then run grantline migrate; the Action and the daemon do so with their migrate switch.",
    );
  }
}

export function isOlder(version: number): boolean {
  return version > 0 && version < CURRENT_VERSION;
}

/** Whether there is a store to read. Reading never migrates, as it must work without the right to write. */
export async function hasStore(db: Connection): Promise<boolean> {
  const version = await versionOf(db);
  if (version > 0 && version < OLDEST_READABLE) throw new OlderStore();
  return version > 0;
}

export function requireWritable(version: number): void {
  if (version > CURRENT_VERSION) throw newerStore(version);
  if (isOlder(version)) throw new OlderStore();
}

/** Of two transactions that do this at once, the second waits for the first, and then fails on a duplicate. */
export async function createStore(db: Connection): Promise<void> {
  // An administrator may have made the schema for a role that cannot, and "if not exists" still asks for that right.
  const schema = await sql`select from pg_catalog.pg_namespace where nspname = 'grantline'`.execute(db);
  if (schema.rows.length === 0) await sql`create schema grantline`.execute(db);
  await sql`create table grantline.migrations (version integer primary key, applied_at timestamptz not null default now())`.execute(
    db,
  );
  await migrate(db, 0);
}

function textOf({ file }: Migration): string {
  const text = MIGRATION_TEXTS[file];
  if (text === undefined) throw new Error(`The build lacks the migration ${file}`);
  return text;
}

/** Those that the migrations after `version` alter. Nothing, if that may be any of them. */
export function tablesToLock(version: number): string[] | undefined {
  const pending = MIGRATIONS.slice(version);
  return pending.every(({ alters }) => alters) ? pending.flatMap(({ alters = [] }) => alters) : undefined;
}

/** A statement that indexes the log, with the index's name and its definition. */
const LOG_INDEX = /^create index (\w+)\s+(on grantline\.audit\b[^;]*);/gm;

/** The statements that build, under provisional names, the log's indexes of the migrations after `version`. */
export function logIndexesAfter(version: number): string[] {
  return MIGRATIONS.slice(version)
    .flatMap((migration) => [...textOf(migration).matchAll(LOG_INDEX)])
    .map(([, name, definition]) => `create index if not exists upcoming_${name} ${definition}`);
}

/** The same migration, but an index that was built beforehand only gets its name. */
function usingBuiltIndexes(text: string): string {
  return text.replace(
    LOG_INDEX,
    "alter index if exists grantline.upcoming_$1 rename to $1; create index if not exists $1 $2;",
  );
}

/** Runs the migrations after `version`. The caller has locked the tables, and its transaction makes this all or nothing. */
export async function migrate(db: Connection, version: number): Promise<void> {
  const statements = MIGRATIONS.slice(version).flatMap((migration, index) => {
    const [number, { oldestReader }] = [version + index + 1, migration];
    // The column for the oldest reader is added by the first migration that names one.
    const noting =
      oldestReader === undefined
        ? sql`insert into grantline.migrations (version) values (${number})`
        : sql`insert into grantline.migrations (version, oldest_reader) values (${number}, ${oldestReader})`;
    return [sql.raw(usingBuiltIndexes(textOf(migration))), noting];
  });
  // Checks wait until an upgrade commits, so it is not drawn out by a round trip for each step.
  await sendTogether(db, statements);
}
