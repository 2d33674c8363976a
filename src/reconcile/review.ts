import { readRevision } from "../git/revision.ts";
import type { Step } from "../git/steps.ts";
import type { Plan } from "../schemas/plan.ts";
import type { Database } from "../store/database.ts";
import { readStore } from "../store/transaction.ts";
import { filesAt, positionOf } from "./branch.ts";
import { emptyLedger, owedSteps, withStep } from "./owed.ts";
import { EMPTY_BASELINE, planAgainstBase, planFrom } from "./plan.ts";
import { readState, TAMPERED } from "./state.ts";
import { type Branch, requestFor } from "./sync.ts";
import { barePlan } from "./validate.ts";

interface Preview {
  plan: Plan;
  /** The steps on the base branch that are not in the store, and are judged with this one. */
  owed: Step[];
}

/** What applying would do if `step`, whose result is `tree`, came next on the branch. It never writes. */
export async function previewStep(
  database: Database | undefined,
  base: Branch,
  step: Step,
  tree: string,
): Promise<Preview> {
  const { repository, name, head } = base;
  const files = await filesAt(repository, tree);
  const alone = { people: step.people, allowRemovals: step.trailers.allowRemovals };
  if (!files.isValid) return { plan: barePlan("invalid", files.diagnostics), owed: [] };
  if (!database)
    return { plan: planAgainstBase(await readRevision(repository, head), files, alone, Date.now()), owed: [] };
  const state = await readStore(database, readState);
  if (state === "tampered") return { plan: barePlan("blocked", [TAMPERED]), owed: [] };
  if (!state?.applied.size) return { plan: planFrom(state ?? EMPTY_BASELINE, files, alone, Date.now()).plan, owed: [] };

  let ledger = emptyLedger(state.applied);
  const position = await positionOf(repository, name, head, state);
  for (const pending of "behind" in position ? await base.stepsBetween(position.behind, head) : []) {
    ledger = withStep(ledger, pending, await filesAt(repository, pending.commit));
  }
  ledger = withStep(ledger, step, files);
  return { plan: planFrom(state, files, requestFor(step, ledger), Date.now()).plan, owed: owedSteps(ledger) };
}
