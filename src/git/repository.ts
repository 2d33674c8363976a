import { existsSync, realpathSync } from "node:fs";
import { basename, dirname, join, relative, resolve, sep } from "node:path";
import { gitIfAny } from "./run.ts";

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
