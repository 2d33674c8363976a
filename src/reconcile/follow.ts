import { type Connection, type Database, noStore } from "../store/database.ts";
import { changeMark, listenerOn } from "../store/listen.ts";
import type { Target } from "../store/target.ts";
import { readStore } from "../store/transaction.ts";

export interface FollowOptions {
  pollInterval?: number;
  maxStaleness?: number;
  onError?(error: Error): void;
}

/** A copy of something in the store that keeps itself up to date. */
interface Follower<T> {
  /** Nothing, while the copy is older than `maxStaleness`. */
  current(): T | undefined;
  refresh(): Promise<void>;
  close(): Promise<void>;
}

const POLL_INTERVAL = 5_000;
const MAX_STALENESS = 60_000;
/** Only reading the rows finds what was written with the triggers off. */
const FULL_READ_INTERVAL = 600_000;

/** Reads again on each notification, and whenever a poll shows a change. The first read is `refresh()`. */
export function follow<T>(
  database: Database,
  target: Target,
  read: (db: Connection) => Promise<T>,
  options: FollowOptions = {},
): Follower<T> {
  const { pollInterval = POLL_INTERVAL, maxStaleness = MAX_STALENESS, onError } = options;
  let copy: { value: T; mark: string; readAt: number; confirmedAt: number } | undefined;
  let running: Promise<void> = Promise.resolve();
  let queued: Promise<void> | undefined;
  let isClosed = false;

  const look = async () => {
    await listener?.ensure();
    const startedAt = performance.now();
    const found = await readStore(database, async (db) => {
      const mark = await changeMark(db);
      const isSame = copy?.mark === mark && startedAt - copy.readAt < FULL_READ_INTERVAL;
      return copy && isSame ? copy : { value: await read(db), mark, readAt: startedAt };
    });
    copy = found && { ...found, confirmedAt: startedAt };
    if (!found) throw noStore(database.label);
  };
  // A look that is under way may have missed the change, so one more is queued behind it, and only one.
  const refresh = () => {
    queued ??= running.then(() => {
      queued = undefined;
      return isClosed ? undefined : look();
    });
    running = queued.catch(() => {});
    return queued;
  };
  const inBackground = () => void refresh().catch((error) => onError?.(error));
  const listener = "url" in target ? listenerOn(target.url, inBackground) : undefined;
  const timer = setInterval(inBackground, Math.min(pollInterval, maxStaleness / 2));

  return {
    current: () => (copy && !isClosed && performance.now() - copy.confirmedAt <= maxStaleness ? copy.value : undefined),
    refresh,
    async close() {
      isClosed = true;
      clearInterval(timer);
      await running;
      await listener?.close();
    },
  };
}
