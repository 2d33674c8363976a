import { advance } from "../../access/advance.ts";
import { indexing } from "../../access/roster-index.ts";
import type { Policy } from "../../policy/model.ts";
import type { Connection } from "../../store/database.ts";
import type { ChangedKeys, FeedPosition } from "../../store/live/feed.ts";
import { changesSince, endOfFeed } from "../../store/live/feed.ts";
import { readChanges, readLive } from "../../store/live/read.ts";
import { paced } from "../../store/pace.ts";

/** How one kind of copy is made and kept. */
export interface CopyKind<T> {
  /** Reads everything. `old` is only for sharing memory with. */
  read(db: Connection, old?: T): Promise<T>;
  /** Nothing, if it cannot be done without reading everything. */
  advance(db: Connection, value: T, changed: ChangedKeys): Promise<T | undefined>;
}

export interface Copy<T> {
  value: T;
  position: FeedPosition;
}

/** While a trigger is off, or there is no feed, a copy can miss a write. Authority is then judged on a whole reading. */
export function isTrusted({ position }: Copy<unknown>): boolean {
  return position.isWhole && position.seen !== undefined;
}

export async function readCopy<T>(db: Connection, kind: CopyKind<T>, old?: T): Promise<Copy<T>> {
  return { position: await endOfFeed(db), value: await kind.read(db, old) };
}

/** The copy as of `db`'s snapshot, or of now if the caller holds the writers off. */
export async function caughtUp<T>(db: Connection, kind: CopyKind<T>, copy: Copy<T> | undefined): Promise<Copy<T>> {
  const news = copy && (await changesSince(db, copy.position));
  const value = news && (await kind.advance(db, copy.value, news.changed));
  return news && value !== undefined ? { value, position: news.position } : readCopy(db, kind, copy?.value);
}

/** The live rows, ready to answer checks from. */
export const LIVE_ROWS: CopyKind<Policy> = {
  async read(db, old) {
    const live = await readLive(db, { similar: old });
    await paced(indexing(live));
    return live;
  },
  advance: async (db, live, changed) => advance(live, await readChanges(db, live, changed)),
};
