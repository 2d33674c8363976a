import type { Step } from "../../git/steps.ts";
import { isRefusal } from "../../policy/findings.ts";
import type { Plan } from "../../schemas/plan.ts";
import type { Connection } from "../../store/database.ts";
import { type Head, recordProgress, recordRefusedCommit } from "../../store/head.ts";
import { type ApplyRequest, applyLocked } from "../apply.ts";
import type { stateReaderOf } from "../copies/state.ts";
import { refusalOf, type StoreState } from "../state.ts";
import { planWithTargets } from "../targets/with-files.ts";
import type { Validated } from "../validate.ts";
import { type Backlog, earlierStepsOf, emptyBacklog, ratifies } from "./backlog.ts";
import { holdsLastStep, holdUpOf, type Queue, splitBy } from "./hold-up.ts";
import { requestOf } from "./pending.ts";

/** Judging and applying one step of a branch, under the store's lock. */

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
  readState: ReturnType<typeof stateReaderOf>;
  options: Pick<ApplyRequest, "lockTimeout" | "afterWrite" | "isRunning">;
}

interface Taken {
  /** If the step was applied in two goes. */
  first?: StepResult;
  result: StepResult;
  /** What is still not applied afterwards. */
  backlog: Backlog;
}

function originOf({ branch, step }: Attempt, settled: Step[]): ApplyRequest["origin"] {
  const { commit, pullRequest, trustedBranch } = step;
  const shasOf = (some: Step[]) => (some.length > 0 ? some.map((entry) => entry.commit) : undefined);
  const ratified = settled.filter((entry) => ratifies(step, entry));
  return { commit, branch, pullRequest, settles: shasOf(settled), ratifies: shasOf(ratified), trustedBranch };
}

async function applyWhole(
  db: Connection,
  state: StoreState,
  attempt: Attempt,
  isRefusalLogged: boolean,
): Promise<Taken> {
  const { step, files, backlog } = attempt;
  const earlierSteps = earlierStepsOf(backlog);
  const request = {
    ...attempt.options,
    ...(await requestOf(db, step, backlog)),
    origin: originOf(attempt, earlierSteps),
    isRefusalLogged,
  };
  const plan = await applyLocked(db, state, files, request);
  const isRefused = isRefusal(plan);
  return {
    result: { step, plan, earlierSteps, isRepeat: isRefused && isRefusalLogged },
    backlog: isRefused ? backlog : emptyBacklog(files.policy),
  };
}

/** Applies what no refused step holds up, and then judges the rest again. Nothing, if there is no such part. */
async function applyPart(
  db: Connection,
  state: StoreState,
  attempt: Attempt,
  wasSeen: boolean,
): Promise<Taken | undefined> {
  const { branch, base, step, files, backlog } = attempt;
  if (base === undefined || backlog.unapplied.length < 2) return undefined;
  const request = { ...attempt.options, ...(await requestOf(db, step, backlog)) };
  const holdUp = await holdUpOf(state, files, backlog, (part) =>
    planWithTargets(db, state, part, request, { ...request, isWriting: true }),
  );
  if (!holdUp?.plan.changes.some(({ cause }) => cause === "policy")) return undefined;

  const { waiting, left, settled: earlierSteps, queue } = splitBy(holdUp, backlog);
  const plan = await applyLocked(db, state, holdUp.files, {
    ...request,
    origin: originOf(attempt, earlierSteps),
    isPartial: true,
  });
  if (plan.verdict !== "applied")
    return { result: { step, plan, earlierSteps: earlierStepsOf(backlog), isRepeat: false }, backlog };
  await recordProgress(db, base, branch, { commit: step.commit, waiting });

  const after = await attempt.readState(db, files.policy);
  // The refusal of other people's changes is not logged against this step's.
  const isLogged = wasSeen || !holdsLastStep(holdUp, backlog);
  const rest = await applyWhole(db, after, { ...attempt, backlog: { ...left, applied: after.applied } }, isLogged);
  // What was just applied may have given the people of the rest the authority that they lacked.
  if (!isRefusal(rest.result.plan)) return { ...rest, first: { step, plan, earlierSteps, isRepeat: false } };
  return {
    ...rest,
    result: { step, plan, earlierSteps, isRepeat: false, waiting: { ...queue, plan: rest.result.plan } },
  };
}

export async function takeStep(db: Connection, { refused }: Head, attempt: Attempt): Promise<Taken> {
  const { step, files, backlog } = attempt;
  const state = await attempt.readState(db, files.policy).catch(refusalOf);
  if ("verdict" in state)
    return { result: { step, plan: state, earlierSteps: earlierStepsOf(backlog), isRepeat: false }, backlog };

  const wasSeen = refused.includes(step.commit);
  const taken = (await applyPart(db, state, attempt, wasSeen)) ?? (await applyWhole(db, state, attempt, wasSeen));
  if (!wasSeen && isRefusal(outcomeOf(taken.result))) await recordRefusedCommit(db, step.commit);
  return taken;
}

/** What became of the step's commit as a whole. */
export function outcomeOf({ plan, waiting }: StepResult): Plan {
  return waiting?.plan ?? plan;
}
