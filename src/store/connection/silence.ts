/**
 * A connection that has gone quiet looks just like a statement that is slow, and no time limit suits both. So after a
 * silence, a second connection asks the server whether it is still working on the statement.
 */

import type { Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import pg from "pg";
import { SILENCE } from "./errors.ts";

/** How many silences a statement gets while the server is there but will not say, as when a pooler has no room. */
const MOST_DOUBTS = 5;
/** For an answer that was sent just before the server was asked. */
const IN_FLIGHT = 500;

// By its text, since a pooler does not tell which backend has it.
const IS_AT_WORK = `
  select from pg_catalog.pg_stat_activity
  where usename = session_user and datname = pg_catalog.current_database() and pid <> pg_catalog.pg_backend_pid()
    and state = 'active' and wait_event_type is distinct from 'Client' and pg_catalog.starts_with($1, query)`;

export type Answer = Pick<pg.QueryResult, "command" | "rowCount" | "rows">;

type Verdict = "working" | "lost" | "unknown";

async function askServer(config: pg.ClientConfig, statement: string, patience: number): Promise<Verdict> {
  const probe = new pg.Client({ ...config, connectionTimeoutMillis: 2 * patience, query_timeout: patience });
  probe.on("error", () => {});
  let isConnected = false;
  try {
    await probe.connect();
    isConnected = true;
    return (await probe.query(IS_AT_WORK, [statement])).rows.length > 0 ? "working" : "lost";
  } catch (error) {
    return isConnected || error instanceof pg.DatabaseError ? "unknown" : "lost";
  } finally {
    probe.end().catch(() => {});
  }
}

/** Runs a statement, and ends the connection if it stops answering. `patience` is the length of a silence, in milliseconds. */
export async function queryOrGiveUp(
  client: pg.Client,
  config: pg.ClientConfig,
  patience: number,
  statement: string,
  parameters: readonly unknown[] = [],
): Promise<Answer> {
  const socket = client.connection.stream as Socket;
  let [isAnswered, doubts] = [false, 0];
  async function onSilence(): Promise<void> {
    const heard = socket.bytesRead;
    // This process may have been too busy to read the answer.
    await sleep(IN_FLIGHT / 10);
    if (isAnswered) return;
    const verdict = await askServer(config, statement, patience);
    if (verdict !== "working") await sleep(IN_FLIGHT);
    if (isAnswered) return;
    const isAlive =
      socket.bytesRead > heard || verdict === "working" || (verdict === "unknown" && ++doubts < MOST_DOUBTS);
    if (isAlive) socket.setTimeout(patience);
    else socket.destroy(Object.assign(new Error("The connection stopped answering"), { code: SILENCE }));
  }
  socket.setTimeout(patience).on("timeout", onSilence);
  try {
    // A text of several statements gives a result for each.
    const results = [await client.query(statement, [...parameters])].flat();
    const { rows = [] } = results.findLast((result) => result.rows.length > 0) ?? {};
    // Told that it was a COMMIT, Kysely would make up a row.
    return { command: "SELECT", rowCount: rows.length, rows };
  } finally {
    isAnswered = true;
    socket.setTimeout(0).off("timeout", onSilence);
  }
}
