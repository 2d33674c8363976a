import { setImmediate } from "node:timers/promises";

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
