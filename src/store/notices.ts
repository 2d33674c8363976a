import { sql } from "kysely";
import type { Database } from "./database.ts";
import { inTransaction, readStore } from "./transaction.ts";

/** The state that people were last told of: empty if none, and nothing if there is no store yet. */
export function lastNotice(database: Database, topic: string): Promise<string | undefined> {
  return readStore(database, async (db) => {
    const { rows } = await sql<{ state: string }>`select state from grantline.notices where topic = ${topic}`.execute(
      db,
    );
    return rows[0]?.state ?? "";
  });
}

export function recordNotice(database: Database, topic: string, state: string): Promise<void> {
  return inTransaction(database, "begin isolation level read committed", async (db) => {
    await sql`
      insert into grantline.notices (topic, state) values (${topic}, ${state})
      on conflict (topic) do update set state = excluded.state`.execute(db);
    await sql`commit`.execute(db);
  });
}
