import { inTurn } from "../store/turn.ts";
import type { Context } from "./context.ts";

/** Runs a task while no other copy does, and says so if it has to take over from one that froze. */
export function inTurnFor<T>(
  { database, log, metrics, signal }: Context,
  task: string,
  work: () => Promise<T>,
): Promise<T> {
  const onStall = (holder: string) => log.warn({ task, holder }, "another copy has stopped answering");
  const onTakeOver = (holder: string) => {
    metrics.takeOvers.inc();
    log.warn({ task, holder }, "took over");
  };
  return inTurn(database, task, { signal, onStall, onTakeOver }, work);
}
