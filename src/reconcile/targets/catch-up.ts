import { diff } from "../../changes/diff.ts";
import { isError } from "../../policy/findings.ts";
import { suspensionsIn } from "../../policy/lookup.ts";
import type { Policy } from "../../policy/model.ts";
import type { Plan } from "../../schemas/plan.ts";
import type { Connection, Database } from "../../store/database.ts";
import { hasTargets, readExpiries } from "../../store/targets/memory.ts";
import { readStore } from "../../store/transactions/transaction.ts";
import { usersTouchedBy } from "../../targets/part/focus.ts";
import type { StoreState } from "../state.ts";
import type { WriteOptions } from "../transact/options.ts";
import { transact } from "../transact/transact.ts";
import { barePlan } from "../validate.ts";
import type { TargetsCase } from "./case.ts";
import { hasChanges, planTargets, type TargetsDraft } from "./plan.ts";
import { hasAnythingToWrite } from "./write.ts";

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
  access: WriteOptions & { isWriting: boolean },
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
  return { plan: planOf(targets), targets, live: state.live, next };
}

function planOf(targets: TargetsDraft): Plan {
  const verdict = hasChanges(targets) ? "ready" : targets.findings.some(isError) ? "invalid" : "clean";
  return { ...barePlan(verdict, targets.findings), targets: targets.plans };
}

/** Nothing, if the store has no target. It waits for no SQL writer, and takes the lock only if there is work. */
export async function catchUp(
  database: Database,
  options: WriteOptions,
  last?: CaughtUp,
): Promise<CaughtUp | undefined> {
  if (!(await readStore(database, hasTargets))) return undefined;
  const { targets, ...seen } = await transact(database, { ...options, dryRun: true }, (state, db) =>
    planDue(db, state, last, { ...options, isWriting: false }),
  );
  if (!hasAnythingToWrite(targets)) return seen;

  const { plan, live } = await transact(database, options, (state, db) =>
    planDue(db, state, last, { ...options, isWriting: true }),
  );
  // The rows that were just written may be the next to expire.
  return { plan, live, next: (await readStore(database, (db) => readExpiries(db, Date.now())))?.next };
}
