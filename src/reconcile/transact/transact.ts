import { isRefusal } from "../../policy/findings.ts";
import { keyOf } from "../../policy/names.ts";
import { ROOT } from "../../policy/scope.ts";
import type { Plan } from "../../schemas/plan.ts";
import type { Connection, Database } from "../../store/database.ts";
import { type Appended, appendedIn } from "../../store/log/append.ts";
import type { Head } from "../../store/log/head.ts";
import { rememberPages } from "../../store/record/record.ts";
import { startWait, type Wait } from "../../store/transactions/locks.ts";
import { inTurn } from "../../store/transactions/write-queue.ts";
import { writeStore } from "../../store/transactions/write-store.ts";
import { withFindings } from "../privileges.ts";
import type { StoreState } from "../state.ts";
import { withAfterWrite } from "../targets/after-write.ts";
import { warnOfCaches } from "../targets/write.ts";
import { type Commit, prepareCommit } from "./commit.ts";
import { cacheToWriteFrom, inSnapshotOfCache, positionOf, stateUnderLock, withOneRefresh } from "./current-state.ts";
import { type Decision, provenanceOf } from "./decision.ts";
import type { TransactOptions } from "./options.ts";
import { untilNotPostponed } from "./postponed.ts";

/**
 * The one way to write to the store. A use case says which tenants it is about, and decides from the state what to write:
 *
 *     await transact(database, { tenants: ["acme"] }, (state) => ({ plan, changes, events }));
 *
 * All else happens here, in this order: queue, lock, bring the state up to date, decide, write the rows and the targets,
 * log and commit, tell the cache, and run `--after-write`.
 */

/** It may read through `db`, and write what is no part of the policy, such as a token. It can be called more than once. */
export type Decide<D extends Decision> = (state: StoreState, db: Connection) => D | Promise<D>;

/** `head` is as the write left the log. It is absent after a dry run, or if the reply to COMMIT was lost. */
export type Outcome<D extends Decision> = D & { head?: Head };

/** Throws TamperedStore if the log cannot vouch for a policy to decide on. */
export function transact<D extends Decision>(
  database: Database,
  options: TransactOptions,
  decide: Decide<D>,
): Promise<Outcome<D>> {
  return untilNotPostponed(() => attempt(database, options, decide));
}

async function attempt<D extends Decision>(
  database: Database,
  given: TransactOptions,
  decide: Decide<D>,
): Promise<Outcome<D>> {
  const tenants = given.tenants?.includes(ROOT) ? undefined : given.tenants && [...new Set(given.tenants)];
  const options = { ...given, tenants };
  const wait = startWait(options);
  if (options.dryRun) {
    const keys = (tenants ?? [ROOT]).map((tenant) => keyOf("dry run", tenant));
    return inTurn(database, keys, wait, () => rehearse(database, options, decide));
  }

  // An apply may wait long for a SQL writer. In the queue, it would hold up an emergency that need not wait for that.
  const write = () => decideAndCommit(database, options, wait, decide);
  const outcome = await (options.excludesWriters ? write() : inTurn(database, tenants, wait, write));
  return { ...outcome, plan: await withAfterWrite(outcome.plan, options) };
}

/** A caller of the API can tell by the revision which state its reply is about. */
function withRevision(decision: Decision, revision: number | undefined): Plan {
  const { plan } = decision;
  return provenanceOf(decision).runtime && !isRefusal(plan) ? { ...plan, revision } : plan;
}

async function rehearse<D extends Decision>(database: Database, options: TransactOptions, decide: Decide<D>) {
  const cache = await cacheToWriteFrom(database, options);
  return inSnapshotOfCache(database, cache, options, async (state, db) => {
    const decision = await decide(state, db);
    return { ...decision, plan: withRevision(decision, state.head.revision) };
  });
}

async function decideAndCommit<D extends Decision>(
  database: Database,
  options: TransactOptions,
  wait: Wait,
  decide: Decide<D>,
): Promise<Outcome<D>> {
  const { server } = options;
  const cache = await cacheToWriteFrom(database, options);
  const { result, rows } = await withOneRefresh(cache, (mayReadAll) => {
    const copy = cache.latest();
    const locking = { ...options, position: positionOf(copy), token: server?.token };
    return writeStore(database, wait, locking, async (db, check) => {
      const state = await stateUnderLock(db, { cache, copy, check, mayReadAll }, options);
      server?.confirmCaller(state, check.token);
      const decision = await decide(state, db);
      const commit = await prepareCommit(db, state, decision, options);
      return { result: { state, decision, commit, wasCurrent: check.isCurrent }, last: commit.statements };
    });
  });

  const { state, decision, commit, wasCurrent } = result;
  const appended = appendedIn(rows);
  const head = commit.entries === 0 ? state.head : appended && headAfter(state.head, appended);
  rememberPages(state.record, commit.repaged);
  // Before the tenant's next write has its turn, so that it finds the cache up to date.
  const known = wasCurrent ? commit.rows : undefined;
  await server?.afterCommit(
    head && known && { edits: known.edits, writes: known.writes, entries: commit.entries, head },
  );
  return { ...decision, plan: committedPlan(decision, commit, head, options), head };
}

function headAfter(before: Head, { seq, hash, revision, appliedDigest, beforeRuntime }: Appended): Head {
  const tip = { seq, hash };
  return { ...before, tip, lastEntry: tip, revision, appliedDigest, beforeRuntime: beforeRuntime ?? undefined };
}

function committedPlan(decision: Decision, commit: Commit, head: Head | undefined, options: TransactOptions): Plan {
  const plan = withRevision({ ...decision, plan: commit.plan }, head?.revision);
  if (!commit.isRevision) return plan;
  const verdict = plan.verdict === "ready" ? "applied" : plan.verdict;
  return withFindings({ ...plan, verdict }, decision.targets ? warnOfCaches(decision.targets, options) : []);
}
