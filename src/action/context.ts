import { readFileSync } from "node:fs";
import { repositoryOf, resolveCommit } from "../git/repository.ts";
import { connectGitHub, type GitHub } from "../github/client.ts";
import type { Clone } from "../github/pulls.ts";
import { Failure } from "../policy/findings.ts";

/** What a workflow run tells its steps. */

function variable(name: string): string {
  const value = process.env[name];
  if (value) return value;
  const wayOut =
    name === "GITHUB_TOKEN"
      ? "Pass the workflow's token in it."
      : "This command runs in a GitHub workflow; elsewhere use plan, apply or drift.";
  throw new Failure(`${name} is not set. ${wayOut}`);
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
export function pullOfRun(): number {
  const path = process.env.GITHUB_EVENT_PATH;
  const event = path ? JSON.parse(readFileSync(path, "utf8")) : {};
  const number =
    event.pull_request?.number ??
    /^refs\/(?:pull\/|heads\/gh-readonly-queue\/.*\/pr-)(\d+)\b/.exec(process.env.GITHUB_REF ?? "")?.[1];
  if (Number.isInteger(Number(number))) return Number(number);
  throw new Failure(
    "This run is not about a pull request. Trigger the review on pull_request, pull_request_review and merge_group.",
  );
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

/** Markdown that leads to this run's summary. */
export function restOfRun(): string {
  const { GITHUB_SERVER_URL = "https://github.com", GITHUB_REPOSITORY, GITHUB_RUN_ID } = process.env;
  const summary = GITHUB_RUN_ID
    ? `[job summary](${GITHUB_SERVER_URL}/${GITHUB_REPOSITORY}/actions/runs/${GITHUB_RUN_ID})`
    : "job summary";
  return `The ${summary} has more, and the JSON plan (the step's \`plan\` output) has all.`;
}
