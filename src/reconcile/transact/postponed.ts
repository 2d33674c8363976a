import { Failure } from "../../policy/findings.ts";

/** Thrown by a decision that would keep the locks for long. The write gives them up, and starts again once it is `ready`. */
export class Postponed extends Error {
  readonly ready: Promise<unknown>;

  constructor(ready: Promise<unknown>) {
    super("The decision is not ready.");
    this.ready = ready;
  }
}

const MOST_TRIES = 3;

export async function untilNotPostponed<T>(attempt: () => Promise<T>): Promise<T> {
  for (let tries = 1; ; tries++) {
    try {
      return await attempt();
    } catch (error) {
      if (!(error instanceof Postponed)) throw error;
      if (tries === MOST_TRIES) throw new Failure("The store kept changing while a large change was planned.");
      await error.ready;
    }
  }
}
