import { setTimeout as sleep } from "node:timers/promises";
import { Failure } from "../../policy/findings.ts";
import type { StoreAddress } from "../../store/connection/address.ts";
import { listenerOn } from "../../store/connection/listen.ts";
import { PATIENCE } from "../../store/connection/server.ts";
import { type Database, noStore } from "../../store/database.ts";
import { type Replication, replicationFault } from "../../store/replication.ts";
import { readStore } from "../../store/transactions/transaction.ts";
import { type Cache, createCache } from "./cache.ts";
import { type CopyKind, readCopy } from "./copy.ts";

export interface FollowOptions {
  pollInterval?: number;
  maxStaleness?: number;
  onError?(error: Error): void;
}

/** A cache that keeps itself up to date. */
export interface FollowedCache<T> extends Pick<Cache<T>, "latest" | "refresh" | "update"> {
  /** Nothing, while the copy is older than `maxStaleness`. */
  current(): T | undefined;
  /** Milliseconds since the store last confirmed the copy. On a replica, that includes its lag. Nothing, if there is no copy. */
  age(): number | undefined;
  /** Whether the last look at the store worked. */
  isInTouch(): boolean;
  close(): Promise<void>;
}

const POLL_INTERVAL = 5_000;
const MAX_STALENESS = 60_000;
/** Only reading the rows finds what was written while a trigger is off. */
const FULL_READ_INTERVAL = 600_000;

/** How long a look that is under way may hold up `close`. */
const LAST_LOOK = 1000;

/** How long the first look gives a replica to replay what it has received. */
const FIRST_REPLAY = 500;

function staleReplica({ label }: Database, replication: Replication): Failure {
  const { cause, fix } = replicationFault(replication) ?? {
    cause: "The replica has not caught up with its primary.",
    fix: "Run grantline doctor on it.",
  };
  return new Failure(`What ${label} holds may be out of date, so nothing is answered from it. ${cause} ${fix}`);
}

/** Several quiet connections can be found and replaced before the copy is stale. */
export function patienceFor({ maxStaleness = MAX_STALENESS }: FollowOptions): number {
  return Math.max(250, Math.min(PATIENCE, maxStaleness / 8));
}

/**
 * Refreshes a cache on each notification, and at each poll. The first read is `refresh()`. `onNotice` is told each
 * notification's payload first, and gives false for one that needs no refresh.
 */
export function followStore<T>(
  database: Database,
  address: StoreAddress,
  kind: CopyKind<T>,
  options: FollowOptions & { onNotice?(payload: string): boolean } = {},
): FollowedCache<T> {
  const { pollInterval = POLL_INTERVAL, maxStaleness = MAX_STALENESS, onError } = options;
  const cache = createCache(database, kind);
  let lastLook: Promise<unknown> = Promise.resolve();
  let isClosed = false;
  let isInTouch = false;

  async function look(): Promise<void> {
    const [isFirst, startedAt] = [!cache.latest(), performance.now()];
    // The first read must not come before the listening, or a change between the two would wait for a poll.
    if (isFirst) await listener?.ensure();
    if (isClosed) return;
    await cache.refresh();
    const copy = cache.latest();
    if (!copy) throw noStore(database.label);
    if (!copy.replication || startedAt - copy.confirmedAt <= maxStaleness) return;
    // One reading cannot tell a replica that is a moment behind from one that is stuck.
    if (isFirst && !replicationFault(copy.replication)) return sleep(FIRST_REPLAY).then(look);
    throw staleReplica(database, copy.replication);
  }
  function refresh(): Promise<void> {
    const looking = look();
    lastLook = looking.then(
      () => (isInTouch = true),
      () => (isInTouch = false),
    );
    return looking;
  }
  // Polls that share a look share its error, which is told once.
  let told: unknown;
  function report(error: Error): void {
    if (!isClosed && error !== told) onError?.(error);
    told = error;
  }
  const inBackground = () => void refresh().catch(report);
  const onNotice = (payload = "") => (options.onNotice?.(payload) ?? true) && inBackground();
  const listener = "url" in address ? listenerOn(address.url, patienceFor(options), onNotice) : undefined;
  function poll(): void {
    void listener?.ensure();
    inBackground();
  }
  async function readAnew(): Promise<void> {
    const reading = await readStore(database, (db) => readCopy(db, kind, cache.latest()?.value));
    if (reading) cache.restartFrom(reading);
    inBackground();
  }
  const timers = [
    setInterval(poll, Math.min(pollInterval, maxStaleness / 2)),
    setInterval(() => readAnew().catch(report), FULL_READ_INTERVAL),
  ];

  return {
    latest: cache.latest,
    update: cache.update,
    refresh,
    current() {
      const copy = cache.latest();
      return copy && !isClosed && performance.now() - copy.confirmedAt <= maxStaleness ? copy.value : undefined;
    },
    age() {
      const copy = cache.latest();
      return copy && performance.now() - copy.confirmedAt;
    },
    isInTouch: () => isInTouch,
    async close() {
      isClosed = true;
      for (const timer of timers) clearInterval(timer);
      const ended = listener ? Promise.race([lastLook, sleep(LAST_LOOK, undefined, { ref: false })]) : lastLook;
      await Promise.all([ended, listener?.close()]);
    },
  };
}
