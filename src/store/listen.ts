import { sql } from "kysely";
import pg from "pg";
import type { Connection } from "./database.ts";
import { CHANNEL } from "./head.ts";
import { clientConfig } from "./server.ts";

/** Changes with every apply, and with every other write that a trigger sees. Far cheaper than reading the rows. */
export async function changeMark(db: Connection): Promise<string> {
  const { rows } = await sql<{ mark: string }>`
    select concat_ws(' ', (select revision || audit_hash from grantline.head), count(*), sum(xmin::text::bigint)) as mark
    from grantline.last_writes`.execute(db);
  return rows[0]?.mark ?? "";
}

interface Listener {
  /** Connects, unless it is connected. Never fails: whoever listens also polls. */
  ensure(): Promise<void>;
  close(): Promise<void>;
}

/** A connection of its own, as a pooled one would stop listening. */
export function listenerOn(url: string, onChange: () => void): Listener {
  let client: pg.Client | undefined;
  return {
    async ensure() {
      if (client) return;
      const own = new pg.Client(clientConfig(url));
      const drop = () => {
        if (client === own) client = undefined;
        own.end().catch(() => {});
      };
      client = own.on("notification", onChange).on("error", drop);
      await own
        .connect()
        .then(() => own.query(`listen ${CHANNEL}`))
        .catch(drop);
    },
    async close() {
      await client?.end();
    },
  };
}
