import type { Steps } from "../../util/steps.ts";
import { within } from "./cut-off.ts";

/** Counts the CPU that is spent for one call. */
export interface Meter {
  /** Waits until other calls have had a turn. All that the caller then does, until it next waits, is counted. */
  turn(): Promise<void>;
  charge(milliseconds: number): void;
  /** Throws if nothing is left. */
  require(): void;
}

/** In milliseconds. */
const TURN = 10;
const FIRST_TRY = 25;
const GROWTH = 1.03;

/** Runs the steps, and lets other calls through between them. Start it in a turn. */
export async function inTurns<Result>(meter: Meter, steps: Steps<Result>): Promise<Result> {
  for (let due = performance.now() + TURN; ; ) {
    const step = steps.next();
    if (step.done) return step.value;
    if (performance.now() < due) continue;
    await meter.turn();
    due = performance.now() + TURN;
  }
}

/**
 * For a question about one policy, which has no steps. It is cut off and asked again, and gets further each time, as
 * what roles and groups give is remembered. Each try is a little longer, so that one that remembers nothing ends too.
 */
export async function inTries<Result extends object>(meter: Meter, ask: () => Result): Promise<Result> {
  for (let milliseconds = FIRST_TRY; ; milliseconds *= GROWTH) {
    const answer = within(milliseconds, ask);
    if (answer) return answer;
    await meter.turn();
    meter.require();
  }
}
