import { changeOf, NO_AUTHORITY_NEEDED } from "../plan/changes.ts";
import { diff } from "../plan/diff.ts";
import { classifyDrift } from "../plan/drift.ts";
import { effectOf } from "../plan/effect.ts";
import { expiringBy, WEEK } from "../plan/expiring.ts";
import { withDeltas } from "../policy/rows.ts";
import type { Plan } from "../schemas/plan.ts";
import { type Database, noStore } from "../store/database.ts";
import { readStore } from "../store/transaction.ts";
import { readState, TAMPERED } from "./state.ts";
import { barePlan } from "./validate.ts";

/** Compares the applied policy with the live rows. The changes are those that would undo the drift. */
export async function findDrift(database: Database): Promise<Plan> {
  const state = await readStore(database, readState);
  if (!state) throw noStore(database.label);
  if (state === "tampered") return barePlan("blocked", [TAMPERED]);
  const { applied, live } = state;
  const now = Date.now();
  const { undo } = classifyDrift(applied, diff(applied, live));
  return {
    ...barePlan(undo.length > 0 ? "drifted" : "clean", []),
    changes: undo.map((delta) => changeOf(delta, "drift", NO_AUTHORITY_NEEDED)),
    ...effectOf(live, withDeltas(live, undo), undo, now),
    expiring: expiringBy(live, now, now + WEEK),
  };
}
