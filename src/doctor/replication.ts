/** Whether a replica still follows its primary. */

import { setTimeout as sleep } from "node:timers/promises";
import type { Database } from "../store/database.ts";
import { readReplication, replicationFault } from "../store/replication.ts";
import { inSnapshot } from "../store/transactions/transaction.ts";
import { type Check, checksOn } from "./check.ts";

const connection = checksOn("connection");
/** How long a replica gets to replay what it had received, in milliseconds. */
const REPLAY_TIME = 1000;
const EFFECT = "The library and serve go stale on it, and checks in SQL answer from old rows.";

/** None, on a primary. */
export async function checkReplication(database: Database): Promise<Check[]> {
  const first = await inSnapshot(database, readReplication);
  if (first && first.replayed < first.received) await sleep(REPLAY_TIME);
  const replication = first && (await inSnapshot(database, readReplication));
  if (!first || !replication) return [];
  const fault = replicationFault(replication);
  if (fault) return [connection.error(`${fault.cause} ${EFFECT}`, fault.fix)];
  if (replication.replayed < first.received)
    return [
      connection.warning(
        "The replica is behind with replaying what it has received. The library and serve count that towards going stale.",
        "Check its recovery_min_apply_delay, its load, and any long query that holds replay up.",
      ),
    ];
  return [
    replication.hasTimeout
      ? connection.ok("The replica is following the server that it copies.")
      : connection.warning(
          "The replica would not notice a silent network, as its wal_receiver_timeout is 0.",
          "Set that to a minute or less.",
        ),
  ];
}
