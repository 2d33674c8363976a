import { parentsOf } from "../git/history.ts";
import { isFaithfulMerge } from "../git/same-changes.ts";
import { Failure } from "../policy/findings.ts";
import { type Clone, obtainCommit } from "./pulls.ts";

/** A pull request's place in a merge queue. */
export interface MergeGroup {
  /** The branch as it will be with this pull request, and those ahead of it. */
  commit: string;
  /** The same without this one, as GitHub names it. */
  base?: string;
}

/** The group's commit and its base, fetched. `head` is the pull request's, and `tip` the base branch's. */
export async function commitsOfGroup(
  clone: Clone,
  group: MergeGroup,
  head: string,
  tip: string,
): Promise<Required<MergeGroup>> {
  const commit = await obtainCommit(clone, group.commit);
  if (!commit)
    throw new Failure(`The clone lacks ${group.commit}, the merge queue's commit. Check it out with fetch-depth: 0.`);
  const named = group.base && (await obtainCommit(clone, group.base));
  const [parent] = await parentsOf(clone.repository.root, commit);
  for (const base of [named, parent]) {
    if (base && (await isFaithfulMerge(clone.repository, base, head, commit))) return { commit, base };
  }
  // Then the pull request's people answer for all that differs.
  return { commit, base: named || tip };
}
