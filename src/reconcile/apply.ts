import { type Finding, finding, isRefusal } from "../policy/findings.ts";
import type { Plan } from "../schemas/plan.ts";
import type { Connection, Database } from "../store/database.ts";
import { type Head, readHead, recordCommit } from "../store/head.ts";
import { CURRENT_VERSION } from "../store/migrate.ts";
import { storeVersion } from "../store/transaction.ts";
import { writeStore } from "../store/write-transaction.ts";
import { checkFreshness } from "./freshness.ts";
import type { Request } from "./plan.ts";
import { mendPrivileges, withFindings } from "./privileges.ts";
import { readStateFor, refusalOf, type StoreState } from "./state.ts";
import { type Writing, withAfterWrite } from "./targets/after-write.ts";
import { planWithTargets, type TargetOptions } from "./targets/with-files.ts";
import { warnOfCaches, writeTargets } from "./targets/write.ts";
import { barePlan, type Validated } from "./validate.ts";
import { type Attribution, appendRefusal, commitChanges, provenanceOf, withWriters } from "./write-changes.ts";

/**
 * The use cases: each reads the store, asks the pure core what to do, and writes that in one transaction. They print
 * nothing and know nothing of GitHub. This file applies one set of files. `branch/` applies a branch step by step, `edits/`
 * works out changes to the files, `history/` answers from the audit log, and `targets/` brings an application's tables along.
 */

export interface ApplyRequest extends Request, Attribution, Writing, Pick<TargetOptions, "isRunning"> {
  /** A plan that someone saved or confirmed. It is only compared; everything is judged again. */
  expected?: Plan;
  /** The files are a commit's less what waits behind a refused step, so the store does not move on to that commit. */
  isPartial?: boolean;
}

/** One transaction: lock, read, plan, check, write, audit. */
export async function apply(database: Database, files: Validated, request: ApplyRequest): Promise<Plan> {
  if (!files.isValid) return logRefusal(database, barePlan("invalid", files.diagnostics), request);
  const done = await writeStore(database, { ...request, mayCreate: true, excludesWriters: true }, async (db) => {
    const plan = await readStateFor(db, files, request).then(
      (state) => applyLocked(db, state, files, request),
      refusalOf,
    );
    return withFindings(plan, await mendPrivileges(db));
  });
  return withAfterWrite(done, request);
}

export async function applyLocked(
  db: Connection,
  state: StoreState,
  files: Validated,
  request: ApplyRequest,
): Promise<Plan> {
  if (!files.isValid) return appendRefusal(db, state.head, barePlan("invalid", files.diagnostics), request);
  const {
    plan: planned,
    draft,
    targets,
  } = await planWithTargets(db, state, files, request, { ...request, isWriting: true });
  const plan = withApplyChecks({ ...planned, changes: await withWriters(db, planned.changes) }, request);
  if (isRefusal(plan)) return appendRefusal(db, state.head, plan, request);
  const source: Pick<Head, "commit" | "branch"> = request.origin?.uncommitted ? {} : (request.origin ?? {});
  if (plan.verdict === "clean") {
    if (source.commit !== undefined) await recordCommit(db, source);
    // A name can be bound, or a row remembered, with no row to write.
    if (targets) await writeTargets(db, targets, request);
    return plan;
  }
  const provenance = provenanceOf(plan, request);
  await commitChanges(
    db,
    state,
    {
      applied: draft.proposed,
      writes: draft.writes,
      changes: plan.changes,
      provenance,
      targets,
    },
    request,
  );
  if (!request.isPartial && (source.commit !== undefined || plan.changes.some(({ cause }) => cause === "policy")))
    await recordCommit(db, source);
  return withFindings({ ...plan, verdict: "applied" }, targets ? warnOfCaches(targets, request) : []);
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

/** Logs a refusal that was found without the lock. It neither creates nor upgrades a store just for that. */
export async function logRefusal(database: Database, plan: Plan, request: ApplyRequest): Promise<Plan> {
  if ((await storeVersion(database)) !== CURRENT_VERSION) return plan;
  return writeStore(database, request, async (db) => appendRefusal(db, await readHead(db), plan, request));
}
