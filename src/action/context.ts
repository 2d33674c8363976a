import { readFileSync } from "node:fs";
import type { Person } from "../authority/people.ts";
import { repositoryOf, resolveCommit } from "../git/repository.ts";
import { connectGitHub, type GitHub } from "../github/client.ts";
import type { Clone } from "../github/pulls.ts";
import type { MergeGroup } from "../github/queue.ts";
import { Failure } from "../policy/findings.ts";

/**
 * What is special to running inside GitHub Actions: the event and the token of the run (this file), its summary, outputs and
 * annotations (`publish.ts`), and the workflow files that `init` writes (`files.ts`). The work itself is in `bot/`.
 */

function variable(name: string): string {
  const value = process.env[name];
  if (value) return value;
  const hint =
    name === "GITHUB_TOKEN"
      ? "Pass the workflow's token in it."
      : "This command runs in a GitHub workflow; elsewhere use plan, apply or drift.";
  throw new Failure(`${name} is not set. ${hint}`);
}

export function githubOfRun(): GitHub {
  const { GITHUB_API_URL, GITHUB_SERVER_URL } = process.env;
  return connectGitHub({
    repository: variable("GITHUB_REPOSITORY"),
    token: variable("GITHUB_TOKEN"),
    apiUrl: GITHUB_API_URL || undefined,
    serverUrl: GITHUB_SERVER_URL || undefined,
  });
}

export function cloneOfRun(folder: string): Clone {
  const repository = repositoryOf(folder);
  if (!repository)
    throw new Failure(`${folder} is not in a git checkout. Run actions/checkout first, with fetch-depth: 0.`);
  return { github: githubOfRun(), repository, remote: "origin" };
}

/** The pull request that this run is about. A merge queue's run names it in its branch. */
export function pullOfRun(): { number: number; commit?: string; group?: MergeGroup } {
  const { GITHUB_EVENT_PATH: path, GITHUB_REF: ref = "", GITHUB_SHA } = process.env;
  const { pull_request: pull, merge_group: merging } = path ? JSON.parse(readFileSync(path, "utf8")) : {};
  const [, queued, base] = /^refs\/heads\/gh-readonly-queue\/.*\/pr-(\d+)(?:-(\w+))?$/.exec(ref) ?? [];
  const number = Number(pull?.number ?? queued ?? /^refs\/pull\/(\d+)\b/.exec(ref)?.[1]);
  if (!Number.isInteger(number))
    throw new Failure(
      "This run is not about a pull request. Trigger the review on pull_request, pull_request_review and merge_group.",
    );
  const commit = queued ? (merging?.head_sha ?? GITHUB_SHA) : pull?.head?.sha;
  return { number, commit, ...(queued && commit && { group: { commit, base: merging?.base_sha ?? base } }) };
}

export async function branchOfRun({ repository }: Clone): Promise<{ branch: string; head: string }> {
  const ref = variable("GITHUB_REF");
  if (!ref.startsWith("refs/heads/") || /^(pull_request|merge_group)/.test(process.env.GITHUB_EVENT_NAME ?? "")) {
    throw new Failure(
      `Only what is on a branch can be applied, and this run is for ${ref} on ${process.env.GITHUB_EVENT_NAME}. Trigger it on a push.`,
    );
  }
  const head = await resolveCommit(repository.root, process.env.GITHUB_SHA || "HEAD");
  if (!head)
    throw new Failure(
      `The checkout lacks ${process.env.GITHUB_SHA}, the commit of this run. Check it out with fetch-depth: 0.`,
    );
  return { branch: ref.slice("refs/heads/".length), head };
}

export function linkToRun(): string | undefined {
  const { GITHUB_SERVER_URL = "https://github.com", GITHUB_REPOSITORY, GITHUB_RUN_ID } = process.env;
  return GITHUB_RUN_ID ? `${GITHUB_SERVER_URL}/${GITHUB_REPOSITORY}/actions/runs/${GITHUB_RUN_ID}` : undefined;
}

/** Markdown that leads to this run's summary. */
export function restOfRun(): string {
  const link = linkToRun();
  return `The ${link ? `[job summary](${link})` : "job summary"} has more, and the JSON plan (the step's \`plan\` output) has all.`;
}

/** Who started this run by hand. */
export function personOfRun(): Person {
  const { GITHUB_EVENT_NAME, GITHUB_TRIGGERING_ACTOR, GITHUB_ACTOR_ID } = process.env;
  if (GITHUB_EVENT_NAME !== "workflow_dispatch")
    throw new Failure(
      "This acts as whoever started the run, so it has to be started by hand. Trigger it on workflow_dispatch.",
    );
  const login = variable("GITHUB_ACTOR");
  // A run that is started again keeps its first actor.
  if (GITHUB_TRIGGERING_ACTOR && GITHUB_TRIGGERING_ACTOR !== login)
    throw new Failure(`This run was ${login}'s, and nobody else can repeat it. Start a new one.`);
  return { login, ...(GITHUB_ACTOR_ID && { id: GITHUB_ACTOR_ID }) };
}
