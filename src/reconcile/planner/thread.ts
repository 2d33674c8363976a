import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { packaged } from "../../package.ts";
import { codeOf } from "../../store/connection/errors.ts";
import { startStopwatch } from "./stopwatch.ts";

/** The thread that plans large changes. It is there only while it is needed, as it keeps the memory that it has used. */

export interface Answer {
  /** Absent if the plan takes too long, needs too much memory, or is too large to send. */
  pieces?: Uint8Array[];
  /** Of CPU. */
  milliseconds: number;
}

const HEAP_MEGABYTES = 1024;
const IDLE_MILLISECONDS = 5000;

/** Gives a function that asks the thread, which gets `patience` milliseconds of CPU. Ask one thing at a time. */
export function planningThread(): (question: Uint8Array[], patience: number) => Promise<Answer> {
  let worker: Worker | undefined;
  let idle: NodeJS.Timeout | undefined;
  function stop(): void {
    void worker?.terminate();
    worker = undefined;
  }

  return async (question, patience) => {
    clearTimeout(idle);
    worker ??= new Worker(packaged("dist", "chunks", "planner.js"), {
      resourceLimits: { maxOldGenerationSizeMb: HEAP_MEGABYTES },
      // An error that comes after we have stopped waiting must not end the process.
    }).on("error", () => {});
    const [elapsed, waiting] = [startStopwatch(), new AbortController()];
    const watch = setInterval(() => elapsed() > patience && waiting.abort(), Math.min(patience, 100));
    try {
      worker.postMessage(question);
      const [answer] = await once(worker, "message", { signal: waiting.signal });
      worker.unref();
      idle = setTimeout(stop, IDLE_MILLISECONDS).unref();
      return answer;
    } catch (error) {
      stop();
      if (["ABORT_ERR", "ERR_WORKER_OUT_OF_MEMORY"].includes(codeOf(error))) return { milliseconds: elapsed() };
      throw error;
    } finally {
      clearInterval(watch);
    }
  };
}
