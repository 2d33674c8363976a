import { type SuspensionStep, suspensionStepsByUser } from "../reconcile/history/suspensions.ts";
import type { Connection } from "../store/database.ts";
import type { ChangedKeys } from "../store/live/feed.ts";
import { listSignOuts } from "../store/sign-outs.ts";
import { activeTokens, type Token } from "../store/tokens.ts";

/**
 * What can end a token or a session, as of the last read of the store. During an outage of the store, credentials are
 * judged by this: they go on working, unless they were seen to end.
 */
export interface Revocations {
  /** By id. */
  activeTokens: ReadonlyMap<string, Token>;
  /** By user. Empty on a server with no sign-in. */
  suspensionSteps: ReadonlyMap<string, SuspensionStep[]>;
  /** The sessions that were signed out. Absent on a server with no sign-in, or whose role may not read them. */
  signOuts?: { ids: ReadonlySet<string>; readAt: number };
}

/** The feed of changes leaves out sign-outs, so all of them are read again, at most once in this many milliseconds. */
const SIGN_OUTS_INTERVAL = 1000;

async function readSignOuts(db: Connection): Promise<Revocations["signOuts"]> {
  const ids = await listSignOuts(db);
  return ids && { ids: new Set(ids), readAt: performance.now() };
}

export async function readRevocations(db: Connection, hasSignIn: boolean): Promise<Revocations> {
  return {
    activeTokens: new Map((await activeTokens(db)).map((token) => [token.id, token])),
    suspensionSteps: hasSignIn ? await suspensionStepsByUser(db) : new Map(),
    signOuts: hasSignIn ? await readSignOuts(db) : undefined,
  };
}

/** Reads only what has changed. `afterSeq` is where the log ended when `old` was read. */
export async function advanceRevocations(
  db: Connection,
  old: Revocations,
  { changed, afterSeq, hasSignIn }: { changed: ChangedKeys; afterSeq: number; hasSignIn: boolean },
): Promise<Revocations> {
  const next = { ...old };
  const ids = changed.get("tokens")?.map(([, , id]) => id);
  if (ids) {
    const tokens = new Map(old.activeTokens);
    for (const id of ids) tokens.delete(id);
    for (const token of await activeTokens(db, ids)) tokens.set(token.id, token);
    next.activeTokens = tokens;
  }
  if (hasSignIn && changed.has("suspensions")) {
    const steps = new Map(old.suspensionSteps);
    for (const [user, added] of await suspensionStepsByUser(db, afterSeq))
      steps.set(user, [...(steps.get(user) ?? []), ...added]);
    next.suspensionSteps = steps;
  }
  if (hasSignIn && (!old.signOuts || performance.now() - old.signOuts.readAt >= SIGN_OUTS_INTERVAL))
    next.signOuts = await readSignOuts(db);
  return next;
}
