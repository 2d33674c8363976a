import { type Commit, commitsOf, folderId, mergeBase, parentsOf } from "../git/history.ts";
import { isFaithfulMerge } from "../git/same-changes.ts";
import type { Step, StepFinder } from "../git/steps.ts";
import { trailersOf } from "../git/trailers.ts";
import { Failure } from "../policy/findings.ts";
import { type Movement, movementsOf, personOf } from "./activity.ts";
import { ifFound } from "./errors.ts";
import { stepOfPull } from "./people.ts";
import { type Clone, getPull, headOf, obtainCommit } from "./pulls.ts";

/** Cuts a branch's history into pushes and merges, by its activity where GitHub shows that, and else by its pull requests. */

interface Walk extends Clone {
  branch: string;
  /** The commits that are not applied yet. */
  pending: Map<string, Commit>;
  /** The latest movement that ended at each commit. */
  movements: Map<string, Movement>;
}

const PUSHES = ["push", "force_push", "branch_creation"];
const MERGES = ["pr_merge", "merge_queue_merge"];
const PAUSES_FOR_ACTIVITY = [1000, 2000];
const PAUSES_FOR_LINK = [1000, 2000, 4000, 8000, 15_000];

/** GitHub shows a merge, and not yet its pull request. That is no reason to refuse it. */
export class UnlinkedMerge extends Failure {
  /** Where the branch was before it. */
  readonly before: string;

  constructor({ before, after }: Movement) {
    super(
      `GitHub has not yet linked the merge ${after} to its pull request, so it was neither applied nor refused. Run this again in a minute. If it stays so, check the branch out and run grantline apply with --actor.`,
    );
    this.before = before;
  }
}

async function mergedPullsWith({ github: { api, repo }, branch }: Walk, commit_sha: string) {
  const pulls = await ifFound(
    api.paginate(api.repos.listPullRequestsAssociatedWithCommit, { ...repo, commit_sha, per_page: 100 }),
  );
  return (pulls ?? []).filter(({ merged_at, base }) => merged_at && base.ref === branch);
}

/** The first commit before `end`, along first parents, that is applied, ends another movement, or fails `belongs`. */
async function startOf(
  walk: Walk,
  end: string,
  belongs: (commit: string) => Promise<boolean>,
): Promise<string | undefined> {
  let start = walk.pending.get(end)?.parents[0];
  while (start && walk.pending.has(start) && !walk.movements.has(start) && (await belongs(start)))
    start = walk.pending.get(start)?.parents[0];
  return start;
}

/** Where the pusher's own commits start. What a force-push kept of the old branch is not theirs. */
async function startOfPush(walk: Walk, { type, before, after }: Movement, from: string): Promise<string | undefined> {
  if (type === "push" && (before === from || walk.pending.has(before))) return before;
  if (type !== "force_push") return (await startOf(walk, after, async () => true)) ?? from;
  const replaced = await obtainCommit(walk, before);
  const kept = replaced && (await mergeBase(walk.repository.root, replaced, after));
  if (!kept || kept === after) return undefined;
  return walk.pending.has(kept) ? kept : from;
}

async function plainStep({ repository }: Clone, commit: string, landed: Commit[], movement?: Movement): Promise<Step> {
  const pusher = movement?.actor;
  return {
    commit,
    names: [commit],
    people: { author: pusher && personOf(pusher, movement.time), approvers: [] },
    trailers: await trailersOf(repository.root, landed),
    remarks: pusher
      ? []
      : [{ text: "GitHub does not say who pushed {}, so it has nobody's authority.", names: [commit] }],
  };
}

/** The merge that GitHub says a commit landed with. One of a queue lands several pull requests. */
function mergeWith({ pending, movements }: Walk, commit: string): Movement | undefined {
  return [...movements.values()].find(({ type, before, after }) => {
    if (!MERGES.includes(type)) return false;
    let at: string | undefined = after;
    while (at && at !== commit && at !== before) at = pending.get(at)?.parents[0];
    return at === commit && at !== before;
  });
}

/** The merged pull requests that have a commit, once GitHub has caught up with its own merge. */
async function linkedPullsOf(walk: Walk, commit: string) {
  for (let attempt = 0; ; attempt++) {
    const pulls = await mergedPullsWith(walk, commit);
    const merge = pulls.length === 0 && mergeWith(walk, commit);
    if (!merge) return pulls;
    const pause = PAUSES_FOR_LINK[attempt];
    if (pause === undefined) throw new UnlinkedMerge(merge);
    await walk.github.wait(pause);
  }
}

