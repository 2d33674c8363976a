import { advance } from "../../access/advance.ts";
import { diff } from "../../changes/diff.ts";
import type { Policy } from "../../policy/model.ts";
import { emptySection, NO_POLICY } from "../../policy/model.ts";
import type { Delta } from "../../policy/rows.ts";
import { sharingWith } from "../../policy/rows.ts";
import type { Connection, Database } from "../../store/database.ts";
import type { ChangedKeys } from "../../store/feed.ts";
import type { Head } from "../../store/head.ts";
import { readHead } from "../../store/head.ts";
import { readChanges } from "../../store/read-live.ts";
import { repage } from "../../store/record.ts";
import { RECORD_ONLY } from "../../store/tables.ts";
import { limitedTokens } from "../../store/tokens.ts";
import { replayFrom } from "../history/replay.ts";
import type { StoreState } from "../state.ts";
import { readState, versionOfState } from "../state.ts";
import type { Copy, CopyKind } from "./copy.ts";
import { caughtUp, readCopy } from "./copy.ts";

/** Keeping a whole state: the live rows follow the feed, and the applied policy the audit log, which vouches for it. */

/** Past this many new entries, the record is quicker to read than the log. */
const MOST_REPLAYED = 10_000;

async function advanceApplied(db: Connection, state: StoreState, head: Head): Promise<Policy | undefined> {
  const { applied, head: old } = state;
  const behind = head.tip.seq - old.tip.seq;
  if (head.appliedDigest === undefined || behind < 0 || behind > MOST_REPLAYED) return undefined;
  if (behind === 0) return head.tip.hash === old.tip.hash ? applied : undefined;
  return replayFrom(db, { policy: applied, tip: old.tip });
}

/** The same policy, made of `similar`'s objects in the scopes that have changed. Comparing the two then stays quick. */
function sharingIn(policy: Policy, similar: Policy, changes: readonly Delta[]): Policy {
  const scopes = new Set(changes.map(({ scope }) => scope));
  if (scopes.size === 0) return policy;
  const changed = new Map([...scopes].map((scope) => [scope, policy.get(scope) ?? emptySection()]));
  const shared = new Map(policy);
  for (const [scope, section] of sharingWith(changed, similar)) shared.set(scope, section);
  return shared;
}

/** The state as it is now, and how its live rows and its applied policy have changed. Its `pages` are still the old ones. */
export async function advanceState(
  db: Connection,
  state: StoreState,
  changed: ChangedKeys,
): Promise<{ state: StoreState; deltas: Delta[]; edits: Delta[] } | undefined> {
  const head = await readHead(db);
  const replayed = state.applied.size > 0 ? await advanceApplied(db, state, head) : undefined;
  if (!replayed) return undefined;
  const edits = diff(state.applied, replayed);
  const ofRecord = edits.filter(({ table }) => RECORD_ONLY.some((only) => only === table));
  const deltas = (await readChanges(db, state.live, changed)).concat(ofRecord);
  const tokens = changed.has("tokens") ? await limitedTokens(db) : state.tokens;
  const live = advance(state.live, deltas);
  const applied = sharingIn(replayed, live, edits);
  return { state: { ...state, applied, live, tokens, head, ...versionOfState(applied, head) }, deltas, edits };
}

/** For planning and writing, which need the record's pages, and the proof that they are what the log says. */
const STATE_TO_WRITE: CopyKind<StoreState> = {
  read: (db, old) => readState(db, old?.applied),
  async advance(db, old, changed) {
    const { state } = (!old.isRecordDamaged && (await advanceState(db, old, changed))) || {};
    if (!state || state.head.appliedDigest === old.head.appliedDigest) return state;
    const { digest, pages } = repage({ policy: old.applied, pages: old.pages }, state.applied);
    return digest === state.head.appliedDigest ? { ...state, pages } : undefined;
  },
};

const kept = new WeakMap<Database, Copy<StoreState>>();

/**
 * Gives a function that does what `readState` does, but goes on from the state that was last read from this database.
 * Call this before the transaction starts, or the last state could be newer than its snapshot.
 */
export function stateReaderOf(database: Database): (db: Connection, files?: Policy) => Promise<StoreState> {
  let last = kept.get(database);
  return async (db, files) => {
    // While a trigger is off, or there is no feed, authority is judged on a whole reading.
    const isTrusted = last?.position.isWhole && last.position.seen;
    const kind = files ? { ...STATE_TO_WRITE, read: () => readState(db, files) } : STATE_TO_WRITE;
    const { value, position } = await (isTrusted ? caughtUp(db, kind, last) : readCopy(db, kind, last?.value));
    const applied = sharingWith(value.applied, files ?? NO_POLICY);
    last = { value: { ...value, applied, live: sharingWith(value.live, applied) }, position };
    kept.set(database, last);
    return last.value;
  };
}

/** Reads the real rows, whatever is kept. What is kept then goes on from these. */
export async function readStateAnew(database: Database, db: Connection): Promise<StoreState> {
  const old = kept.get(database);
  if (!old) return readState(db);
  const copy = await readCopy(db, STATE_TO_WRITE, old.value);
  kept.set(database, copy);
  return copy.value;
}
