import { diff } from "../../changes/diff.ts";
import { isError } from "../../policy/findings.ts";
import { suspensionsIn } from "../../policy/lookup.ts";
import type { Policy } from "../../policy/model.ts";
import type { Plan } from "../../schemas/plan.ts";
import type { Connection, Database } from "../../store/database.ts";
import { readHead } from "../../store/head.ts";
import { hasTargets, readExpiries } from "../../store/targets/memory.ts";
import { readStore } from "../../store/transaction.ts";
import { writeStore } from "../../store/write-transaction.ts";
import { usersTouchedBy } from "../../targets/focus.ts";
import { stateReaderOf } from "../copies/state.ts";
import type { StoreState } from "../state.ts";
import { barePlan } from "../validate.ts";
import { commitChanges } from "../write-changes.ts";
import { type Writing, withAfterWrite } from "./after-write.ts";
import type { TargetsCase } from "./case.ts";
import { hasChanges, planTargets, type TargetsDraft } from "./plan.ts";
import { hasAnythingToWrite, warnOfCaches, writeTargets } from "./write.ts";

/**
 * Writes what is due in the targets though no file has changed: what has expired, what was pending, what the SQL writers
 * changed, and what a suspended user has been given since. It undoes no other drift, and takes nothing over.
 */

export interface CaughtUp {
  plan: Plan;
  /** The store's rows that the targets now follow. */
  live: Policy;
  /** When the next row expires. */
  next?: number;
}

/** In a large target, only the users who can have changed since `last` are read. */
function focusSince(last: CaughtUp, state: StoreState, expired: (string | null)[]): TargetsCase["focusIn"] {
  const { live, applied: declared } = state;
  const changed = diff(last.live, live);
  const pending = last.plan.targets?.flatMap((target) => target.pending.flatMap(({ user }) => user ?? [])) ?? [];
  return ({ layout, platform }) => {
    const touched =
      platform?.isLarge && usersTouchedBy(layout, { policy: last.live, declared }, { policy: live, declared }, changed);
    if (!touched || expired.includes(null)) return undefined;
    return new Set([...touched, ...pending, ...expired.flatMap((user) => user ?? []), ...suspensionsIn(live).keys()]);
  };
}

async function planDue(
  db: Connection,
  state: StoreState,
  last: CaughtUp | undefined,
  access: Writing & { isWriting: boolean },
) {
  const now = Date.now();
  const side = { policy: state.live, declared: state.applied };
  const { users, next } = await readExpiries(db, now);
  const targets = await planTargets(db, {
    ...access,
    now,
    before: side,
    after: side,
    cause: "drift",
    accepts: ({ due }) => due !== undefined,
    focusIn: last && focusSince(last, state, users),
  });
  return { state, targets, next };
}

function planOf(targets: TargetsDraft, options: Writing): Plan {
  const verdict = hasChanges(targets) ? "applied" : targets.findings.some(isError) ? "invalid" : "clean";
  return { ...barePlan(verdict, [...targets.findings, ...warnOfCaches(targets, options)]), targets: targets.plans };
}

/** Nothing, if the store has no target. It waits for no SQL writer, and takes the lock only if there is work. */
export async function catchUp(database: Database, options: Writing, last?: CaughtUp): Promise<CaughtUp | undefined> {
  const readState = stateReaderOf(database);
  const seen = await readStore(database, async (db) =>
    (await hasTargets(db)) ? planDue(db, await readState(db), last, { ...options, isWriting: false }) : undefined,
  );
  if (!seen) return undefined;
  if (!hasAnythingToWrite(seen.targets))
    return { plan: planOf(seen.targets, options), live: seen.state.live, next: seen.next };

  const done = await writeStore(database, options, async (db) => {
    const head = await readHead(db);
    // Starting over would never end while customers write.
    const state =
      head.revision === seen.state.head.revision && head.appliedDigest === seen.state.head.appliedDigest
        ? { ...seen.state, head }
        : await readState(db);
    const { targets } = await planDue(db, state, last, { ...options, isWriting: true });
    const change = { applied: state.applied, writes: [], changes: [], provenance: { author: null }, targets };
    await (hasChanges(targets) ? commitChanges(db, state, change, options) : writeTargets(db, targets, options));
    return { plan: planOf(targets, options), live: state.live, next: (await readExpiries(db, Date.now())).next };
  });
  return { ...done, plan: await withAfterWrite(done.plan, options) };
}
