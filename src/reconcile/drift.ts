import type { People } from "../authority/people.ts";
import { diff } from "../changes/diff.ts";
import { classifyDrift } from "../changes/drift.ts";
import { type HealMode, healingOf } from "../changes/heal.ts";
import { warnOfBrokenLimits } from "../changes/runtime/violations.ts";
import { warnOfBrokenRules } from "../changes/unmanaged.ts";
import { matchesExpression } from "../files/read/expressions.ts";
import { changeOf, NO_AUTHORITY_NEEDED } from "../plan/change.ts";
import { effectsOfRows } from "../plan/drift-effects.ts";
import { effectOf, withTenants } from "../plan/effect.ts";
import { expiringBy, WEEK } from "../plan/expiring.ts";
import { type Finding, isError } from "../policy/findings.ts";
import { targetsOf } from "../policy/lookup.ts";
import type { Policy } from "../policy/model.ts";
import { hasRuntimeRows } from "../policy/ownership.ts";
import { type Delta, withDeltas } from "../policy/rows.ts";
import type { Plan, TargetChange } from "../schemas/plan.ts";
import { type Connection, type Database, noStore } from "../store/database.ts";
import { readStore } from "../store/transactions/transaction.ts";
import { readStateAnew } from "./cache/state.ts";
import { withWriters } from "./drift-writers.ts";
import { RECORD_DAMAGED } from "./plan.ts";
import { checkPrivileges, mendPrivileges, withFindings, withNewFindings } from "./privileges.ts";
import { readState, refusalOf, type StoreState } from "./state.ts";
import type { TargetsCase } from "./targets/case.ts";
import { hasChanges, planTargets, type TargetsDraft } from "./targets/plan.ts";
import type { Decision } from "./transact/decision.ts";
import type { WriteOptions } from "./transact/options.ts";
import { transact } from "./transact/transact.ts";
import { barePlan } from "./validate.ts";

function undoingOf(applied: Policy, live: Policy): Delta[] {
  return classifyDrift(applied, diff(applied, live)).undo;
}

/** Run-time rows, and those that the policy leaves alone, are no drift, but they can break its rules. */
function warningsOf({ applied, live, isRecordDamaged }: StoreState, now: number): Finding[] {
  const { unmanaged } = classifyDrift(applied, diff(applied, live));
  const hasRuntime = hasRuntimeRows(applied);
  const broken = [
    ...(hasRuntime || unmanaged.length > 0 ? warnOfBrokenRules(withDeltas(applied, unmanaged), now) : []),
    ...(hasRuntime ? warnOfBrokenLimits(applied, now, matchesExpression) : []),
  ];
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

/** What it takes for the targets to follow these rows. Nothing, if there is no target. */
export function targetDrift(
  db: Connection,
  { applied }: StoreState,
  policy: Policy,
  more: Partial<TargetsCase>,
): Promise<TargetsDraft> | undefined {
  if (targetsOf(applied).size === 0) return undefined;
  const side = { policy, declared: applied };
  return planTargets(db, { now: Date.now(), before: side, after: side, cause: "drift", isWriting: false, ...more });
}

/** A target that cannot be read may hide any drift, so the verdict is then never `clean`. */
function withTargetDrift(plan: Plan, targets: TargetsDraft | undefined): Plan {
  if (!targets) return plan;
  const isUnread = targets.findings.some(isError) && plan.verdict !== "drifted";
  const verdict = hasChanges(targets) ? "drifted" : isUnread ? "invalid" : plan.verdict;
  const { diagnostics } = barePlan(verdict, targets.findings);
  return { ...plan, verdict, targets: targets.plans, diagnostics: [...plan.diagnostics, ...diagnostics] };
}

async function driftOf(db: Connection, state: StoreState, live: Policy): Promise<Plan> {
  const undo = undoingOf(state.applied, live);
  const targets = await targetDrift(db, state, withDeltas(live, undo), { isReport: true });
  return withTargetDrift(await describe(db, state, live, undo), targets);
}

/** Compares the applied policy with the live rows. The changes are those that would undo the drift. */
export async function findDrift(database: Database): Promise<Plan> {
  const plan = await readStore(database, async (db) => {
    const state = await readStateAnew(database, db);
    const found = await driftOf(db, state, state.live);
    const exposure = await checkPrivileges(db);
    return exposure.length > 0 ? withFindings({ ...found, verdict: "drifted" }, exposure) : found;
  }).catch(refusalOf);
  if (!plan) throw noStore(database.label);
  return plan;
}

interface HealRequest extends WriteOptions {
  mode: HealMode;
  /** Only for the log: undoing drift needs no authority. */
  people?: People;
}

const asHealed = <T>(changes: T[]) => changes.map((change) => ({ ...change, healed: true as const }));

async function decideHeal(db: Connection, state: StoreState, request: HealRequest): Promise<Decision> {
  const { applied, live, isRecordDamaged } = state;
  const { mode, lockTimeout } = request;
  const writes = healingOf(undoingOf(applied, live), mode);
  const healed = withDeltas(live, writes);
  const accepts = ({ op }: TargetChange) => mode === "all" || op === "remove";
  const targets = await targetDrift(db, state, healed, { isWriting: true, lockTimeout, accepts });
  const done = await describe(db, state, live, writes);
  const isHealing = writes.length > 0 || isRecordDamaged || (targets && hasChanges(targets));

  async function finalPlan(): Promise<Plan> {
    const left = await driftOf(db, { ...state, isRecordDamaged: false }, healed);
    const plan = withWarningsOf(targets, isHealing ? healedAndLeft(done, targets, left) : left);
    return withFindings(plan, await mendPrivileges(db));
  }
  const changes = isHealing ? { edits: [], writes, logged: done.changes } : undefined;
  return { plan: done, by: request, changes, targets, finalPlan };
}

function healedAndLeft(done: Plan, targets: TargetsDraft | undefined, left: Plan): Plan {
  const plans = left.targets?.map((target) => ({
    ...target,
    changes: [...asHealed(targets?.plans.find(({ name }) => name === target.name)?.changes ?? []), ...target.changes],
  }));
  return {
    ...done,
    verdict: left.verdict === "clean" ? "applied" : left.verdict,
    changes: [...asHealed(done.changes), ...left.changes],
    ...(plans && { targets: plans }),
  };
}

/** They say why something could not be healed. */
function withWarningsOf(targets: TargetsDraft | undefined, plan: Plan): Plan {
  return withNewFindings(plan, barePlan(plan.verdict, targets?.findings ?? []).diagnostics);
}

/** Undoes drift in one transaction. The verdict is `drifted` if some is left. */
export function healDrift(database: Database, request: HealRequest): Promise<Plan> {
  return transact(database, { ...request, excludesWriters: true, readState }, (state, db) =>
    decideHeal(db, state, request),
  ).then(({ plan }) => plan, refusalOf);
}
