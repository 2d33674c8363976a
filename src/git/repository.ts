import { existsSync, realpathSync } from "node:fs";
import { basename, dirname, join, relative, resolve, sep } from "node:path";
import { git, gitIfAny } from "./run.ts";

/**
 * Reading a policy's history. Nothing is ever checked out: files come straight from git's objects (`revision.ts`), and every
 * call goes through `run.ts`, which bounds its time. A branch's history is cut into steps (`steps.ts`), each judged alone.
 */

/** A policy folder inside a git repository. */
export interface PolicyRepository {
  root: string;
  /** From the root, with forward slashes; empty for the root itself. */
  folder: string;
}

function realPath(path: string): string {
  return existsSync(path) ? realpathSync(path) : join(realPath(dirname(path)), basename(path));
}

/** The repository around a folder, which need not exist in the work tree. */
export function repositoryOf(folder: string): PolicyRepository | undefined {
  const path = realPath(resolve(folder));
  for (let root = path; ; root = dirname(root)) {
    if (existsSync(join(root, ".git"))) return { root, folder: relative(root, path).split(sep).join("/") };
    if (root === dirname(root)) return undefined;
  }
}

/** The commit that a revision names. Only its SHA is passed on, so no text of the user's can become an option. */
export async function resolveCommit(root: string, revision: string): Promise<string | undefined> {
  if (revision.startsWith("-") || revision === "") return undefined;
  return (
    await gitIfAny(root, ["rev-parse", "--verify", "--quiet", "--end-of-options", `${revision}^{commit}`])
  )?.trim();
}

/** The commits of those revisions that exist, from one run of git: starting it from a large process is slow. */
export async function resolveCommits(root: string, revisions: string[]): Promise<string[]> {
  const input = revisions.flatMap((revision) => (/^\S+$/.test(revision) ? `${revision}^{commit}\n` : [])).join("");
  const found = await git(root, ["cat-file", "--batch-check=%(objectname)"], { input });
  return found.split("\n").filter((line) => /^[0-9a-f]+$/.test(line));
}

/** The branch that the origin merges into, as far as the clone knows without asking. */
export async function defaultBranchOf(root: string): Promise<string> {
  const named = async (ref: string) => (await gitIfAny(root, ["symbolic-ref", "--quiet", ref]))?.trim();
  const ofOrigin = (await named("refs/remotes/origin/HEAD"))?.replace("refs/remotes/origin/", "");
  if (ofOrigin) return ofOrigin;
  const current = (await named("HEAD"))?.replace("refs/heads/", "");
  // The branch that is checked out may be one for this very change.
  const usual = ["main", "master", "trunk"];
  if (current && usual.includes(current)) return current;
  for (const place of ["remotes/origin", "heads"])
    for (const name of usual) if (await resolveCommit(root, `refs/${place}/${name}`)) return name;
  return current ?? "main";
}
