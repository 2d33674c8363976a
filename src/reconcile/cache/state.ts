import { advance } from "../../access/advance.ts";
import { diff } from "../../changes/diff.ts";
import { shareDefinitions } from "../../policy/definitions.ts";
import type { Policy } from "../../policy/model.ts";
import { emptySection } from "../../policy/model.ts";
import { type Delta, sharingWith, withDeltas } from "../../policy/rows.ts";
import type { Connection, Database } from "../../store/database.ts";
import type { ChangedKeys } from "../../store/live/feed.ts";
import { readChanges } from "../../store/live/read.ts";
import { RECORD_ONLY } from "../../store/live/tables.ts";
import type { Head } from "../../store/log/head.ts";
import { readHead } from "../../store/log/head.ts";
import { followPolicy } from "../../store/record/record.ts";
import { limitedTokens } from "../../store/tokens.ts";
import { withEntries } from "../../util/layered-map.ts";
import { memoized } from "../../util/maps.ts";
import { replayFrom } from "../history/replay.ts";
import type { StoreState } from "../state.ts";
import { readState, versionOfState } from "../state.ts";
import { type Cache, createCache } from "./cache.ts";
import { type Copy, type CopyKind, isTrusted, readCopy } from "./copy.ts";

/** Keeping a whole state: the live rows follow the feed, and the applied policy the audit log, which vouches for it. */

/** All that a write needs of a cache. A server's holds more than the state, and null for a store that was tampered with. */
export type StateCache = Pick<Cache<{ state: StoreState } | null>, "latest" | "refresh">;
export type StateCopy = Copy<{ state: StoreState } | null>;

/** A state, and how its live rows and its applied policy differ from those of the one before. */
export interface StateStep {
  state: StoreState;
  writes: readonly Delta[];
  edits: readonly Delta[];
}

/** A tenant's write that this process has committed. */
export interface TenantCommit extends Omit<StateStep, "state"> {
  /** How many it added to the log, and the head after them. */
  entries: number;
  head: Head;
}

/** Past this many new entries, the record is quicker to read than the log. */
const MOST_REPLAYED = 10_000;

async function advanceApplied(db: Connection, state: StoreState, head: Head): Promise<Policy | undefined> {
  const { applied, head: old } = state;
  const behind = head.tip.seq - old.tip.seq;
  if (head.appliedDigest === undefined || behind < 0 || behind > MOST_REPLAYED) return undefined;
  if (behind === 0) return head.tip.hash === old.tip.hash ? applied : undefined;
  return replayFrom(db, { policy: applied, tip: old.tip, lastSeq: head.tip.seq });
}

/** The same policy, made of `similar`'s objects in the scopes that have changed. Comparing the two then stays quick. */
function sharingIn(policy: Policy, similar: Policy, changes: readonly Delta[]): Policy {
  const scopes = new Set(changes.map(({ scope }) => scope));
  if (scopes.size === 0) return policy;
  const changed = new Map([...scopes].map((scope) => [scope, policy.get(scope) ?? emptySection()]));
  const shared = withEntries(policy, sharingWith(changed, similar));
  shareDefinitions(shared, policy);
  return shared;
}

function stepTo(old: StoreState, head: Head, policy: Policy, { edits, writes }: Omit<StateStep, "state">): StateStep {
  const live = advance(old.live, writes);
  const applied = sharingIn(policy, live, edits);
  return { state: { ...old, applied, live, head, ...versionOfState(applied, head) }, writes, edits };
}

/** The state as it is now. Nothing, if everything has to be read. */
export async function advanceState(
  db: Connection,
  old: StoreState,
  changed: ChangedKeys,
): Promise<StateStep | undefined> {
  const head = await readHead(db);
  // Any write may have mended a damaged record.
  if (old.applied.size === 0 || (old.isRecordDamaged && head.revision !== old.head.revision)) return undefined;
  const replayed = await advanceApplied(db, old, head);
  if (!replayed) return undefined;
  const edits = diff(old.applied, replayed);
  const ofRecord = edits.filter(({ table }) => RECORD_ONLY.some((only) => only === table));
  const writes = (await readChanges(db, old.live, changed)).concat(ofRecord);
  const tokens = changed.has("tokens") ? await limitedTokens(db) : old.tokens;
  return stepTo({ ...old, tokens }, head, replayed, { edits, writes });
}

/** The state after a commit, with no need to read that back. Nothing, unless it comes straight after this state in the log. */
export function stateAfter(old: StoreState, { head, entries, edits, writes }: TenantCommit): StateStep | undefined {
  if (old.head.tip.seq + entries !== head.tip.seq) return undefined;
  const { tip, lastEntry, revision, appliedDigest, beforeRuntime } = head;
  const moved = { ...old.head, tip, lastEntry, revision, appliedDigest, beforeRuntime };
  return stepTo(old, moved, withDeltas(old.applied, edits), { edits, writes });
}

/** The cache of a process that does not follow the store, such as a command or the daemon's tasks. */
const ownCacheOf = memoized((database: Database) => {
  const last: { files?: Policy } = {};
  const kind: CopyKind<{ state: StoreState }> = {
    read: async (db, old) => ({ state: await readState(db, old?.state.applied ?? last.files) }),
    async advance(db, old, changed) {
      const copy = cache.latest();
      const step = copy && isTrusted(copy) ? await advanceState(db, old.state, changed) : undefined;
      return step && { state: step.state };
    },
  };
  const cache: Cache<{ state: StoreState }> = createCache(database, kind);
  return { cache, kind, last };
});

export function stateCacheOf(database: Database): StateCache {
  return ownCacheOf(database).cache;
}

/** The same, made of the files' objects wherever the two are equal. That saves memory, and a diff skips them. */
function sharingWithFiles(state: StoreState, files: Policy): StoreState {
  const applied = sharingWith(state.applied, files);
  return { ...state, applied, live: sharingWith(state.live, applied) };
}

/** Brings that cache up to date. Throws TamperedStore. `files` is the policy that the state will be compared with. */
export async function freshStateCache(database: Database, files?: Policy): Promise<StateCache> {
  const { cache, last } = ownCacheOf(database);
  last.files = files;
  await cache.refresh();
  if (!files) return cache;
  await cache.update(({ state }) => ({ state: sharingWithFiles(state, files) }));
  const state = cache.latest()?.value.state;
  // Or the record would keep the objects alive that were just given up.
  if (state) await followPolicy(state.record, state.applied);
  return cache;
}

/** Does what `readState` does, but reads only what has changed since the last call. Nothing, if there is no store. */
export async function readCachedState(database: Database, files?: Policy): Promise<StoreState | undefined> {
  return (await freshStateCache(database, files)).latest()?.value?.state;
}

/** Reads the real rows, whatever is cached. The cache then goes on from these. */
export async function readStateAnew(database: Database, db: Connection): Promise<StoreState> {
  const { cache, kind } = ownCacheOf(database);
  const old = cache.latest();
  if (!old) return readState(db);
  const copy = await readCopy(db, kind, old.value);
  cache.restartFrom(copy);
  return copy.value.state;
}
