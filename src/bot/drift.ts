import type { PolicyRepository } from "../git/repository.ts";
import type { GitHub } from "../github/client.ts";
import { markerFor, upsertIssue } from "../github/posts.ts";
import type { Code } from "../policy/findings.ts";
import { checkBehind } from "../reconcile/branch/position.ts";
import { findDrift } from "../reconcile/drift.ts";
import { withFindings } from "../reconcile/privileges.ts";
import { changeCountOf, NO_DRIFT } from "../report/totals.ts";
import type { Plan } from "../schemas/plan.ts";
import type { Database } from "../store/database.ts";
import { bodyOf, type JobOptions, type Outcome } from "./job.ts";

const TITLE = "Access has drifted from the policy";
const TAMPERED_TITLE = "The access store has been tampered with";
const BEHIND_TITLE = "The access store is behind its branch";
const ADVICE =
  "To undo it, run `grantline drift --heal all`. To keep it, run `grantline adopt` and open a pull request. This issue closes when no drift is left.";

/** Keeps one issue open for as long as the plan shows drift. */
export async function reportDrift(github: GitHub, plan: Plan, options: JobOptions = {}): Promise<Outcome> {
  const outcome = {
    plan,
    clean: NO_DRIFT,
    notes: plan.verdict === "drifted" && changeCountOf(plan) > 0 ? [ADVICE] : [],
  };
  const has = (wanted: Code) => plan.diagnostics.some(({ code }) => code === wanted);
  const hasDrift = plan.verdict !== "clean" && plan.verdict !== "applied";
  await upsertIssue(
    github,
    markerFor("drift"),
    hasDrift || has("behind") ? "open" : "closed",
    has("tampered") ? TAMPERED_TITLE : !hasDrift && has("behind") ? BEHIND_TITLE : TITLE,
    bodyOf(outcome, { rest: "`grantline drift --full` lists all.", ...options }),
  );
  return outcome;
}

/** Without a checkout, it cannot say whether the store is behind its branch. */
export async function driftJob(
  github: GitHub,
  database: Database,
  repository: PolicyRepository | undefined,
  options: JobOptions = {},
): Promise<Outcome> {
  return reportDrift(github, withFindings(await findDrift(database), await checkBehind(database, repository)), options);
}
