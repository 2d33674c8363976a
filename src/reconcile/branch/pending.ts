import type { Person } from "../../authority/people.ts";
import type { PolicyRepository } from "../../git/repository.ts";
import type { Step, StepFinder } from "../../git/steps.ts";
import type { Connection, Database } from "../../store/database.ts";
import { parseEntry } from "../../store/log/entries.ts";
import type { Progress } from "../../store/log/head.ts";
import { readAudit } from "../../store/log/read.ts";
import { readStore } from "../../store/transactions/transaction.ts";
import { pastSuspensionsOf } from "../history/suspensions.ts";
import type { Request } from "../plan.ts";
import type { StoreState } from "../state.ts";
import { type Backlog, emptyBacklog, requestOfBacklog, withOnlyWaiting, withStep } from "./backlog.ts";
import { filesAt } from "./position.ts";

/** The steps between the store and the head of a branch. */

export interface Branch {
  repository: PolicyRepository;
  name: string;
  /** The commit to bring the store up to. */
  head: string;
  stepsBetween: StepFinder;
  /** Asks the remote where the branch is now, and fetches that commit. */
  currentTip(): Promise<string>;
  /** It is followed by a process that stays up. */
  isRunning?: boolean;
}

interface Pending {
  /** After a partial apply, the steps that some tenants still wait behind, up to the last one that was judged. */
  backlog: Backlog;
  /** The steps after that. */
  steps: Step[];
}

async function firstRefusals(db: Connection): Promise<Map<string | undefined, number>> {
  const times = new Map<string | undefined, number>();
  for await (const page of readAudit(db, { containing: ['"event":"refusal"', '"trustedBranch":true'] }))
    for (const { commit, at } of page.map(parseEntry)) if (!times.has(commit)) times.set(commit, Date.parse(at));
  return times;
}

/** A remote that is not GitHub cannot say when a step was pushed. It was before its first refusal. */
async function withTimes(database: Database, steps: Step[], refused: string[]): Promise<Step[]> {
  if (!steps.some(({ trustedBranch, commit }) => trustedBranch && refused.includes(commit))) return steps;
  const times = await readStore(database, firstRefusals);
  return steps.map((step) => {
    const author: Person | undefined = step.people.author && { ...step.people.author, since: times?.get(step.commit) };
    return { ...step, people: { ...step.people, author } };
  });
}

export async function pendingSteps(
  database: Database,
  { repository, head, stepsBetween }: Branch,
  { applied, head: { refused } }: StoreState,
  { behind, progress }: { behind: string; progress?: Progress },
): Promise<Pending> {
  const between = async (from: string, to: string) =>
    from === to ? [] : withTimes(database, await stepsBetween(from, to, refused), refused);
  if (!progress) return { backlog: emptyBacklog(applied), steps: await between(behind, head) };
  let backlog: Backlog = { ...emptyBacklog(applied), valid: (await filesAt(repository, behind)).policy };
  for (const step of await between(behind, progress.commit))
    backlog = withStep(backlog, step, await filesAt(repository, step.commit));
  return { backlog: withOnlyWaiting(backlog, progress.waiting), steps: await between(progress.commit, head) };
}

/** How the last step of a backlog is judged. */
export async function requestOf(db: Connection, step: Step, backlog: Backlog): Promise<Request> {
  const pastSuspensions = await pastSuspensionsOf(
    db,
    backlog.unapplied.map(({ people }) => people),
  );
  return { ...requestOfBacklog(step, backlog), pastSuspensions };
}
