import type { GitHubError } from "../github/errors.ts";
import { BODY_LIMIT } from "../github/posts.ts";
import { type Clone, currentTipOf } from "../github/pulls.ts";
import { githubSteps } from "../github/steps.ts";
import type { Branch } from "../reconcile/branch/pending.ts";
import { fittedMarkdown } from "../report/markdown.ts";
import { READABLE } from "../report/sections.ts";
import type { Plan } from "../schemas/plan.ts";

/**
 * What Grantline does on GitHub: review a pull request, apply a branch, keep the drift issue, open access requests. A job
 * runs a use case of `reconcile/`, renders the result, and posts it. The Action and the daemon only start these jobs.
 */

/** What a job found, for whoever started it to print, log or sum up. */
export interface Outcome {
  plan: Plan;
  /** What to say when there is nothing to do. */
  clean: string;
  /** Markdown that stands below the verdict. */
  notes: string[];
  /** Why the result could not be posted on GitHub. */
  unposted?: GitHubError;
  /** Why no commit status could be set. */
  withoutStatus?: GitHubError;
}

export interface JobOptions {
  /** Markdown that says where to read what a comment has no room for. */
  rest?: string;
}

export function bodyOf(
  { plan, clean, notes }: Outcome,
  { rest = "`grantline plan --full` lists all." }: JobOptions,
): string {
  return fittedMarkdown(plan, BODY_LIMIT, READABLE.rows, { clean, notes, rest });
}

export function branchOn(clone: Clone, name: string, head: string): Branch {
  const stepsBetween = githubSteps(clone, name);
  const { repository, isRunning } = clone;
  return { repository, name, head, stepsBetween, isRunning, currentTip: () => currentTipOf(clone, name) };
}
