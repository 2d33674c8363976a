import type { Logger } from "pino";
import type { Clone } from "../github/pulls.ts";
import type { Database } from "../store/database.ts";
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
  log: Logger;
  metrics: Metrics;
  /** Aborted when the daemon stops. */
  signal: AbortSignal;
}
