import { existsSync, realpathSync } from "node:fs";
import { basename, dirname, join, relative, resolve, sep } from "node:path";
import type { SimpleGit } from "simple-git";
import { Failure } from "../policy/findings.ts";

/** A policy folder inside a git repository. */
export interface PolicyRepository {
  root: string;
  /** From the root, with forward slashes; empty for the root itself. */
  folder: string;
}

export class GitError extends Failure {
  readonly exitCode: number;
  constructor(message: string, exitCode: number) {
    super(message);
    this.exitCode = exitCode;
  }
}

async function withGit<T>(root: string, input: string | undefined, run: (git: SimpleGit) => Promise<T>): Promise<T> {
  const { simpleGit } = await import("simple-git");
  let failure: GitError | undefined;
  const git = simpleGit({
    baseDir: root,
    input: () => input,
    // Left alone, simple-git takes a failure that prints nothing for a success.
    errors: (error, { exitCode, stdErr }) => {
      if (exitCode === 0) return undefined;
      const said = (Buffer.concat(stdErr).toString() || String(error ?? "")).trim().split("\n")[0];
      failure = new GitError(
        `git failed: ${said || `exit code ${exitCode}`}`.replaceAll(/\/\/[^/\s]*@/g, "//"),
        exitCode,
      );
      return failure;
    },
  });
  return run(git).catch((error: Error) => Promise.reject(failure ?? error));
}

export function git(root: string, args: string[], input?: string): Promise<string> {
  return withGit(root, input, (client) => client.raw(args));
}

/** The objects, each after a line that gives its size. */
export function catFiles(root: string, objects: string[]): Promise<Buffer> {
  return withGit(root, `${objects.join("\n")}\n`, (client) => client.binaryCatFile(["--batch"]));
}

/** For commands that say no with exit code 1. */
export function gitIfAny(root: string, args: string[]): Promise<string | undefined> {
  return git(root, args).catch((error) =>
    error instanceof GitError && error.exitCode === 1 ? undefined : Promise.reject(error),
  );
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
