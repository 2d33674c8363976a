import { holds } from "../../authority/held.ts";
import { justAfter } from "../../authority/requirements.ts";
import { permissionFor } from "../../policy/lookup.ts";
import { ROOT } from "../../policy/scope.ts";
import type { LiveCopy } from "../../reconcile/copies/live-copy.ts";
import type { Desk } from "../../reconcile/desk.ts";
import { authorityAtPlatform } from "../../reconcile/runtime/tenant-authority.ts";
import type { StoreState } from "../../reconcile/state.ts";
import { readState, TamperedStore } from "../../reconcile/state.ts";
import type { Connection, Database } from "../../store/database.ts";
import type { KnownRecord } from "../../store/record.ts";
import { repage } from "../../store/record.ts";
import { listTokens } from "../../store/tokens.ts";
import { oneAtATime } from "../../util/queue.ts";
import { mayNotAct } from "../acting.ts";
import type { Caller } from "../caller.ts";
import { unauthenticated } from "../problems.ts";
import type { Served } from "../served.ts";

/** A server writes from the state that it has in memory, brought up to date under the store's lock. */

/** A call may have waited for its turn, and its token may have ended meanwhile. */
async function confirm(db: Connection, state: StoreState, { login, person }: Caller): Promise<void> {
  if (login.kind === "stored") {
    const [token] = await listTokens(db, { id: login.id });
    if (token?.status !== "active") throw unauthenticated();
    // It may have ended in some scopes only. Any tenant can bring that about, so the call goes on, with what is left.
    if (token.cuts.length > login.cuts.length) login.cuts = token.cuts;
  }
  if (person.through?.application === undefined) return;
  // To speak for others is authority, so drift does not give it.
  const now = Date.now();
  const permission = permissionFor(state.applied, "actFor");
  if (!holds(authorityAtPlatform(state, now), login.user, permission, ROOT, justAfter(now))) throw mayNotAct();
}

export function desksOn(
  database: Database,
  copy: LiveCopy<Served | null>,
): (mayLog: () => boolean, caller?: Caller) => Desk {
  // They would only wait for the store's lock, and take the connections that logins need.
  const queued = oneAtATime();
  const dryRuns = oneAtATime();
  let last: KnownRecord | undefined;

  /** The copy follows the log, and leaves the record's pages as it first read them. */
  async function withPages(db: Connection, { state, record }: Served): Promise<StoreState> {
    const known = last ?? record;
    const { digest, pages } = known.digest === state.head.appliedDigest ? known : repage(known, state.applied);
    const whole =
      digest === state.head.appliedDigest && !state.isRecordDamaged
        ? { ...state, pages }
        : await readState(db, state.applied);
    last = { policy: whole.applied, pages: whole.pages, digest: whole.head.appliedDigest ?? "" };
    return whole;
  }

  function readerFor(caller: Caller | undefined) {
    const read = copy.reader();
    return async (db: Connection) => {
      const served = await read(db);
      if (!served) throw new TamperedStore();
      const state = await withPages(db, served);
      if (caller) await confirm(db, state, caller);
      return state;
    };
  }

  return (mayLog, caller) => ({
    database,
    mayLog,
    inTurn: (work, isWriting) => (isWriting ? queued : dryRuns)(() => work(readerFor(caller))),
    remember(record) {
      last = record;
    },
  });
}
