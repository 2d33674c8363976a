import { folderId, isAncestor, requireFullHistory } from "../../git/history.ts";
import type { Finding } from "../../policy/findings.ts";
import { NO_POLICY } from "../../policy/model.ts";
import type { Plan } from "../../schemas/plan.ts";
import type { Connection, Database } from "../../store/database.ts";
import { exposureOf } from "../../store/privileges.ts";
import { readStore } from "../../store/transactions/transaction.ts";
import { readCachedState } from "../cache/state.ts";
import { mendPrivileges } from "../privileges.ts";
import { refusalOf, type StoreState } from "../state.ts";
import type { WriteOptions } from "../transact/options.ts";
import { transact } from "../transact/transact.ts";
import { barePlan } from "../validate.ts";
import { emptyBacklog, withStep } from "./backlog.ts";
import { type Branch, pendingSteps } from "./pending.ts";
import { filesAt, type Position, positionOf, rewritten } from "./position.ts";
import { outcomeOf, passOver, placeOf, type StepResult, takeStep } from "./step.ts";

/**
 * Bringing the store up to a branch. Each merge or push is a step, judged on its own people. A refused step stays in the
 * backlog (`backlog.ts`), and its changes go on needing those people until it is reverted or ratified. Meanwhile it holds
 * up only the tenants that it touched (`hold-up.ts`).
 */

interface Sync {
  /** What became of the head. */
  plan: Plan;
  results: StepResult[];
  /** About the store, and not about any step. */
  warnings: Finding[];
}

export interface SyncOptions extends WriteOptions {
  /** Called as soon as each step is decided, so that a later failure does not hide it. */
  onStep?(result: StepResult): Promise<void>;
}

/** Judges and applies, in order, each step between the store and the branch's head. */
export async function syncBranch(database: Database, branch: Branch, options: SyncOptions = {}): Promise<Sync> {
  await requireFullHistory(branch.repository);
  const results: StepResult[] = [];
  for (;;) {
    const plan = await syncOnce(database, branch, options, results).catch(refusalOf);
    if (plan === "overtaken") continue;
    return { plan, results, warnings: await mendExposure(database, options) };
  }
}

/**
 * The store is not behind `head`. Either this is an old job, or the branch was forced away from what was applied, perhaps
 * back to an earlier commit. Only the remote can tell which.
 */
async function verdictOffHistory(
  { repository, name, head, currentTip }: Branch,
  state: StoreState,
  position: Position,
): Promise<Plan> {
  if ("atOrAhead" in position && position.atOrAhead === head) return barePlan("clean", []);
  const tip = await currentTip();
  // The clone may only now have the commit that was applied.
  const known = "lost" in position ? await positionOf(repository, name, head, state) : position;
  if ("lost" in known) return barePlan("blocked", [known.lost]);
  if (!("atOrAhead" in known) || (await isAncestor(repository.root, known.atOrAhead, tip)))
    return barePlan("clean", []);
  return barePlan("blocked", [rewritten(name, tip, known.atOrAhead)]);
}

async function syncOnce(
  database: Database,
  branch: Branch,
  options: SyncOptions,
  results: StepResult[],
): Promise<Plan | "overtaken"> {
  const { repository, name, head, isRunning } = branch;
  const { onStep, ...writing } = options;
  const state = await readCachedState(database);
  const found = state?.applied.size ? await positionOf(repository, name, head, state) : undefined;
  const position = found && "behind" in found ? found : undefined;
  if (state && found && !position) return verdictOffHistory(branch, state, found);

  let { backlog, steps } =
    state && position
      ? await pendingSteps(database, branch, state, position)
      : { backlog: emptyBacklog(NO_POLICY), steps: await branch.stepsBetween(undefined, head) };
  const earlier = results.length;
  const reached = backlog.unapplied.at(-1)?.step;
  let place = placeOf(state?.head);
  let base = position?.behind;
  let inForce = base && (await folderId(repository, base));
  for (const step of reached ? [reached, ...steps] : steps) {
    const id = await folderId(repository, step.commit);
    // A step that leaves the folder alone, with no backlog, only moves the recorded commit on.
    const isIdle = id !== undefined && id === inForce && backlog.unapplied.length === 0;
    const files = isIdle ? undefined : await filesAt(repository, step.commit);
    if (files && !files.isValid && !state) return barePlan("invalid", files.diagnostics);
    if (files && step !== reached) backlog = withStep(backlog, step, files);
    const attempt = { branch: name, base, step, backlog, place, options: { ...writing, isRunning } };
    const taken = await (files ? takeStep(database, { ...attempt, files }) : passOver(database, attempt));
    for (const result of taken.results) {
      results.push(result);
      await onStep?.(result);
    }
    if (taken.place === undefined) return "overtaken";
    [place, backlog] = [taken.place, taken.backlog];
    if (backlog.unapplied.length === 0) [base, inForce] = [step.commit, id];
  }
  return verdictOfRun(results.slice(earlier));
}

/** A last step with nothing to do does not hide that the run applied something. */
function verdictOfRun(results: StepResult[]): Plan {
  const last = results.map(outcomeOf).at(-1) ?? barePlan("clean", []);
  return (last.verdict === "clean" && results.findLast(({ plan }) => plan.verdict === "applied")?.plan) || last;
}

async function mendExposure(database: Database, options: WriteOptions): Promise<Finding[]> {
  if (!(await readStore(database, exposureOf))) return [];
  const mend = async (_: StoreState, db: Connection) => ({ plan: barePlan("clean", await mendPrivileges(db)) });
  return transact(database, options, mend).then(
    ({ plan }) => plan.diagnostics,
    (error) => refusalOf(error).diagnostics,
  );
}
