import type { Step } from "../../git/steps.ts";
import { isRefusal } from "../../policy/findings.ts";
import type { Plan } from "../../schemas/plan.ts";
import type { Connection, Database } from "../../store/database.ts";
import {
  type Head,
  readHead,
  recordCommit,
  recordProgress,
  recordRefusedCommit,
  settledVersionOf,
} from "../../store/log/head.ts";
import { type ApplyRequest, decideApply } from "../apply.ts";
import { refusalOf, type StoreState } from "../state.ts";
import { planWithTargets } from "../targets/with-files.ts";
import type { Decision } from "../transact/decision.ts";
import type { WriteOptions } from "../transact/options.ts";
import { transact } from "../transact/transact.ts";
import { barePlan, type Validated } from "../validate.ts";
import { type Backlog, earlierStepsOf, emptyBacklog, ratifies } from "./backlog.ts";
import { holdsLastStep, holdUpOf, type Queue, splitBy } from "./hold-up.ts";
import { requestOf } from "./pending.ts";

/** Judging and applying one step of a branch. */

export interface StepResult {
  step: Step;
  plan: Plan;
  /** The earlier steps that were judged with this one. */
  earlierSteps: Step[];
  /** This same refusal was found, and logged, by an earlier run. */
  isRepeat: boolean;
  /** If `plan` is only the part that could go ahead: the rest, and its refusal. */
  waiting?: Queue & { plan: Plan };
}

export interface Attempt {
  branch: string;
  /** The last commit that was applied whole. */
  base?: string;
  step: Step;
  files: Validated;
  /** It ends with `step`. */
  backlog: Backlog;
  /** Where the store stood when the backlog was worked out. */
  place: string;
  options: WriteOptions & Pick<ApplyRequest, "isRunning">;
}

interface Taken {
  /** Two, if the step was applied in two goes. */
  results: StepResult[];
  /** What is still not applied afterwards. */
  backlog: Backlog;
  /** Absent if another writer has moved the store along its history, so that the backlog has to be worked out again. */
  place?: string;
}

interface StepDecision extends Decision, Pick<StepResult, "earlierSteps" | "isRepeat"> {
  backlog: Backlog;
  /** If this is only the part that no refused step holds up: what does wait. */
  rest?: { queue: Queue; isRefusalLogged: boolean };
}

/** What tells whether another writer has moved the store along its history. */
export function placeOf(head?: Head): string {
  return head?.revision ? `${settledVersionOf(head).appliedDigest} ${head.commit}` : "";
}

class Overtaken extends Error {}

/** One transaction. Nothing, if the store is no longer at the attempt's place. */
async function atPlace(
  database: Database,
  { place, options, files }: Omit<Attempt, "files"> & Partial<Attempt>,
  decide: (state: StoreState, db: Connection) => Promise<StepDecision>,
): Promise<(StepDecision & Pick<Taken, "place">) | undefined> {
  const locking = { ...options, mayCreate: true, excludesWriters: true, files: files?.policy };
  try {
    const { head, commit, ...decided } = await transact(database, locking, async (state, db) => {
      if (placeOf(state.head) !== place) throw new Overtaken();
      return { ...(await decide(state, db)), commit: (await readHead(db)).commit };
    });
    return { ...decided, place: head && placeOf({ ...head, commit }) };
  } catch (error) {
    if (error instanceof Overtaken) return undefined;
    throw error;
  }
}

function originOf({ branch, step }: Attempt, settled: Step[]): ApplyRequest["origin"] {
  const { commit, pullRequest, trustedBranch } = step;
  const shasOf = (some: Step[]) => (some.length > 0 ? some.map((entry) => entry.commit) : undefined);
  const ratified = settled.filter((entry) => ratifies(step, entry));
  return { commit, branch, pullRequest, settles: shasOf(settled), ratifies: shasOf(ratified), trustedBranch };
}

async function decideWhole(
  db: Connection,
  state: StoreState,
  attempt: Attempt,
  isRefusalLogged: boolean,
): Promise<StepDecision> {
  const { step, files, backlog } = attempt;
  const earlierSteps = earlierStepsOf(backlog);
  const decision = await decideApply(db, state, files, {
    ...attempt.options,
    ...(await requestOf(db, step, backlog)),
    origin: originOf(attempt, earlierSteps),
    isRefusalLogged,
  });
  if (!isRefusal(decision.plan))
    return { ...decision, earlierSteps, isRepeat: false, backlog: emptyBacklog(files.policy) };
  await noteRefused(db, state, step);
  return { ...decision, earlierSteps, isRepeat: isRefusalLogged, backlog };
}

