import { type Clone, currentTipOf } from "../github/pulls.ts";
import { githubSteps } from "../github/steps.ts";
import type { Branch } from "../reconcile/pending.ts";

export function branchOn(clone: Clone, name: string, head: string): Branch {
  const stepsBetween = githubSteps(clone, name);
  return { repository: clone.repository, name, head, stepsBetween, currentTip: () => currentTipOf(clone, name) };
}
