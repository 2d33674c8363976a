import { setTimeout as sleep } from "node:timers/promises";
import { sql } from "kysely";
import type { Connection } from "../database.ts";
import { limitLockWaits, timeLeft, type Wait } from "../transactions/locks.ts";

/**
 * Postgres locks tables one at a time, and readers take them in different orders. So a reader may hold the next table
 * while it waits for one that is already locked here. The way out is to let go of them all, and try again.
 *
 * A try works once the table that readers take first is locked first, as new readers then queue with nothing in hand.
 */

/** What is read first by the library and the commands, by the lookup of a token, and by `grantline.can`. */
const READ_FIRST = ["migrations", "tokens", "permissions"];

/**
 * How long each try may take, in milliseconds. Short ones cost the checks little where they fail, and the last one outlasts
 * checks within longer transactions. It leaves the migrations the rest of the half second that checks may be held for.
 */
const TRIES = [...Array<number>(20).fill(10), 50, 50, 250];

async function ownTables(db: Connection): Promise<string[]> {
  const { rows } = await sql<{ name: string }>`
    select relname::text as name from pg_class
    where relnamespace = 'grantline'::regnamespace and relkind in ('r', 'p') and pg_has_role(relowner, 'usage')
    order by array_position(${READ_FIRST}::text[], relname::text), oid`.execute(db);
  return rows.map(({ name }) => name);
}

/** Locks all of the tables, or else none, and then gives the one that was in use. The server keeps the time. */
async function tryToLock(db: Connection, tables: string[], milliseconds: number): Promise<string | undefined> {
  await sql`select set_config('grantline.tables', ${JSON.stringify(tables)}, true)`.execute(db);
  await sql`
    do $$
    declare
      deadline timestamptz := clock_timestamp() + ${sql.lit(`${milliseconds} ms`)};
      next_table text;
    begin
      for next_table in select json_array_elements_text(current_setting('grantline.tables')::json) loop
        perform set_config('lock_timeout', greatest(1, ceil(1000 * extract(epoch from deadline - clock_timestamp())))::text, true);
        execute format('lock table grantline.%I', next_table);
      end loop;
      perform set_config('grantline.busy_table', '', true);
    exception when lock_not_available or deadlock_detected then
      perform set_config('grantline.busy_table', next_table, true);
    end
    $$`.execute(db);
  const { rows } = await sql<{ busy: string }>`select current_setting('grantline.busy_table') as busy`.execute(db);
  return rows[0]?.busy || undefined;
}

/**
 * Locks the tables against everyone, or gives false if they stay in use for a second or so. With no `names`, it locks all
 * of the store's. `migrations` is always among them, which keeps out every command that writes.
 */
export async function lockTables(db: Connection, wait: Wait, names?: string[]): Promise<boolean> {
  let tables = (await ownTables(db)).filter((name) => name === "migrations" || !names || names.includes(name));
  // Autovacuum gives way only to someone who has waited for a second. No reader or writer queues behind this mode.
  await limitLockWaits(db, timeLeft(wait));
  await sql`lock table ${sql.join(tables.map((name) => sql.id("grantline", name)))} in share update exclusive mode`.execute(
    db,
  );
  for (const milliseconds of TRIES) {
    const busy = await tryToLock(db, tables, milliseconds);
    if (busy === undefined) return true;
    tables = [...new Set(["migrations", busy, ...tables])];
    // The checks that have queued get through, so that none of them waits for two tries.
    await sleep(2 * milliseconds);
  }
  return false;
}
