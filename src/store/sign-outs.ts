import { sql } from "kysely";
import { codeOf } from "./connection/errors.ts";
import type { Connection } from "./database.ts";

/** A sign-out is one statement, outside any transaction of the store: signing out waits for no apply. */

const NO_SUCH_TABLE = "42P01";

export async function isSignedOut(db: Connection, session: string): Promise<boolean> {
  try {
    return (await sql`select from grantline.sign_outs where session = ${session}`.execute(db)).rows.length > 0;
  } catch (error) {
    // Reading never upgrades a store, so this one may be older than sessions.
    if (codeOf(error) === NO_SUCH_TABLE) return false;
    throw error;
  }
}

/** Nothing, if the store has no such table or this role may not read it. */
export async function listSignOuts(db: Connection): Promise<string[] | undefined> {
  const readable = await sql`select where has_table_privilege(to_regclass('grantline.sign_outs'), 'select')`.execute(
    db,
  );
  if (readable.rows.length === 0) return undefined;
  return (await db.selectFrom("grantline.sign_outs").select("session").execute()).map(({ session }) => session);
}

export async function recordSignOut(db: Connection, session: string, expires: string): Promise<void> {
  // A day's margin, for a server whose clock is behind.
  await sql`
    with pruned as (delete from grantline.sign_outs where expires < pg_catalog.now() - interval '1 day')
    insert into grantline.sign_outs values (${session}, ${expires}::timestamptz) on conflict do nothing`.execute(db);
}