const wasRefused = ({ head }: StoreState, { commit }: Step) => head.refused.includes(commit);

async function noteRefused(db: Connection, state: StoreState, step: Step): Promise<void> {
  if (!wasRefused(state, step)) await recordRefusedCommit(db, step.commit);
}

/** The part of the step that no refused step holds up. Nothing, if there is no such part. */
async function decidePart(db: Connection, state: StoreState, attempt: Attempt): Promise<StepDecision | undefined> {
  const { branch, base, step, files, backlog } = attempt;
  if (base === undefined || backlog.unapplied.length < 2) return undefined;
  const request = { ...attempt.options, ...(await requestOf(db, step, backlog)) };
  const holdUp = await holdUpOf(state, files, backlog, (part) =>
    planWithTargets(db, state, part, request, { ...request, isWriting: true }),
  );
  if (!holdUp?.plan.changes.some(({ cause }) => cause === "policy")) return undefined;

  const { waiting, left, settled: earlierSteps, queue } = splitBy(holdUp, backlog);
  const origin = originOf(attempt, earlierSteps);
  const decision = await decideApply(db, state, holdUp.files, { ...request, origin, isPartial: true });
  if (!decision.changes) {
    if (isRefusal(decision.plan)) await noteRefused(db, state, step);
    return { ...decision, earlierSteps: earlierStepsOf(backlog), isRepeat: false, backlog };
  }
  await recordProgress(db, base, branch, { commit: step.commit, waiting });
  // The refusal of other people's changes is not logged against this step's.
  const isRefusalLogged = wasRefused(state, step) || !holdsLastStep(holdUp, backlog);
  return { ...decision, earlierSteps, isRepeat: false, backlog: left, rest: { queue, isRefusalLogged } };
}

const resultOf = (step: Step, { plan, earlierSteps, isRepeat }: StepDecision) => ({
  step,
  plan,
  earlierSteps,
  isRepeat,
});

/** Applies the step whole if it can. Else it applies what no refused step holds up, and then judges the rest again. */
async function applyStep(database: Database, attempt: Attempt): Promise<Taken> {
  const { step } = attempt;
  const first = await atPlace(
    database,
    attempt,
    async (state, db) =>
      (await decidePart(db, state, attempt)) ?? decideWhole(db, state, attempt, wasRefused(state, step)),
  );
  if (!first) return { results: [], backlog: attempt.backlog };
  const { rest, place, backlog } = first;
  const part = resultOf(step, first);
  if (!rest || place === undefined) return { results: [part], backlog, place };

  const second = await atPlace(database, { ...attempt, place }, (state, db) =>
    decideWhole(db, state, { ...attempt, backlog: { ...backlog, applied: state.applied } }, rest.isRefusalLogged),
  );
  if (!second) return { results: [part], backlog };
  // What was just applied may have given the people of the rest the authority that they lacked.
  const results = isRefusal(second.plan)
    ? [{ ...part, waiting: { ...rest.queue, plan: second.plan } }]
    : [part, resultOf(step, second)];
  return { results, backlog: second.backlog, place: second.place };
}

export function takeStep(database: Database, attempt: Attempt): Promise<Taken> {
  const { step, backlog, place } = attempt;
  return applyStep(database, attempt).catch((error) => ({
    results: [{ step, plan: refusalOf(error), earlierSteps: earlierStepsOf(backlog), isRepeat: false }],
    backlog,
    place,
  }));
}

/** A step that leaves the policy alone only moves the recorded commit on. */
export async function passOver(database: Database, attempt: Omit<Attempt, "files">): Promise<Taken> {
  const { branch, step, backlog } = attempt;
  const passed = await atPlace(database, attempt, async (_, db) => {
    await recordCommit(db, { commit: step.commit, branch });
    return { plan: barePlan("clean", []), earlierSteps: [], isRepeat: false, backlog };
  });
  return { results: passed ? [resultOf(step, passed)] : [], backlog, place: passed?.place };
}

/** What became of the step's commit as a whole. */
export function outcomeOf({ plan, waiting }: StepResult): Plan {
  return waiting?.plan ?? plan;
}
