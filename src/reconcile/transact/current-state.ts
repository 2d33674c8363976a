import { policyOfTenants } from "../../policy/lookup.ts";
import { ROOT } from "../../policy/scope.ts";
import { type Connection, type Database, noStore } from "../../store/database.ts";
import { changesSince } from "../../store/live/feed.ts";
import { lockLog } from "../../store/log/head.ts";
import { followPolicy, hasDigest } from "../../store/record/record.ts";
import { readTokenState } from "../../store/tokens.ts";
import type { CopyCheck, CopyPosition } from "../../store/transactions/copy-check.ts";
import { readStore } from "../../store/transactions/transaction.ts";
import { isTrusted } from "../cache/copy.ts";
import { advanceState, freshStateCache, type StateCache, type StateCopy, stateCacheOf } from "../cache/state.ts";
import { readState, type StoreState } from "../state.ts";
import type { TransactOptions } from "./options.ts";

/** A write is decided on the cache's state where that is still right, and reads only what has changed where it is not. */

/** The cache is too far behind to catch up with through the feed. */
class CacheTooOld extends Error {}

/** Whatever has to be read is read now, so that no lock is held meanwhile. */
export async function cacheToWriteFrom(database: Database, options: TransactOptions): Promise<StateCache> {
  if (options.server) return options.server.cache;
  return options.readState ? stateCacheOf(database) : freshStateCache(database, options.files);
}

export function positionOf(copy: StateCopy | undefined): CopyPosition | undefined {
  return copy?.value && isTrusted(copy) ? { tip: copy.value.state.head.tip, feed: copy.position } : undefined;
}

/** Nothing, if everything has to be read. */
async function caughtUpState(db: Connection, copy: StateCopy | undefined): Promise<StoreState | undefined> {
  if (!copy?.value || !isTrusted(copy)) return undefined;
  const news = await changesSince(db, copy.position);
  return news && (await advanceState(db, copy.value.state, news.changed))?.state;
}

/** Whether the applied policy, which has followed the log, is the one that the record's digests stand for. */
async function matchesRecord({ applied, record, head }: StoreState, check: CopyCheck, tenants?: readonly string[]) {
  if (!tenants) return hasDigest(record, applied, head.appliedDigest);
  const own = await followPolicy(record, policyOfTenants(applied, new Set(tenants)), [ROOT, ...tenants]);
  return [...check.digests].every(([tenant, digest]) => own.get(tenant)?.digest === digest);
}

interface Checked {
  cache: StateCache;
  /** The copy that the check was about. */
  copy: StateCopy | undefined;
  check: CopyCheck;
  mayReadAll: boolean;
}

export async function stateUnderLock(
  db: Connection,
  { cache, copy, check, mayReadAll }: Checked,
  { tenants, files, readState: ownReading }: TransactOptions,
): Promise<StoreState> {
  if (ownReading) return ownReading(db);
  const state = check.isCurrent ? copy?.value?.state : await caughtUpState(db, cache.latest());
  if (state && (await matchesRecord(state, check, tenants))) return state;
  if (!mayReadAll) throw new CacheTooOld();
  // The reading takes many statements, and other tenants' commits between them would tear it.
  if (tenants) await lockLog(db);
  return readState(db, files ?? copy?.value?.state.applied);
}

/** If the write finds the cache far behind, it lets go of its locks and waits for the one reading that all writes share. */
export async function withOneRefresh<T>(cache: StateCache, write: (mayReadAll: boolean) => Promise<T>): Promise<T> {
  try {
    return await write(positionOf(cache.latest()) === undefined);
  } catch (error) {
    if (!(error instanceof CacheTooOld)) throw error;
    await cache.refresh();
    return write(true);
  }
}

/** For a dry run, which sees one snapshot and takes no lock. */
export async function inSnapshotOfCache<T extends object>(
  database: Database,
  cache: StateCache,
  { server }: TransactOptions,
  work: (state: StoreState, db: Connection) => Promise<T>,
): Promise<T> {
  // Before the snapshot, or the copy could be newer than that.
  const copy = cache.latest();
  const result = await readStore(database, async (db) => {
    const state = (await caughtUpState(db, copy)) ?? (await readState(db, copy?.value?.state.applied));
    server?.confirmCaller(state, server.token === undefined ? undefined : await readTokenState(db, server.token));
    return work(state, db);
  });
  if (!result) throw noStore(database.label);
  return result;
}
