import { folderId, mergedTree, requireFullHistory, tipOf } from "../git/history.ts";
import { hasTrailers } from "../git/trailers.ts";
import { GitHubError } from "../github/errors.ts";
import { stepOfPull } from "../github/people.ts";
import { markerFor, upsertComment } from "../github/posts.ts";
import { type Clone, getPull, headOf } from "../github/pulls.ts";
import { githubSteps } from "../github/steps.ts";
import { Failure } from "../policy/findings.ts";
import { previewStep } from "../reconcile/review.ts";
import { barePlan } from "../reconcile/validate.ts";
import type { Database } from "../store/database.ts";
import { stepNotes, waitingNote } from "./notes.ts";
import { bodyOf, type JobOptions, type Outcome } from "./outcome.ts";

const CLEAN = "No change to the policy.";

interface Review extends Outcome {
  head: string;
  /** What the pull request is about. One that is closed is not judged. */
  subject: "policy" | "other" | "closed";
}

/** Plans the merge of a pull request, against the store or else against its base branch, and comments on it. */
export async function reviewJob(
  clone: Clone,
  database: Database | undefined,
  number: number,
  options: JobOptions = {},
): Promise<Review> {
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

  const tree = await mergedTree(repository.root, base, head);
  const step = await stepOfPull(clone, pull, base, head);
  const changesFolder = (await folderId(repository, tree)) !== (await folderId(repository, base));
  const branch = { repository, name: pull.base.ref, head: base, stepsBetween: githubSteps(clone, pull.base.ref) };
  const isRelevant = changesFolder || hasTrailers(step.trailers);
  // A pull request about something else is not held up by what others did to the branch or the store.
  const { plan, owed, waiting } = isRelevant
    ? await previewStep(database, branch, step, tree)
    : { plan: barePlan("clean", []), owed: [] };
  const against = database
    ? []
    : ["Planned against the base branch, as there is no credential for the store. Applying judges it again."];
  const notes = isRelevant ? [...stepNotes(step, owed), ...(waiting ? [waitingNote(waiting)] : []), ...against] : [];
  const outcome: Review = { plan, clean: CLEAN, notes, head, subject: isRelevant ? "policy" : "other" };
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
