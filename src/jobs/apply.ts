import { GitHubError } from "../github/errors.ts";
import { markerFor, upsertComment } from "../github/posts.ts";
import type { Clone } from "../github/pulls.ts";
import { githubSteps } from "../github/steps.ts";
import { isRefusal } from "../plan/verdict.ts";
import { type StepResult, type SyncOptions, syncBranch } from "../reconcile/sync.ts";
import type { Database } from "../store/database.ts";
import { stepNotes, waysOut } from "./notes.ts";
import { bodyOf, type JobOptions, type Outcome } from "./outcome.ts";

const CLEAN = "Nothing to apply.";

function outcomeOfStep({ step, plan, owed }: StepResult): Outcome {
  return {
    plan,
    clean: CLEAN,
    notes: [...stepNotes(step, owed), ...(isRefusal(plan) ? [waysOut(owed.length > 0 ? owed : [step])] : [])],
  };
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
  let unposted: GitHubError | undefined;
  const post = async (pullRequest: number | undefined, text: string, mayCreate: boolean) => {
    if (pullRequest === undefined) return;
    await upsertComment(github, pullRequest, marker, text, { mayCreate }).catch((error) => {
      if (!(error instanceof GitHubError)) throw error;
      unposted = error;
    });
  };
  const onStep = async (result: StepResult) => {
    const { step, plan, owed } = result;
    await options.onStep?.(result);
    if (plan.verdict !== "clean" || owed.length > 0)
      await post(step.pullRequest, bodyOf(outcomeOfStep(result), options), true);
    if (plan.verdict !== "applied" && plan.verdict !== "clean") return;
    const settled = `### ✅ No longer owed.\n\nThis was refused at first. The store now matches ${step.commit}, which settled it.`;
    for (const debt of owed) await post(debt.pullRequest, settled, false);
  };
  const { plan, results } = await syncBranch(
    database,
    { repository, name: branch, head, stepsBetween: githubSteps(clone, branch) },
    { ...options, onStep },
  );
  const decisive = results.findLast((result) => result.plan === plan);
  return {
    ...(decisive && plan.verdict !== "clean" ? outcomeOfStep(decisive) : { plan, clean: CLEAN, notes: [] }),
    unposted,
  };
}