/** The step that ends at `end`, and the commit that it starts from. */
async function stepEndingAt(walk: Walk, end: string, from: string): Promise<{ step: Step; start: string }> {
  const movement = walk.movements.get(end);
  const landedSince = (start: string) => commitsOf(walk.repository.root, end, start, from);
  const isOnBranch = (commit: string) => commit === from || walk.pending.has(commit);
  // A push is the pusher's alone, even where GitHub then marks a pull request as merged by it.
  if (movement && PUSHES.includes(movement.type)) {
    const own = await startOfPush(walk, movement, from);
    const start = own ?? (await startOf(walk, end, async () => true)) ?? from;
    return { step: await plainStep(walk, end, await landedSince(start), own ? movement : undefined), start };
  }
  const merged = (await linkedPullsOf(walk, end)).find(({ merge_commit_sha }) => merge_commit_sha === end);
  // A rebase lands several commits, and a merge queue several pull requests.
  const isOfSamePull = async (commit: string) => {
    const pulls = merged ? await linkedPullsOf(walk, commit) : [];
    return (
      pulls.some(({ number }) => number === merged?.number) &&
      !pulls.some(({ merge_commit_sha }) => merge_commit_sha === commit)
    );
  };
  const isBounded = movement?.type === "pr_merge" && isOnBranch(movement.before);
  const start = (isBounded ? movement.before : await startOf(walk, end, isOfSamePull)) ?? from;
  const landed = await landedSince(start);
  if (!merged) return { step: await plainStep(walk, end, landed), start };
  const pull = await getPull(walk.github, merged.number);
  // It must be what was reviewed. Even GitHub's own rebase may not be, as it drops merge commits.
  const head = await headOf(walk, pull);
  if (head && !(await isFaithfulMerge(walk.repository, start, head, end))) {
    const text = "{} changes the policy in another way than this pull request did, so it has nobody's authority.";
    const step = await plainStep(walk, end, landed);
    return { step: { ...step, pullRequest: pull.number, remarks: [{ text, names: [end] }] }, start };
  }
  return { step: await stepOfPull(walk, pull, start, end, landed), start };
}

async function walkBack(clone: Clone, branch: string, from: string, to: string, onlyLast: boolean): Promise<Step[]> {
  const pending = new Map((await commitsOf(clone.repository.root, to, from)).map((commit) => [commit.sha, commit]));
  const seen = await movementsOf(
    clone.github,
    clone.github.repo,
    branch,
    ({ before, after }) => before === from || after === from || (onlyLast && after === to),
  );
  const walk = {
    ...clone,
    branch,
    pending,
    movements: new Map(seen.toReversed().map((movement) => [movement.after, movement])),
  };
  const steps: Step[] = [];
  const visited = new Set<string>();
  for (let end = to; pending.has(end) && !visited.has(end); ) {
    visited.add(end);
    const { step, start } = await stepEndingAt(walk, end, from);
    steps.unshift(step);
    end = start;
  }
  return steps;
}

export function githubSteps(clone: Clone, branch: string): StepFinder {
  const { repository, github } = clone;
  return async (from, to) => {
    if (from === undefined) {
      // The bootstrap needs nobody's authority; its people are only for the record.
      const [parent] = await parentsOf(repository.root, to);
      if (parent) return (await walkBack(clone, branch, parent, to, true)).slice(-1);
      const movements = await movementsOf(github, github.repo, branch, ({ after }) => after === to);
      return [
        await plainStep(
          clone,
          to,
          [],
          movements.find(({ after }) => after === to),
        ),
      ];
    }
    let steps = await walkBack(clone, branch, from, to, false);
    // GitHub may take a moment to list the push that started this run.
    for (const pause of PAUSES_FOR_ACTIVITY) {
      const last = steps.at(-1);
      if (
        !last ||
        last.pullRequest ||
        last.people.author ||
        (await folderId(repository, from)) === (await folderId(repository, to))
      )
        break;
      await github.wait(pause);
      steps = await walkBack(clone, branch, from, to, false);
    }
    return steps;
  };
}
