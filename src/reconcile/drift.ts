import type { People } from "../authority/people.ts";
import { diff } from "../changes/diff.ts";
import { classifyDrift } from "../changes/drift.ts";
import { type HealMode, healingOf } from "../changes/heal.ts";
import { warnOfBrokenRules } from "../changes/unmanaged.ts";
import { changeOf, NO_AUTHORITY_NEEDED } from "../plan/change.ts";
import { effectsOfRows } from "../plan/drift-effects.ts";
import { effectOf, withTenants } from "../plan/effect.ts";
import { expiringBy, WEEK } from "../plan/expiring.ts";
import type { Finding } from "../policy/findings.ts";
import type { Policy } from "../policy/model.ts";
import { type Delta, withDeltas } from "../policy/rows.ts";
import type { Plan } from "../schemas/plan.ts";
import { type Connection, type Database, noStore } from "../store/database.ts";
import type { Waiting } from "../store/locks.ts";
import { readStore, writeStore } from "../store/transaction.ts";
import { readStateAnew } from "./copies/state.ts";
import { RECORD_DAMAGED } from "./plan.ts";
import { checkPrivileges, mendPrivileges, withFindings } from "./privileges.ts";
import { readState, refusalOf, type StoreState } from "./state.ts";
import { barePlan } from "./validate.ts";
import { commitChanges, provenanceOf, withWriters } from "./write-changes.ts";

function undoingOf(applied: Policy, live: Policy): Delta[] {
  return classifyDrift(applied, diff(applied, live)).undo;
}

/** Rows that the policy leaves alone are no drift, but they can break its rules. */
function warningsOf({ applied, live, isRecordDamaged }: StoreState, now: number): Finding[] {
  const { unmanaged } = classifyDrift(applied, diff(applied, live));
  const broken = unmanaged.length > 0 ? warnOfBrokenRules(withDeltas(applied, unmanaged), now) : [];
  return isRecordDamaged ? [RECORD_DAMAGED, ...broken] : broken;
}

/** Describes writes that would undo drift. */
async function describe(db: Connection, state: StoreState, live: Policy, undo: Delta[]): Promise<Plan> {
  const now = Date.now();
  const healed = withDeltas(live, undo);
  const effect = withTenants(effectOf({ before: live, after: healed, deltas: undo }, now), healed);
  const effects = effectsOfRows(live, healed, undo, effect.access, now);
  const changes = undo.map((delta, index) => ({
    ...changeOf(delta, "drift", NO_AUTHORITY_NEEDED),
    effect: effects[index],
  }));
  return {
    ...barePlan(undo.length > 0 || state.isRecordDamaged ? "drifted" : "clean", warningsOf(state, now)),
    changes: await withWriters(db, changes),
    ...effect,
    expiring: expiringBy(healed, now, now + WEEK),
  };
}

/** Compares the applied policy with the live rows. The changes are those that would undo the drift. */
export async function findDrift(database: Database): Promise<Plan> {
  const plan = await readStore(database, async (db) => {
    const state = await readStateAnew(database, db);
    const found = await describe(db, state, state.live, undoingOf(state.applied, state.live));
    const exposure = await checkPrivileges(db);
    return exposure.length > 0 ? withFindings({ ...found, verdict: "drifted" }, exposure) : found;
  }).catch(refusalOf);
  if (!plan) throw noStore(database.label);
  return plan;
}

interface HealRequest extends Waiting {
  mode: HealMode;
  /** Only for the log: undoing drift needs no authority. */
  people?: People;
}

async function healRows(db: Connection, state: StoreState, request: HealRequest): Promise<Plan> {
  const { applied, live, isRecordDamaged } = state;
  const undo = undoingOf(applied, live);
  const writes = healingOf(undo, request.mode);
  if (writes.length === 0 && !isRecordDamaged) return describe(db, state, live, undo);

  const healed = withDeltas(live, writes);
  const done = await describe(db, state, live, writes);
  const { changes: left } = await describe(db, state, healed, undoingOf(applied, healed));
  await commitChanges(db, state, { applied, writes, changes: done.changes, provenance: provenanceOf(done, request) });
  const changes = done.changes.map((change): Plan["changes"][number] => ({ ...change, healed: true })).concat(left);
  return { ...done, verdict: left.length > 0 ? "drifted" : "applied", changes };
}

/** Undoes drift in one transaction. The verdict is `drifted` if some is left. */
export function healDrift(database: Database, request: HealRequest): Promise<Plan> {
  return writeStore(database, { ...request, excludesWriters: true }, async (db) => {
    const plan = await readState(db).then((state) => healRows(db, state, request), refusalOf);
    return withFindings(plan, await mendPrivileges(db));
  });
}
