import { sql } from "kysely";
import type { Connection } from "../database.ts";
import { CHANNEL } from "../head.ts";
import { type Lease, serverDriver } from "./server.ts";

/** Changes with every apply, and with every other write that a trigger sees. Far cheaper than reading the rows. */
export async function changeMark(db: Connection): Promise<string> {
  const { rows } = await sql<{ mark: string }>`
    select concat_ws(' ', (select revision || audit_hash from grantline.head), count(*), sum(xmin::text::bigint)) as mark
    from grantline.last_writes`.execute(db);
  return rows[0]?.mark ?? "";
}

interface Listener {
  /** Connects, or finds out whether the connection still works. Never fails: whoever listens also polls. */
  ensure(): Promise<void>;
  close(): Promise<void>;
}

/** A connection of its own, as a pooled one would stop listening. */
export function listenerOn(url: string, patience: number, onChange: () => void): Listener {
  const { lease, pool } = serverDriver(url, patience);
  let held: Lease | undefined;
  let checking: Promise<void> | undefined;
  function drop(): void {
    held?.release(true);
    held = undefined;
  }
  async function check(): Promise<void> {
    if (!held) {
      held = await lease();
      held.client.on("notification", onChange);
    }
    // Saying it again does no harm, and is answered only by a connection that works.
    await held.query(`listen ${CHANNEL}`);
  }
  return {
    ensure() {
      checking ??= check()
        .catch(() => drop())
        .finally(() => {
          checking = undefined;
        });
      return checking;
    },
    close() {
      drop();
      return pool.end();
    },
  };
}
