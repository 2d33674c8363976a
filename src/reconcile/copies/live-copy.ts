import { setTimeout as sleep } from "node:timers/promises";
import { Failure } from "../../policy/findings.ts";
import { listenerOn } from "../../store/connection/listen.ts";
import { PATIENCE } from "../../store/connection/server.ts";
import type { Target } from "../../store/connection/target.ts";
import { type Connection, type Database, noStore } from "../../store/database.ts";
import { type Replication, readReplication, replicationFault } from "../../store/replication.ts";
import { readStore } from "../../store/transaction.ts";
import type { Copy, CopyKind } from "./copy.ts";
import { caughtUp, readCopy } from "./copy.ts";
import { trackReplicaLag } from "./replica-lag.ts";

export interface LiveCopyOptions {
  pollInterval?: number;
  maxStaleness?: number;
  onError?(error: Error): void;
}

/** A copy of something in the store that keeps itself up to date. */
export interface LiveCopy<T> {
  /** Nothing, while the copy is older than `maxStaleness`. */
  current(): T | undefined;
  /** Milliseconds since the store last confirmed the copy. On a replica, that includes its lag. Nothing, if there is no copy. */
  age(): number | undefined;
  /** Whether the last look at the store worked. */
  isInTouch(): boolean;
  refresh(): Promise<void>;
  /** Gives the function that tells what the copy would be in a transaction which starts after this call. */
  reader(): (db: Connection) => Promise<T>;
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
export function patienceFor({ maxStaleness = MAX_STALENESS }: LiveCopyOptions): number {
  return Math.max(250, Math.min(PATIENCE, maxStaleness / 8));
}

/** Catches up on each notification, and at each poll. The first read is `refresh()`. */
export function liveCopyOf<T>(
  database: Database,
  target: Target,
  kind: CopyKind<T>,
  options: LiveCopyOptions & { onTokenNotice?(): void } = {},
): LiveCopy<T> {
  const { pollInterval = POLL_INTERVAL, maxStaleness = MAX_STALENESS, onError } = options;
  let copy: (Copy<T> & { confirmedAt: number }) | undefined;
  /** A whole reading that was made beside the copy, and takes its place once it has caught up. */
  let successor: Copy<T> | undefined;
  let running: Promise<void> = Promise.resolve();
  let queued: Promise<void> | undefined;
  let isClosed = false;
  let isInTouch = false;

  const currentAt = trackReplicaLag();

  const look = async (beforeSnapshot: () => void): Promise<void> => {
    const isFirst = !copy;
    // The first read must not come before the listening, or a change between the two would wait for a poll.
    if (isFirst) await listener?.ensure();
    const startedAt = performance.now();
    const from = successor ?? copy;
    successor = undefined;
    beforeSnapshot();
    const found = await readStore(database, async (db) => ({
      replication: await readReplication(db),
      copy: await caughtUp(db, kind, from),
    }));
    copy = found && { ...found.copy, confirmedAt: currentAt(found.replication, startedAt) };
    if (!found || !copy) throw noStore(database.label);
    if (!found.replication || startedAt - copy.confirmedAt <= maxStaleness) return;
    // One reading cannot tell a replica that is a moment behind from one that is stuck.
    if (isFirst && !replicationFault(found.replication)) return sleep(FIRST_REPLAY).then(() => look(beforeSnapshot));
    throw staleReplica(database, found.replication);
  };
  // A look that has its snapshot may have missed the change, so one more is queued behind it, and only one.
  const refresh = () => {
    if (queued) return queued;
    const leaveQueue = () => {
      if (queued === next) queued = undefined;
    };
    const next: Promise<void> = running.then(() => (isClosed ? undefined : look(leaveQueue))).finally(leaveQueue);
    queued = next;
    running = queued.then(
      () => {
        isInTouch = true;
      },
      () => {
        isInTouch = false;
      },
    );
    return queued;
  };
  // Polls that share a queued look share its error, which is told once.
  let told: Promise<void> | undefined;
  const inBackground = () => {
    const looking = refresh();
    if (looking !== told) looking.catch((error) => isClosed || onError?.(error));
    told = looking;
  };
  const onNotice = (payload?: string) => {
    if (payload === "tokens") options.onTokenNotice?.();
    inBackground();
  };
  const listener = "url" in target ? listenerOn(target.url, patienceFor(options), onNotice) : undefined;
  const poll = () => {
    void listener?.ensure();
    inBackground();
  };
  const timer = setInterval(poll, Math.min(pollInterval, maxStaleness / 2));
  const readAnew = async () => {
    successor = await readStore(database, (db) => readCopy(db, kind, copy?.value));
    inBackground();
  };
  const fullReads = setInterval(() => readAnew().catch((error) => isClosed || onError?.(error)), FULL_READ_INTERVAL);
  const age = () => copy && performance.now() - copy.confirmedAt;
  return {
    current: () => (copy && !isClosed && performance.now() - copy.confirmedAt <= maxStaleness ? copy.value : undefined),
    age,
    isInTouch: () => isInTouch,
    refresh,
    reader() {
      const from = copy;
      // While a trigger is off, or there is no feed, authority is judged on a whole reading.
      const isTrusted = from?.position.isWhole && from.position.seen;
      return async (db) => (await (isTrusted ? caughtUp(db, kind, from) : readCopy(db, kind, from?.value))).value;
    },
    async close() {
      isClosed = true;
      clearInterval(timer);
      clearInterval(fullReads);
      const lastLook = listener ? Promise.race([running, sleep(LAST_LOOK, undefined, { ref: false })]) : running;
      await Promise.all([lastLook, listener?.close()]);
    },
  };
}
