import { setTimeout as sleep } from "node:timers/promises";
import { startDaemon } from "../../../daemon/daemon.ts";
import { type Flags, settingsFrom } from "../../../daemon/settings.ts";
import { createJsonLog } from "../../../http/server/log.ts";
import { Failure } from "../../../policy/findings.ts";
import { openDatabase } from "../../../store/database.ts";
import type { StoreOptions } from "../../options.ts";
import { EXIT, type ExitCode } from "../../output.ts";
import { stopSignal } from "../../process.ts";
import { storeAddressOf } from "../../store.ts";

/** Docker kills after ten seconds. */
const GRACE = 8000;

export async function daemonCommand(options: Flags & StoreOptions): Promise<ExitCode> {
  const settings = settingsFrom(options, process.env);
  const address = storeAddressOf(options);
  if ("folder" in address) {
    throw new Failure(
      "The daemon needs a Postgres server, and never uses the embedded database. Set GRANTLINE_DATABASE_URL to a postgres:// URL.",
    );
  }
  const signalled = stopSignal();
  const [database, log] = [await openDatabase(address), createJsonLog(process.stdout.fd)];
  const daemon = await startDaemon(settings, database, log, address);

  log.info({ store: database.label }, "started");
  log.info({ signal: await signalled }, "stopping");
  const stopped = daemon.stop().then(() => database.close());
  const isOverdue = await Promise.race([stopped, sleep(GRACE, true)]);
  if (isOverdue) log.warn("gave up waiting for the work in hand; Postgres rolls back what was not committed");
  log.info("stopped");
  // A git command that hangs would keep the process alive.
  process.exit(EXIT.done);
}
