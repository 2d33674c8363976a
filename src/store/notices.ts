import { sql } from "kysely";
import type { Database } from "./database.ts";
import { inTransaction, readStore } from "./transactions/transaction.ts";

/** The state that people were last told of: empty if none, and nothing if there is no store yet. */
export function lastNotice(database: Database, topic: string): Promise<string | undefined> {
  return readStore(database, async (db) => {
    const notice = await db
      .selectFrom("grantline.notices")
      .select("state")
      .where("topic", "=", topic)
      .executeTakeFirst();
    return notice?.state ?? "";
  });
}

export function recordNotice(database: Database, topic: string, state: string): Promise<void> {
  return inTransaction(database, "begin isolation level read committed", async (db) => {
    await db
      .insertInto("grantline.notices")
      .values({ topic, state })
      .onConflict((row) => row.column("topic").doUpdateSet({ state }))
      .execute();
    await sql`commit`.execute(db);
  });
}
