import { oneAtATime } from "../../util/queue.ts";
import { runCommand } from "./after-write-command.ts";

/**
 * A process has one runner for its `--after-write` command, and runs that one at a time. A run that is under way may
 * have reset the cache before a later commit, so the writes that arrive meanwhile share one more run.
 */

export interface AfterWriteRunner {
  /** Whether a run that fails is tried again. */
  retries: boolean;
  /** Waits for a run that starts after this call, and gives what went wrong. It never throws. */
  run(targets: string[]): Promise<string | undefined>;
  /** Gives what is still to be run a few seconds, and then kills it. */
  stop(): Promise<void>;
}

export interface FailedRun {
  /** Such as "exited with 1". It never holds the command, which may hold a secret. */
  problem: string;
  targets: string[];
  /** How many runs in a row have failed. */
  failures: number;
  /** Absent when Grantline is stopping. */
  retryInSeconds?: number;
}

/** What a process that stays up is told. With one, a failed run is tried again, and no caller waits long. */
export interface AfterWriteMonitor {
  onFailure(run: FailedRun): void;
  /** A run has worked after one that failed. */
  onRecovery(targets: string[]): void;
}

/** In milliseconds. */
const LIMITS = {
  run: 60_000,
  /** For a caller of a server. The run goes on without them. */
  wait: 10_000,
  firstRetry: 1000,
  longestRetry: 60_000,
  stop: 3000,
};

export function createAfterWriteRunner(
  command: string,
  monitor?: AfterWriteMonitor,
  otherLimits?: Partial<typeof LIMITS>,
): AfterWriteRunner {
  const limits = { ...LIMITS, ...otherLimits };
  const queued = oneAtATime();
  const stopped = new AbortController();
  /** The targets that have been written since a run that worked was started for them. */
  const stale = new Set<string>();
  let nextRun: Promise<string | undefined> | undefined;
  let retry: NodeJS.Timeout | undefined;
  let failures = 0;
  let isStopping = false;

  function noteFailure(problem: string, targets: string[]): void {
    for (const name of targets) stale.add(name);
    const pause = Math.min(limits.firstRetry * 2 ** failures++, limits.longestRetry);
    if (!monitor) return;
    if (!isStopping) retry = setTimeout(joinNextRun, pause);
    monitor.onFailure({ problem, targets, failures, retryInSeconds: isStopping ? undefined : pause / 1000 });
  }

  async function runOnce(): Promise<string | undefined> {
    nextRun = undefined;
    clearTimeout(retry);
    const targets = [...stale].sort();
    stale.clear();
    const problem = await runCommand(command, targets, limits.run, stopped.signal);
    if (problem !== undefined) noteFailure(problem, targets);
    else if (failures > 0) {
      failures = 0;
      monitor?.onRecovery(targets);
    }
    return problem;
  }

  function joinNextRun(): Promise<string | undefined> {
    nextRun ??= queued(runOnce);
    return nextRun;
  }

  return {
    retries: monitor !== undefined,
    run(targets) {
      for (const name of targets) stale.add(name);
      const run = joinNextRun();
      if (!monitor) return run;
      return new Promise((resolve) => {
        const timer = setTimeout(resolve, limits.wait, `has not finished after ${limits.wait / 1000} s`);
        run.then(resolve).finally(() => clearTimeout(timer));
      });
    },
    async stop() {
      isStopping = true;
      // It is not cleared: a write that is still in hand may start another run.
      setTimeout(() => stopped.abort(), limits.stop).unref();
      if (stale.size > 0) joinNextRun();
      await queued(async () => {});
    },
  };
}
