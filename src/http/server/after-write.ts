import type { Logger } from "pino";
import {
  type AfterWriteRunner,
  createAfterWriteRunner,
  type FailedRun,
} from "../../reconcile/targets/after-write-runner.ts";
import type { MetricsRegistry } from "./metrics.ts";

/**
 * Runs the `--after-write` command of `serve` and the daemon. Its failures are logged and counted, since access that
 * was revoked goes on working until the command has cleared the application's cache.
 */
export function createMonitoredAfterWrite(
  command: string | undefined,
  { counter, gauge }: MetricsRegistry,
  log: Logger,
  onFirstFailure?: (run: FailedRun) => void,
): AfterWriteRunner | undefined {
  if (command === undefined) return undefined;
  const failures = counter("after_write_failures_total", "Runs of the --after-write command that failed.");
  const isFailing = gauge("after_write_failing", "1 from a failed run of the --after-write command until one works.");
  return createAfterWriteRunner(command, {
    onFailure(run) {
      const { problem, targets, retryInSeconds } = run;
      failures.inc();
      isFailing.set(1);
      const hint = retryInSeconds === undefined ? " Run it by hand." : "";
      log.error({ reason: `The command ${problem}.${hint}`, targets, retryInSeconds }, "--after-write failed");
      if (run.failures === 1) onFirstFailure?.(run);
    },
    onRecovery(targets) {
      isFailing.set(0);
      log.info({ targets }, "--after-write worked again");
    },
  });
}
