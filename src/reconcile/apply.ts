import { type Finding, finding, isRefusal } from "../policy/findings.ts";
import type { Plan } from "../schemas/plan.ts";
import type { Connection, Database } from "../store/database.ts";
import { type Head, recordCommit } from "../store/log/head.ts";
import { CURRENT_VERSION } from "../store/migrate.ts";
import { storeVersion } from "../store/transactions/transaction.ts";
import { withWriters } from "./drift-writers.ts";
import { checkFreshness } from "./freshness.ts";
import type { Request } from "./plan.ts";
import { mendPrivileges, withFindings } from "./privileges.ts";
import { readStateFor, refusalOf, type StoreState } from "./state.ts";
import { planWithTargets, type TargetOptions } from "./targets/with-files.ts";
import { type Attribution, type Decision, refuse } from "./transact/decision.ts";
import { logRefusal } from "./transact/log-refusal.ts";
import type { WriteOptions } from "./transact/options.ts";
import { transact } from "./transact/transact.ts";
import { barePlan, type Validated } from "./validate.ts";

/**
 * The use cases: each asks the pure core what to do, and has `transact/` write that in one transaction. They print
 * nothing and know nothing of GitHub. This file applies one set of files. `branch/` applies a branch step by step, `edits/`
 * works out changes to the files, `history/` answers from the audit log, and `targets/` brings an application's tables along.
 */

export interface ApplyRequest extends Request, Attribution, WriteOptions, Pick<TargetOptions, "isRunning"> {
  /** A plan that someone saved or confirmed. It is only compared; everything is judged again. */
  expected?: Plan;
  /** The files are a commit's less what waits behind a refused step, so the store does not move on to that commit. */
  isPartial?: boolean;
}

export async function apply(database: Database, files: Validated, request: ApplyRequest): Promise<Plan> {
  if (!files.isValid) return refuseFiles(database, barePlan("invalid", files.diagnostics), request);
  const readState = (db: Connection) => readStateFor(db, files, request);
  return transact(database, { ...request, mayCreate: true, excludesWriters: true, readState }, async (state, db) => {
    const decision = await decideApply(db, state, files, request);
    return { ...decision, plan: withFindings(decision.plan, await mendPrivileges(db)) };
  }).then(({ plan }) => plan, refusalOf);
}

/** Plans the files, judges their people, and notes which commit the store then stands at. */
export async function decideApply(
  db: Connection,
  state: StoreState,
  files: Validated,
  request: ApplyRequest,
): Promise<Decision> {
  if (!files.isValid) return refuse(barePlan("invalid", files.diagnostics), request);
  const { draft, targets, ...planned } = await planWithTargets(db, state, files, request, {
    ...request,
    isWriting: true,
  });
  const plan = withApplyChecks({ ...planned.plan, changes: await withWriters(db, planned.plan.changes) }, request);
  if (isRefusal(plan)) return refuse(plan, request);

  const source: Pick<Head, "commit" | "branch"> = request.origin?.uncommitted ? {} : (request.origin ?? {});
  if (plan.verdict === "clean") {
    if (source.commit !== undefined) await recordCommit(db, source);
    return { plan, targets };
  }
  if (!request.isPartial && (source.commit !== undefined || plan.changes.some(({ cause }) => cause === "policy")))
    await recordCommit(db, source);
  const changes = { applied: draft.proposed, writes: draft.writes, logged: plan.changes };
  return { plan, by: request, changes, targets };
}

/** What an apply refuses although a plan would not. */
export function withApplyChecks(plan: Plan, request: ApplyRequest): Plan {
  const errors = plan.basis ? [...checkFreshness(plan, request.expected), ...checkAuthor(plan, request)] : [];
  return errors.length > 0 ? { ...plan, verdict: "blocked", diagnostics: [...errors, ...plan.diagnostics] } : plan;
}

/** With no people named a plan is only advice, so an apply must have them. */
function checkAuthor(plan: Plan, { people, parties, override }: Request): Finding[] {
  const isExempt = plan.bootstrap || override !== undefined || people?.author || parties;
  if (isExempt || !plan.changes.some(({ cause }) => cause === "policy")) return [];
  return [
    finding(
      "unauthorized",
      "This changes the policy, and nobody is named as its author.",
      "Pass --actor USER, and --approver USER for each person who approved.",
    ),
  ];
}

/** Logs a refusal that was found without the store. It neither creates nor upgrades a store just for that. */
export async function refuseFiles(database: Database, plan: Plan, request: ApplyRequest): Promise<Plan> {
  if ((await storeVersion(database)) === CURRENT_VERSION) await logRefusal(database, plan, request);
  return plan;
}
