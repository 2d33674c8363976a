import { folderId, requireFullHistory } from "../git/history.ts";
import type { PolicyRepository } from "../git/repository.ts";
import type { Step, StepFinder } from "../git/steps.ts";
import { isRefusal } from "../plan/verdict.ts";
import type { Plan } from "../schemas/plan.ts";
import type { Database } from "../store/database.ts";
import { readHead, recordCommit, recordRefusedCommit } from "../store/head.ts";
import { readStore, type Waiting, writeStore } from "../store/transaction.ts";
import { applyLocked } from "./apply.ts";
import { filesAt, positionOf } from "./branch.ts";
import { emptyLedger, type Ledger, owedSteps, partiesOf, ratifies, withStep } from "./owed.ts";
import type { Request } from "./plan.ts";
import { readState, TAMPERED } from "./state.ts";
import { barePlan, type Validated } from "./validate.ts";

export interface Branch {
  repository: PolicyRepository;
  name: string;
  /** The commit to bring the store up to. */
  head: string;
  stepsBetween: StepFinder;
}

export interface StepResult {
  step: Step;
  plan: Plan;
  /** The earlier steps that were judged with this one. */
  owed: Step[];
  /** This same refusal was found, and logged, by an earlier run. */
  isRepeat: boolean;
}

interface Sync {
  /** What became of the head. */
  plan: Plan;
  results: StepResult[];
}

export interface SyncOptions extends Waiting {
  /** Called as soon as each step is decided, so that a later failure does not hide it. */
  onStep?(result: StepResult): Promise<void>;
}

export function requestFor(step: Step, ledger: Ledger): Request {
  return { people: step.people, parties: partiesOf(ledger), allowRemovals: step.trailers.allowRemovals };
}

/** What tells whether another writer has moved the store along its history. */
const placeOf = (head?: { appliedDigest?: string; commit?: string; revision: number }) =>
  head?.revision ? `${head.appliedDigest} ${head.commit}` : "";

/** Judges and applies, in order, each step between the store and the branch's head. */
export async function syncBranch(database: Database, branch: Branch, options: SyncOptions = {}): Promise<Sync> {
  await requireFullHistory(branch.repository);
  const results: StepResult[] = [];
  for (;;) {
    const plan = await syncOnce(database, branch, options, results);
    if (plan !== "overtaken") return { plan, results };
  }
}

async function syncOnce(
  database: Database,
  branch: Branch,
  options: SyncOptions,
  results: StepResult[],
): Promise<Plan | "overtaken"> {
  const { repository, name, head } = branch;
  const state = await readStore(database, readState);
  if (state === "tampered") return barePlan("blocked", [TAMPERED]);
  const position = state?.applied.size ? await positionOf(repository, name, head, state) : undefined;
  if (position && "lost" in position) return barePlan("blocked", [position.lost]);
  if (position && "atOrAhead" in position) return barePlan("clean", []);

  const steps = await branch.stepsBetween(position?.behind, head);
  let place = placeOf(state?.head);
  let ledger = emptyLedger(state?.applied ?? new Map());
  let inForce = position && (await folderId(repository, position.behind));
  let outcome = barePlan("clean", []);
  for (const step of steps) {
    const id = await folderId(repository, step.commit);
    // A step that leaves the folder alone, with nothing owed, only moves the recorded commit on.
    const files =
      id !== undefined && id === inForce && ledger.debts.length === 0
        ? undefined
        : await filesAt(repository, step.commit);
    if (files && !files.isValid && !state) return barePlan("invalid", files.diagnostics);
    if (files) ledger = withStep(ledger, step, files);
    const taken = await takeStep(database, name, step, files, ledger, place, options);
    if (!taken) return "overtaken";
    const { result } = taken;
    place = taken.place;
    results.push(result);
    await options.onStep?.(result);
    // A later step with nothing to do does not hide that this run applied something.
    if (result.plan.verdict !== "clean" || outcome.verdict !== "applied") outcome = result.plan;
    if (files && (result.plan.verdict === "applied" || result.plan.verdict === "clean"))
      [ledger, inForce] = [emptyLedger(files.policy), id];
  }
  return outcome;
}

/** One transaction. Nothing, if the store is no longer at `place`. */
function takeStep(
  database: Database,
  branch: string,
  step: Step,
  files: Validated | undefined,
  ledger: Ledger,
  place: string,
  waiting: Waiting,
) {
  const { commit, pullRequest, trustedBranch } = step;
  const owed = owedSteps(ledger);
  const ratified = owed.filter((debt) => ratifies(step, debt));
  const shasOf = (some: Step[]) => (some.length > 0 ? some.map((debt) => debt.commit) : undefined);
  return writeStore(database, waiting, async (db) => {
    const head = await readHead(db);
    if (placeOf(head) !== place) return undefined;
    const isRefusalLogged = head.refused.includes(commit);
    let plan = barePlan("clean", []);
    if (files) {
      const state = await readState(db, files.policy);
      const origin = { commit, branch, pullRequest, settles: shasOf(owed), ratifies: shasOf(ratified), trustedBranch };
      plan =
        state === "tampered"
          ? barePlan("blocked", [TAMPERED])
          : await applyLocked(db, state, files, { ...requestFor(step, ledger), origin, isRefusalLogged });
    } else await recordCommit(db, { commit, branch });
    const isRefused = isRefusal(plan);
    if (isRefused && !isRefusalLogged) await recordRefusedCommit(db, commit);
    return { result: { step, plan, owed, isRepeat: isRefused && isRefusalLogged }, place: placeOf(await readHead(db)) };
  });
}
