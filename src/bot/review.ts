import { folderId, mergedTree, requireFullHistory, tipOf } from "../git/history.ts";
import { hasTrailers } from "../git/trailers.ts";
import { GitHubError } from "../github/errors.ts";
import { stepOfPull } from "../github/people.ts";
import { markerFor, upsertComment } from "../github/posts.ts";
import { type Clone, getPull, headOf } from "../github/pulls.ts";
import { commitsOfGroup, type MergeGroup } from "../github/queue.ts";
import { setStatus } from "../github/status.ts";
import { Failure, isRefusal } from "../policy/findings.ts";
import type { Preview } from "../reconcile/branch/preview.ts";
import { previewQueuedStep } from "../reconcile/branch/preview.ts";
import { refusalOf } from "../reconcile/state.ts";
import { barePlan } from "../reconcile/validate.ts";
import { verdictOf } from "../report/totals.ts";
import type { Database } from "../store/database.ts";
import { bodyOf, branchOn, type JobOptions, type Outcome } from "./job.ts";
import { stepNotes, waitingNote } from "./notes.ts";

const CLEAN = "No change to the policy.";

interface PullRequestReview extends Outcome {
  /** The commit that was judged. */
  head: string;
  /** What the pull request is about. One that is closed is not judged. */
  subject: "policy" | "other" | "closed";
}

export interface ReviewOptions extends JobOptions {
  group?: MergeGroup;
  /** The commit that the review was started for. If the review fails, the status on it says so. */
  commit?: string;
  /** Where the status leads. */
  link?: string;
}

function statusNameOf({ repository: { folder } }: Clone): string {
  return folder === "policies" ? "grantline/review" : `grantline/review/${folder || "."}`;
}

/** Plans the merge of a pull request, comments on it, and puts the verdict in a commit status where the token may. */
export async function reviewJob(
  clone: Clone,
  database: Database | undefined,
  number: number,
  options: ReviewOptions = {},
): Promise<PullRequestReview> {
  const status = { context: statusNameOf(clone), target_url: options.link };
  const review = await reviewAndComment(clone, database, number, options).catch(async (error) => {
    // An earlier pass must not stand for a review that could not be made.
    const description = "The review could not be made. The log of the run, or of the daemon, says why.";
    if (options.commit)
      await setStatus(clone.github, options.commit, { ...status, state: "error", description }).catch(() => {});
    throw error;
  });
  // One that was closed meanwhile was not judged, and could be opened again with a pass on it.
  if (review.subject === "closed") return review;
  const { plan, clean, head } = review;
  const state = isRefusal(plan) ? "failure" : "success";
  try {
    await setStatus(clone.github, head, {
      ...status,
      state,
      description: plan.verdict === "clean" ? clean : verdictOf(plan),
    });
    return review;
  } catch (error) {
    if (error instanceof GitHubError && error.isForbidden) return { ...review, withoutStatus: error };
    throw error;
  }
}

/** Against the store, or else against the base branch. */
async function reviewAndComment(
  clone: Clone,
  database: Database | undefined,
  number: number,
  options: ReviewOptions,
): Promise<PullRequestReview> {
  const { github, repository } = clone;
  await requireFullHistory(repository);
  const pull = await getPull(github, number);
  if (pull.state === "closed")
    return {
      plan: barePlan("clean", []),
      clean: "This pull request is closed, so there is nothing to review.",
      notes: [],
      head: pull.head.sha,
      subject: "closed",
    };
  const [head, base] = [await headOf(clone, pull), await tipOf(repository.root, pull.base.ref, pull.base.sha)];
  if (!head || !base)
    throw new Failure(
      `The clone lacks the pull request's ${head ? "base branch" : "head"}. Check it out with fetch-depth: 0.`,
    );

  const queued = options.group && (await commitsOfGroup(clone, options.group, head, base));
  const [ahead, tree] = queued ? [queued.base, queued.commit] : [base, await mergedTree(repository.root, base, head)];
  const step = await stepOfPull(clone, pull, base, head);
  const changesFolder = (await folderId(repository, tree)) !== (await folderId(repository, ahead));
  const branch = branchOn(clone, pull.base.ref, base);
  const isRelevant = changesFolder || hasTrailers(step.trailers);
  // A pull request about something else is not held up by what others did to the branch or the store.
  const { plan, earlierSteps, waiting } = isRelevant
    ? await previewQueuedStep(database, branch, step, { ahead, tree }).catch(
        (error): Preview => ({ plan: refusalOf(error), earlierSteps: [] }),
      )
    : { plan: barePlan("clean", []), earlierSteps: [] };
  const against = database
    ? []
    : ["Planned against the base branch, as there is no credential for the store. Applying judges it again."];
  const notes = isRelevant
    ? [...stepNotes(step, earlierSteps), ...(waiting ? [waitingNote(waiting)] : []), ...against]
    : [];
  const outcome: PullRequestReview = {
    plan,
    clean: CLEAN,
    notes,
    head: queued?.commit ?? head,
    subject: isRelevant ? "policy" : "other",
  };
  try {
    await upsertComment(github, number, markerFor("review", repository.folder), bodyOf(outcome, options), {
      mayCreate: isRelevant,
    });
    return outcome;
  } catch (error) {
    // A fork's token may not write. The verdict stands without its comment.
    if (error instanceof GitHubError) return { ...outcome, unposted: error };
    throw error;
  }
}
