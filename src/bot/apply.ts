import { resolveCommit } from "../git/repository.ts";
import { GitHubError } from "../github/errors.ts";
import { markerFor, upsertComment } from "../github/posts.ts";
import type { Clone } from "../github/pulls.ts";
import { UnlinkedMerge } from "../github/steps.ts";
import { isRefusal } from "../policy/findings.ts";
import type { StepResult } from "../reconcile/branch/step.ts";
import { type SyncOptions, syncBranch } from "../reconcile/branch/sync.ts";
import { withFindings, withNewFindings } from "../reconcile/privileges.ts";
import type { Writing } from "../reconcile/targets/after-write.ts";
import { catchUp } from "../reconcile/targets/catch-up.ts";
import type { Plan } from "../schemas/plan.ts";
import type { Database } from "../store/database.ts";
import { readHead } from "../store/log/head.ts";
import { readStore } from "../store/transactions/transaction.ts";
import { bodyOf, branchOn, type JobOptions, type Outcome } from "./job.ts";
import { refusalHint, stepNotes, waitingNote } from "./notes.ts";

const CLEAN = "Nothing to apply.";

function outcomeOfStep({ step, plan, earlierSteps, waiting }: StepResult): Outcome {
  const refusal = isRefusal(plan) ? [refusalHint(earlierSteps.length > 0 ? earlierSteps : [step])] : [];
  return {
    plan,
    clean: CLEAN,
    notes: [...stepNotes(step, earlierSteps), ...(waiting ? [waitingNote(waiting)] : []), ...refusal],
  };
}

/** A run whose last step went ahead of a refused one ends with that refusal. */
function outcomeOfRun(plan: Plan, results: StepResult[]): Outcome {
  const { step, waiting } = results.at(-1) ?? {};
  if (step && waiting) {
    const applied = `The rest of ${step.commit} was applied.`;
    return { plan, clean: CLEAN, notes: [applied, refusalHint(waiting.steps)] };
  }
  const decisive = results.findLast((result) => result.plan === plan);
  return decisive && plan.verdict !== "clean"
    ? outcomeOfStep({ ...decisive, waiting: undefined })
    : { plan, clean: CLEAN, notes: [] };
}

/** Brings the store up to `head` of a branch, and posts what became of each step on its pull request. */
export async function applyJob(
  clone: Clone,
  database: Database,
  branch: string,
  head: string,
  options: JobOptions & SyncOptions = {},
): Promise<Outcome> {
  const { github, repository } = clone;
  const marker = markerFor("apply", repository.folder);
  const place = await readStore(database, readHead);
  let unposted: GitHubError | undefined;
  const post = async (pullRequest: number | undefined, text: string, mayCreate: boolean) => {
    if (pullRequest === undefined) return;
    await upsertComment(github, pullRequest, marker, text, { mayCreate }).catch((error) => {
      if (!(error instanceof GitHubError)) throw error;
      unposted = error;
    });
  };
  const onStep = async (result: StepResult) => {
    const { step, plan, earlierSteps, isRepeat } = result;
    await options.onStep?.(result);
    // The comment on a step that went ahead of a refused one goes on saying what was applied.
    const wentAhead = isRepeat && step.commit === place?.progress?.commit;
    if (!wentAhead && (plan.verdict !== "clean" || earlierSteps.length > 0))
      await post(step.pullRequest, bodyOf(outcomeOfStep(result), options), true);
    if (plan.verdict !== "applied" && plan.verdict !== "clean") return;
    const settled = `### ✅ No longer owed.\n\nThis was refused at first. The store now matches ${step.commit}, which settled it.`;
    for (const entry of earlierSteps) await post(entry.pullRequest, settled, false);
  };
  const syncTo = (commit: string) => syncBranch(database, branchOn(clone, branch, commit), { ...options, onStep });
  const { plan, results, warnings } = await syncTo(head).catch(async (error) => {
    // What came before that merge need not wait for it.
    const before =
      error instanceof UnlinkedMerge && place?.commit && (await resolveCommit(repository.root, error.before));
    if (before) await syncTo(before);
    throw error;
  });
  const outcome = outcomeOfRun(plan, results);
  return { ...outcome, plan: withFindings(outcome.plan, warnings), unposted };
}

/** Without a daemon, the scheduled apply writes what is due in the targets: also if a step is refused, or GitHub is down. */
export async function thenCaughtUp(
  database: Database,
  options: Writing,
  apply: () => Promise<Outcome>,
): Promise<Outcome> {
  const outcome = await apply().catch(async (error) => {
    await catchUp(database, options).catch(() => {});
    throw error;
  });
  const due = (await catchUp(database, options))?.plan;
  if (!due) return outcome;
  const { plan } = outcome;
  const shown = plan.verdict === "clean" ? { ...plan, verdict: due.verdict, targets: due.targets } : plan;
  return { ...outcome, plan: withNewFindings(shown, due.diagnostics) };
}
