import type { Logger } from "pino";
import type { Clone } from "../github/pulls.ts";
import type { AfterWriteRunner } from "../reconcile/targets/after-write-runner.ts";
import type { Database } from "../store/database.ts";
import { withTaskLock } from "../store/transactions/task-lock.ts";
import type { Metrics } from "./metrics.ts";
import type { Mirror } from "./mirror.ts";
import type { Settings } from "./settings.ts";

/** What the daemon's tasks share. */
export interface Context {
  settings: Settings;
  database: Database;
  mirror: Mirror;
  /** The mirror as GitHub's jobs take it. Absent on any other remote. */
  clone?: Clone;
  /** One for the tasks and the API together. */
  afterWrite?: AfterWriteRunner;
  log: Logger;
  metrics: Metrics;
  /** Aborted when the daemon stops. */
  signal: AbortSignal;
}

/** Runs a task while no other copy does, and says so if it has to take over from one that froze. */
export function runAlone<T>(
  { database, log, metrics, signal }: Context,
  task: string,
  work: () => Promise<T>,
): Promise<T> {
  const onStall = (holder: string) => log.warn({ task, holder }, "another copy has stopped answering");
  const onTakeOver = (holder: string) => {
    metrics.takeOvers.inc();
    log.warn({ task, holder }, "took over");
  };
  return withTaskLock(database, task, { signal, onStall, onTakeOver }, work);
}
