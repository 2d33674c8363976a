import type { Database } from "../../store/database.ts";
import { type Replication, readReplication } from "../../store/replication.ts";
import { readStore } from "../../store/transactions/transaction.ts";
import { oneAtATime } from "../../util/queue.ts";
import { type Copy, type CopyKind, caughtUp } from "./copy.ts";
import { trackReplicaLag } from "./replica-lag.ts";

/**
 * What a process keeps of the store in memory. It is read once, and from then on only the rows that the feed names are read
 * again (`copy.ts`). The library keeps the live rows so, and whatever writes keeps the whole state (`state.ts`). A process
 * that answers checks also refreshes it by itself (`follow.ts`).
 */

export interface ConfirmedCopy<T> extends Copy<T> {
  /** Up to when it is known to be right, by `performance.now()`. On a replica, that allows for its lag. */
  confirmedAt: number;
  /** Absent if it was read from a primary. */
  replication?: Replication;
}

export interface Cache<T> {
  /** Nothing, before the first refresh, or if there is no store. */
  latest(): ConfirmedCopy<T> | undefined;
  /** Once it resolves, the copy has all that was committed before the call. */
  refresh(): Promise<void>;
  /** Changes the copy without reading the store, once no refresh is under way. Says whether `change` gave a new value. */
  update(change: (value: T) => T | undefined): Promise<boolean>;
  /** The next refresh goes on from this reading, in the place of the copy. */
  restartFrom(copy: Copy<T>): void;
}

export function createCache<T>(database: Database, kind: CopyKind<T>): Cache<T> {
  const [inTurn, currentAt] = [oneAtATime(), trackReplicaLag()];
  let copy: ConfirmedCopy<T> | undefined;
  let successor: Copy<T> | undefined;
  /** A refresh that has started may have missed a change, so one more waits behind it. All callers share that one. */
  let waiting: Promise<void> | undefined;

  async function look(): Promise<void> {
    const [startedAt, from] = [performance.now(), successor ?? copy];
    [waiting, successor] = [undefined, undefined];
    copy = await readStore(database, async (db) => {
      const replication = await readReplication(db);
      return { ...(await caughtUp(db, kind, from)), replication, confirmedAt: currentAt(replication, startedAt) };
    });
  }

  return {
    latest: () => copy,
    refresh() {
      waiting ??= inTurn(look);
      return waiting;
    },
    update: (change) =>
      inTurn(async () => {
        const value = copy && change(copy.value);
        if (copy && value !== undefined) copy = { ...copy, value };
        return value !== undefined;
      }),
    restartFrom(reading) {
      successor = reading;
    },
  };
}
