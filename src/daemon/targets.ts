import { Failure, isError } from "../policy/findings.ts";
import type { FailedRun } from "../reconcile/targets/after-write-runner.ts";
import { type CaughtUp, catchUp } from "../reconcile/targets/catch-up.ts";
import type { Plan } from "../schemas/plan.ts";
import { listenerOn } from "../store/connection/listen.ts";
import { PATIENCE } from "../store/connection/server.ts";
import type { Context } from "./context.ts";
import { fieldsOf, rowsOf } from "./log.ts";
import { notifier } from "./notify.ts";

/** A revocation that the application's cache has not seen is not yet a revocation. */
export function reportCaches({ log }: Context, { diagnostics }: Plan): void {
  for (const { code, message: reason } of diagnostics) if (code === "cache") log.warn({ reason }, "no --after-write");
}

export function notifyOfAfterWrite(context: Context, { problem }: FailedRun): void {
  const details = [`The change is committed, but the command ${problem}, so the application may not see it yet.`];
  const notice = { state: "", headline: "the --after-write command failed.", details, isEvent: true };
  notifier(context, "targets")(notice).catch(() => {});
}

/** Writes what is due in the targets: at each expiry, on each write to the store, and at each poll. */
export function targetsTask(
  context: Context,
  url: string,
  wake: () => void,
): { run(): Promise<void>; close(): Promise<void> } {
  const { database, settings, log, afterWrite } = context;
  const { lockTimeout, interval, driftInterval } = settings;
  const listener = listenerOn(url, PATIENCE, wake);
  let last: CaughtUp | undefined;
  let wholeAt = 0;
  let alarm: NodeJS.Timeout | undefined;

  async function run(): Promise<void> {
    // A large target is read whole only as often as it is checked for drift.
    const isWhole = !last || Date.now() - wholeAt >= driftInterval;
    if (last) await listener.ensure();
    const caughtUp = await catchUp(database, { lockTimeout, afterWrite }, isWhole ? undefined : last);
    if (!caughtUp) return;
    const { plan, next } = caughtUp;
    // A write that came before the listening began would otherwise wait for the poll.
    if (!last) wake();
    if (isWhole) wholeAt = Date.now();
    clearTimeout(alarm);
    if (next !== undefined) alarm = setTimeout(wake, Math.min(next - Date.now() + 1, interval));
    if (plan.verdict === "applied") log.info({ ...fieldsOf(plan), rows: rowsOf(plan) }, "targets caught up");
    reportCaches(context, plan);

    const error = plan.diagnostics.find((found) => isError(found) && found.code === "target");
    // What that target has missed is found by the next whole reading.
    if (error) wholeAt = 0;
    last = caughtUp;
    if (error) throw new Failure([error.cause, error.hint]);
  }

  return {
    run,
    close() {
      clearTimeout(alarm);
      return listener.close();
    },
  };
}
