import type { RestEndpointMethodTypes } from "@octokit/rest";
import { commitsOf } from "../git/history.ts";
import { credentialsFor, fetchRefs, remoteTipOf } from "../git/remote.ts";
import { type PolicyRepository, resolveCommit } from "../git/repository.ts";
import { GitError } from "../git/run.ts";
import { Failure } from "../policy/findings.ts";
import type { GitHub } from "./client.ts";
import { ifFound } from "./errors.ts";

export type Pull = RestEndpointMethodTypes["pulls"]["get"]["response"]["data"];

/** A GitHub repository and a clone of it. */
export interface Clone {
  github: GitHub;
  repository: PolicyRepository;
  /** Where to fetch from. */
  remote: string;
  /** It is kept by a process that stays up. */
  isRunning?: boolean;
}

export async function getPull({ api, repo }: GitHub, pull_number: number): Promise<Pull> {
  return (await api.pulls.get({ ...repo, pull_number })).data;
}

/** What happens after this does not count. One that is open has no such time. */
export function mergeTimeOf({ merged_at }: Pull): number {
  return merged_at ? Date.parse(merged_at) : Number.POSITIVE_INFINITY;
}

/** A checkout that kept its credentials must not get a second header, so the token is only a second try. */
async function withRemote<T>({ github }: Clone, ask: (config?: Record<string, string>) => Promise<T>): Promise<T> {
  try {
    return await ask();
  } catch (error) {
    if (!(error instanceof GitError)) throw error;
    return ask(credentialsFor(github.serverUrl, await github.token()));
  }
}

/** A commit, fetched by `ref` if the clone lacks it. Nothing, if the remote does not give it. */
export async function obtainCommit(clone: Clone, sha: string, ref = sha): Promise<string | undefined> {
  const { root } = clone.repository;
  const known = await resolveCommit(root, sha);
  if (known) return known;
  await withRemote(clone, (config) => fetchRefs(root, clone.remote, [ref], config)).catch((error) => {
    // A remote that is silent has not said no.
    if (!(error instanceof GitError) || error.exitCode < 0) throw error;
  });
  return resolveCommit(root, sha);
}

/** A checkout cannot tell this: for a job that is run again, it has the branch where it was then. */
export async function currentTipOf(clone: Clone, branch: string): Promise<string> {
  const sha = await withRemote(clone, (config) => remoteTipOf(clone.repository.root, clone.remote, branch, config));
  const tip = sha && (await obtainCommit(clone, sha));
  if (tip) return tip;
  throw new Failure(`Could not fetch the branch ${branch}. Check that it still exists, and run this again.`);
}

/** The clone lacks a pull request's head after a squash, and for a fork. */
export function headOf(clone: Clone, { number, head }: Pull): Promise<string | undefined> {
  return obtainCommit(clone, head.sha, `refs/pull/${number}/head`);
}

/** The pull request's own commits. The message of a merge or squash is not among them: whoever merged wrote that. */
export async function ownCommits(
  clone: Clone,
  pull: Pull,
  base: string,
): Promise<{ sha: string; message: string }[] | undefined> {
  const head = await headOf(clone, pull);
  if (head) return commitsOf(clone.repository.root, head, base);
  const { api, repo } = clone.github;
  const listed = await ifFound(
    api.paginate(api.pulls.listCommits, { ...repo, pull_number: pull.number, per_page: 100 }),
  );
  return listed?.map(({ sha, commit }) => ({ sha, message: commit.message }));
}
