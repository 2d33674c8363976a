import { setTimeout as sleep } from "node:timers/promises";

export interface Loop {
  /** Runs the task now, or once more after the run in hand. */
  wake(): void;
  /** Resolves once the loop has been told to stop and its last run has ended. */
  ended: Promise<void>;
}

const [FIRST_RETRY, LONGEST_RETRY] = [5000, 5 * 60_000];

/** The pause after so many failures in a row. */
export function backoff(interval: number, failures: number): number {
  return Math.min(Math.min(interval, FIRST_RETRY) * 2 ** (failures - 1), 8 * interval, LONGEST_RETRY);
}

/** Runs `task` again and again, never twice at once, whatever it throws. */
export function startLoop(
  task: () => Promise<void>,
  interval: number,
  signal: AbortSignal,
  onFailure: (error: unknown, pause: number) => void,
): Loop {
  let alarm = new AbortController();
  const wake = () => alarm.abort();
  signal.addEventListener("abort", wake);

  async function run() {
    for (let failures = 0; !signal.aborted; ) {
      alarm = new AbortController();
      let pause = interval;
      try {
        await task();
        failures = 0;
      } catch (error) {
        pause = backoff(interval, ++failures);
        if (!signal.aborted) onFailure(error, pause);
      }
      // Copies that started together drift apart.
      await sleep(pause * (1 - Math.random() / 10), undefined, { signal: alarm.signal }).catch(() => {});
    }
  }
  return { wake, ended: run() };
}
