import { type Finding, finding } from "../policy/findings.ts";
import { canonicalJson } from "../policy/values.ts";
import type { AccessChange, Change, Plan } from "../schemas/plan.ts";

/** Whether a plan that someone saved or confirmed still says what an apply would do. */

const withoutPeople = ({ authorizedBy, approvals, blocked, couldAuthorize, writtenBy, ...change }: Change) => change;

function substanceOf({ changes, access, eligible, targets = [] }: Plan, hasEligible: boolean): string {
  return canonicalJson([
    changes.map(withoutPeople),
    access,
    hasEligible ? eligible : null,
    // What is due would be written anyway, and customers sign up all day.
    targets
      .flatMap(({ name, changes }) => changes.filter(({ due }) => !due).map((change) => canonicalJson([name, change])))
      .sort(),
  ]);
}

/** The part that no run-time change can have moved: the files' own changes, and access in the `closed` scopes. */
function settledSubstanceOf({ changes, access, eligible = [] }: Plan, closed: ReadonlySet<string>): string {
  const linesOf = (rows: AccessChange[]) =>
    rows
      .filter(({ scope }) => closed.has(scope))
      .map(canonicalJson)
      .sort();
  return canonicalJson([
    changes
      .filter(({ owner, kind }) => !owner && kind !== "elevation")
      .map(({ holders, ...change }) => withoutPeople(change)),
    linesOf(access),
    linesOf(eligible),
  ]);
}

export function checkFreshness(plan: Plan, expected: Plan | undefined): Finding[] {
  if (!expected) return [];
  const stale = (cause: string) => [finding("stale-plan", cause, "Plan again, and review the new plan.")];
  if (plan.basis?.files !== expected.basis?.files) return stale("The files have changed since this plan was made.");
  if (plan.basis?.store !== expected.basis?.store)
    return stale("The store has changed since this plan was made, or the plan was not made against it.");

  const runtime = plan.basis?.runtime;
  const [found, saved] = [plan, expected].map((it) =>
    runtime && runtime.revision !== expected.basis?.runtime?.revision
      ? settledSubstanceOf(it, new Set(runtime.closed))
      : // A plan that Grantline 0.1 saved does not say what can be turned on.
        substanceOf(it, expected.eligible !== undefined),
  );
  return found === saved
    ? []
    : stale("This plan does not say what applying would now do: it was edited, or something has expired.");
}
