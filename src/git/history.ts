import { Failure } from "../policy/findings.ts";
import { type PolicyRepository, resolveCommits } from "./repository.ts";
import { GitError, git, gitIfAny, gitLines } from "./run.ts";

/** Questions about commits. Each takes SHAs that `resolveCommit` or git itself gave. */

export async function requireFullHistory({ root }: PolicyRepository): Promise<void> {
  if ((await git(root, ["rev-parse", "--is-shallow-repository"])).trim() !== "true") return;
  throw new Failure(
    "This is a shallow clone, and Grantline needs the history. Set fetch-depth: 0 on actions/checkout, or run git fetch --unshallow.",
  );
}

/** A commit counts as its own ancestor. */
export async function isAncestor(root: string, older: string, newer: string): Promise<boolean> {
  return older === newer || (await gitIfAny(root, ["merge-base", "--is-ancestor", older, newer])) !== undefined;
}

export async function mergeBase(root: string, a: string, b: string): Promise<string | undefined> {
  return (await gitIfAny(root, ["merge-base", a, b]))?.trim();
}

export async function parentsOf(root: string, commit: string): Promise<string[]> {
  return gitLines(root, ["rev-parse", `${commit}^@`]);
}

export interface Commit {
  sha: string;
  parents: string[];
  message: string;
}

/** The commits that `head` has and none of `excluded` has, newest first. */
export async function commitsOf(root: string, head: string, ...excluded: string[]): Promise<Commit[]> {
  const log = await git(root, [
    "rev-list",
    "--topo-order",
    "--format=%P%n%B%x00",
    head,
    ...excluded.map((commit) => `^${commit}`),
    "--",
  ]);
  return log.split("\0").flatMap((entry) => {
    const [title = "", parents = "", ...message] = entry.trimStart().split("\n");
    return title
      ? [
          {
            sha: title.replace("commit ", ""),
            parents: parents.split(" ").filter(Boolean),
            message: message.join("\n"),
          },
        ]
      : [];
  });
}

/** Equal for two commits or trees exactly when their policy folders are. */
export async function folderId({ root, folder }: PolicyRepository, tree: string): Promise<string | undefined> {
  return (await gitIfAny(root, ["rev-parse", "--verify", "--quiet", `${tree}:${folder}`]))?.trim();
}

/** The tree that merging gives, made without a work tree. A file in conflict holds its markers. */
export async function mergedTree(root: string, base: string, head: string): Promise<string> {
  const output = await git(root, ["merge-tree", "--write-tree", "--no-messages", base, head]).catch((error) => {
    if (error instanceof GitError && error.exitCode === 1 && error.output) return error.output;
    throw new Failure(
      `Could not merge ${head} into ${base}, which needs git 2.38 or later and a common history (${error.message}).`,
    );
  });
  return output.split("\n")[0] ?? "";
}

/** The branch's tip as far as this clone knows, counting `others` that are further along. */
export async function tipOf(root: string, branch: string, ...others: string[]): Promise<string | undefined> {
  let tip: string | undefined;
  for (const commit of await resolveCommits(root, [`refs/remotes/origin/${branch}`, `refs/heads/${branch}`, ...others]))
    if (!tip || (await isAncestor(root, tip, commit))) tip = commit;
  return tip;
}
