import { parentPort } from "node:worker_threads";
import { planAtRuntime } from "../runtime/plan.ts";
import { startStopwatch } from "./stopwatch.ts";
import type { Answer } from "./thread.ts";
import { nothingKnown, pack, unpack } from "./transfer.ts";

/** What the planning thread runs. It is bundled as `dist/chunks/planner.js`. */

/** Of a plan as JSON. It is about ten times that of removing a tenant that has as many rows as it may. */
const MOST_CHARACTERS = 64 * 2 ** 20;

/** Roughly. A plan's entries share their lists, so its JSON can be far larger than it is, and must not be built to tell. */
function lengthAsJson(value: unknown, lengths: Map<object, number>): number {
  if (typeof value !== "object" || value === null) return String(value).length + 3;
  let length = lengths.get(value);
  if (length === undefined) {
    length = Object.values(value).reduce((sum: number, item) => sum + lengthAsJson(item, lengths), 2);
    lengths.set(value, length);
  }
  return length;
}

parentPort?.on("message", (question: Uint8Array[]) => {
  const [elapsed, known] = [startStopwatch(), nothingKnown()];
  const root = known.length;
  for (const piece of question.splice(0)) unpack(piece, known);
  const planned = planAtRuntime(...(known[root] as Parameters<typeof planAtRuntime>));
  const pieces = lengthAsJson(planned.plan, new Map()) > MOST_CHARACTERS ? undefined : [...pack(planned, known)];
  parentPort?.postMessage({ pieces, milliseconds: elapsed() } satisfies Answer);
});
