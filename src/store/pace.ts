import { setImmediate } from "node:timers/promises";
import type { Steps } from "../util/steps.ts";

/** How long work may keep the event loop to itself, in milliseconds. */
const SLICE = 1;

/** Works through many items in slices, so that an application goes on answering while its copy is read. */
export async function paced<T>(items: Iterable<T>, work: (item: T) => void = () => {}): Promise<void> {
  let due = performance.now() + SLICE;
  for (const item of items) {
    work(item);
    if (performance.now() < due) continue;
    await setImmediate();
    due = performance.now() + SLICE;
  }
}

/** The same, for work that has a result. */
export async function pacedResult<Result>(steps: Steps<Result>): Promise<Result> {
  let result: Result | undefined;
  function* keepingResult() {
    result = yield* steps;
  }
  await paced(keepingResult());
  return result as Result;
}
