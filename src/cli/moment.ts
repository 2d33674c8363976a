import { repositoryOf, resolveCommit } from "../git/repository.ts";
import { readRevision } from "../git/revision.ts";
import { git } from "../git/run.ts";
import { Failure } from "../policy/findings.ts";
import { NO_POLICY, type Policy } from "../policy/model.ts";
import { instantText } from "../policy/time.ts";
import { momentOfCommit, momentOfRevision, policyAt, startOfHistory } from "../reconcile/history/past.ts";
import { readBase } from "../reconcile/plan.ts";
import { barePlan } from "../reconcile/validate.ts";
import type { Plan } from "../schemas/plan.ts";
import type { Connection } from "../store/database.ts";
import { readStore } from "../store/transactions/transaction.ts";
import { instant, type StoreOptions } from "./options.ts";
import { fromStore, withDatabaseIfAny } from "./store.ts";

/** A moment, and the policy to answer from if that is not today's. */
export interface Moment {
  time: number;
  policy?: Policy | Plan;
  /** The policy was read from this commit, which was never applied. */
  commit?: string;
  /** The moment is before the store's first apply. This says so. */
  tooEarly?: string;
}

async function loggedMoment(db: Connection, time: number): Promise<Moment> {
  const policy = await policyAt(db, time);
  const start = policy.size === 0 ? await startOfHistory(db) : undefined;
  if (start === undefined || start <= time) return { time, policy };
  const tooEarly = `The store's history starts at ${instantText(start)}, so it cannot say what held before then.`;
  return { time, policy, tooEarly };
}

/** What `--at` means: a time, a revision of the store, a commit that was applied, or else any git revision. */
export async function momentAt(at: string, options: StoreOptions & { policy?: string }): Promise<Moment> {
  if (/^\d{4}-\d\d-\d\d/.test(at)) {
    const time = instant("end")(at);
    return options.policy !== undefined || time >= Date.now()
      ? { time }
      : fromStore(options, (db) => loggedMoment(db, time));
  }
  const repository = repositoryOf(options.policy ?? "policies");
  const isNumber = /^\d{1,6}$/.test(at);
  const commit = repository && !isNumber ? await resolveCommit(repository.root, at) : undefined;
  const logged =
    options.policy === undefined &&
    (await withDatabaseIfAny(options, async (database) => {
      if (!database) return undefined;
      return readStore(database, async (db) => {
        const time = await (isNumber ? momentOfRevision(db, Number(at)) : momentOfCommit(db, commit ?? at));
        return time === undefined ? undefined : { time, policy: await policyAt(db, time) };
      });
    }));
  if (logged) return logged;
  if (!repository || !commit)
    throw new Failure(
      `${at} is not a time, a revision in the audit log or a git revision. Write a time as 2027-03-31 or 2027-03-31T17:00:00Z.`,
    );
  const source = await readRevision(repository, commit);
  const { policy, errors } = source ? readBase(source) : { policy: NO_POLICY, errors: [] };
  const seconds = await git(repository.root, ["show", "--no-patch", "--format=%ct", commit]);
  return { time: Number(seconds) * 1000, commit, policy: errors.length > 0 ? barePlan("invalid", errors) : policy };
}
