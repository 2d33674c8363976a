import { folderId, mergedTree } from "../../git/history.ts";
import { readRevision } from "../../git/revision.ts";
import type { Step } from "../../git/steps.ts";
import { isRefusal } from "../../policy/findings.ts";
import { targetsOf } from "../../policy/lookup.ts";
import { withDeltas } from "../../policy/rows.ts";
import { sameValue } from "../../policy/values.ts";
import type { Plan } from "../../schemas/plan.ts";
import type { Database } from "../../store/database.ts";
import { inSnapshot, readStore } from "../../store/transactions/transaction.ts";
import { readCachedState } from "../cache/state.ts";
import { pastSuspensionsOf } from "../history/suspensions.ts";
import { type Baseline, EMPTY_BASELINE, planAgainstBase, planFrom, type Request } from "../plan.ts";
import { planWithTargets } from "../targets/with-files.ts";
import { barePlan } from "../validate.ts";
import { earlierStepsOf, emptyBacklog, withStep } from "./backlog.ts";
import { holdsLastStep, holdUpOf, type Planner, type Queue, splitBy } from "./hold-up.ts";
import { type Branch, pendingSteps, requestOf } from "./pending.ts";
import { filesAt, positionOf } from "./position.ts";

export interface Preview {
  plan: Plan;
  /** The steps on the base branch that are not in the store, and are judged with this one. */
  earlierSteps: Step[];
  /** What a refused step holds up, if this one can go ahead of it. */
  waiting?: Queue;
}

function plannerOf(database: Database, { isRunning }: Branch, state: Baseline, request: Request): Planner {
  const options = { isWriting: false, isReview: true, isRunning };
  return async (files) =>
    targetsOf(state.applied).size + targetsOf(files.policy).size === 0
      ? planFrom(state, files, request, Date.now())
      : inSnapshot(database, (db) => planWithTargets(db, state, files, request, options));
}

/** What applying would do if `step`, whose result is `tree`, came next on the branch. It never writes. */
async function previewStep(database: Database | undefined, base: Branch, step: Step, tree: string): Promise<Preview> {
  const { repository, name, head } = base;
  const files = await filesAt(repository, tree);
  const alone = { people: step.people, allowRemovals: step.trailers.allowRemovals };
  const invalid = { plan: barePlan("invalid", files.diagnostics), earlierSteps: [] };
  if (!files.isReadable) return invalid;
  if (!database)
    return { plan: planAgainstBase(await readRevision(repository, head), files, alone, Date.now()), earlierSteps: [] };
  const state = await readCachedState(database, files.policy);
  if (!state?.applied.size) {
    const planOf = plannerOf(database, base, state ?? EMPTY_BASELINE, alone);
    return files.isValid ? { plan: (await planOf(files)).plan, earlierSteps: [] } : invalid;
  }

  const position = await positionOf(repository, name, head, state);
  let { backlog, steps } =
    "behind" in position
      ? await pendingSteps(database, base, state, position)
      : { backlog: emptyBacklog(state.applied), steps: [] };
  for (const pending of steps) backlog = withStep(backlog, pending, await filesAt(repository, pending.commit));
  backlog = withStep(backlog, step, files);
  const request = (await readStore(database, (db) => requestOf(db, step, backlog))) ?? alone;
  const planOf = plannerOf(database, base, state, request);
  const holdUp = await holdUpOf(state, files, backlog, planOf);
  if (!holdUp || holdsLastStep(holdUp, backlog))
    return files.isValid ? { plan: (await planOf(files)).plan, earlierSteps: earlierStepsOf(backlog) } : invalid;
  const { settled, queue } = splitBy(holdUp, backlog);
  return { plan: holdUp.plan, earlierSteps: settled, waiting: queue };
}

/**
 * The same for a step that comes after the commit `ahead`, as in a merge queue. The pull requests ahead have reviews of
 * their own, so here they count as applied: with the authority that they give and take, and the rules that they add.
 */
export async function previewQueuedStep(
  database: Database | undefined,
  base: Branch,
  step: Step,
  { ahead, tree }: { ahead: string; tree: string },
): Promise<Preview> {
  const { repository } = base;
  if ((await folderId(repository, ahead)) === (await folderId(repository, base.head)))
    return previewStep(database, base, step, tree);
  const [before, files] = [await filesAt(repository, ahead), await filesAt(repository, tree)];
  const alone = { people: step.people, allowRemovals: step.trailers.allowRemovals };
  const state = database && (await readCachedState(database));
  if (!database || !state || !before.isReadable || !files.isValid)
    return { plan: planAgainstBase(await readRevision(repository, ahead), files, alone, Date.now()), earlierSteps: [] };

  // A step that is refused already will not be applied by then.
  if (state.head.refused.length > 0) {
    const unqueued = await previewStep(database, base, step, await mergedTree(repository.root, base.head, step.commit));
    if (isRefusal(unqueued.plan)) return unqueued;
  }
  const { proposed, writes } = planFrom(state, before, {}, Date.now()).draft;
  const then = { ...state, applied: proposed, live: withDeltas(state.live, writes) };
  const pastSuspensions = await readStore(database, (db) => pastSuspensionsOf(db, [step.people]));
  const request = { ...alone, pastSuspensions };
  // What is ahead has not been judged here, so it may neither bring a mapping nor lend the authority for one.
  const isSameMapping = [proposed, files.policy].every((policy) =>
    sameValue([...targetsOf(policy)], [...targetsOf(state.applied)]),
  );
  const { plan } = isSameMapping
    ? await plannerOf(database, base, then, request)(files)
    : planFrom(then, files, request, Date.now());
  return { plan, earlierSteps: [] };
}
