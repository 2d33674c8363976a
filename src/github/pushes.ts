import { commitsOf, isAncestor } from "../git/history.ts";
import { resolveCommit } from "../git/repository.ts";
import { gitIfAny } from "../git/run.ts";
import { isFaithfulMerge } from "../git/same-changes.ts";
import { hasTrailers, trailersIn } from "../git/trailers.ts";
import { type Account, isCreation, type Movement, movementsOf } from "./activity.ts";
import { ifFound } from "./errors.ts";
import { type Clone, mergeTimeOf, type Pull } from "./pulls.ts";

/** What is known of the pushes to a pull request's branch, leaving out those that only merged the base in. */
export interface Pushes {
  pushers: Account[];
  /** Every push is accounted for, back to the branch's creation. */
  isComplete: boolean;
  /** When the first was made, or the pull request if that was earlier. */
  first?: number;
  last: number;
  /** The final head, and the earlier ones that it differs from only by merges of the base. */
  heads: Set<string>;
}

async function onlyMergesBase(
  { repository }: Clone,
  { type, before, after }: Movement,
  base: string,
): Promise<boolean> {
  if (type !== "push") return false;
  const { root } = repository;
  const [old, merged] = await Promise.all([before, after].map((sha) => resolveCommit(root, sha)));
  if (!old || !merged) return false;
  const added = await commitsOf(root, merged, old, base);
  // A trailer is as much a change as an edit is.
  if (
    added.length === 0 ||
    added.some(({ parents }) => parents.length !== 2) ||
    hasTrailers(trailersIn(added.map(({ message }) => message)))
  )
    return false;
  if (!(await isAncestor(root, old, merged))) return false;
  // Not the second parent: a merge below it could claim later commits of the base, and so undo them.
  const [upstream, ...others] = (await gitIfAny(root, ["merge-base", "--all", merged, base]))?.match(/\w+/g) ?? [];
  if (!upstream || others.length > 0) return false;
  return isFaithfulMerge(repository, upstream, old, merged);
}

/** A new base changes what a pull request would bring in, as a push does. */
const REWRITES = ["head_ref_force_pushed", "base_ref_changed", "automatic_base_change_succeeded"];

async function rewrites(
  { github: { api, repo } }: Clone,
  { number }: Pull,
): Promise<{ time: number; actor?: Account }[]> {
  const issue = { ...repo, issue_number: number, per_page: 100 };
  // A change of base is documented for the events alone, and has been seen in the timeline too.
  const events = (await ifFound(api.paginate(api.issues.listEvents, issue))) ?? [];
  const timeline = (await ifFound(api.paginate(api.issues.listEventsForTimeline, issue))) ?? [];
  return [...events, ...timeline].flatMap((event) =>
    REWRITES.includes(event.event ?? "") && "actor" in event && "created_at" in event
      ? [{ time: Date.parse(event.created_at ?? ""), actor: event.actor ?? undefined }]
      : [],
  );
}

/** `base` is the base branch as it was before the merge. */
export async function pushesTo(clone: Clone, pull: Pull, base: string): Promise<Pushes> {
  const mergedAt = mergeTimeOf(pull);
  const [owner, repo] = pull.head.repo?.full_name.split("/") ?? [];
  const isBeforeMerge = (event: { time: number }) => event.time <= mergedAt;
  const all =
    owner && repo
      ? await movementsOf(
          clone.github,
          { owner, repo },
          pull.head.ref,
          (movement) => isBeforeMerge(movement) && isCreation(movement),
        )
      : [];
  const movements = all.filter((movement) => isBeforeMerge(movement) && movement.type !== "branch_deletion");

  const real: { time: number; actor?: Account }[] = (await rewrites(clone, pull)).filter(isBeforeMerge);
  const heads = new Set([pull.head.sha]);
  let [expected, isUnbroken, isSinceLastPush] = [pull.head.sha, true, true];
  for (const movement of movements) {
    isUnbroken &&= movement.after === expected;
    expected = movement.before;
    if (isUnbroken && (await onlyMergesBase(clone, movement, base))) {
      if (isSinceLastPush) heads.add(movement.before);
    } else {
      isSinceLastPush = false;
      real.push(movement);
    }
  }
  const oldest = movements.at(-1);
  return {
    pushers: real.flatMap(({ actor }) => actor ?? []),
    isComplete: isUnbroken && oldest !== undefined && isCreation(oldest) && real.every(({ actor }) => actor),
    first: [Date.parse(pull.created_at), ...real.map(({ time }) => time)]
      .filter(Number.isFinite)
      .sort((a, b) => a - b)[0],
    last: Math.max(0, ...real.map(({ time }) => time)),
    heads,
  };
}
