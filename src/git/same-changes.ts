import { policyEditsOf } from "../changes/edits.ts";
import { isError } from "../policy/findings.ts";
import { canonicalJson } from "../policy/values.ts";
import { folderId, mergeBase, mergedTree } from "./history.ts";
import type { PolicyRepository } from "./repository.ts";
import { parseRevision, readRevision } from "./revision.ts";

async function editsBetween(repository: PolicyRepository, from: string, to: string): Promise<string | undefined> {
  const sources = await Promise.all([from, to].map((tree) => readRevision(repository, tree)));
  const [before, after] = sources.map((source) => source && parseRevision(repository, source));
  if (!before || !after || [before, after].some(({ diagnostics }) => diagnostics.some(isError))) return undefined;
  return canonicalJson(policyEditsOf(before.policy, after).edits);
}

/**
 * Whether `result` is `base` with the changes that `head` makes to the policy, and no others: it is
 * what git makes of the merge, or else it settles a conflict so that it means the same.
 */
export async function isFaithfulMerge(
  repository: PolicyRepository,
  base: string,
  head: string,
  result: string,
): Promise<boolean> {
  const fork = await mergeBase(repository.root, base, head);
  if (fork === undefined) return false;
  const automatic = await mergedTree(repository.root, base, head);
  if ((await folderId(repository, automatic)) === (await folderId(repository, result))) return true;
  const own = await editsBetween(repository, fork, head);
  return own !== undefined && own === (await editsBetween(repository, base, result));
}
