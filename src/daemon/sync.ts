import { applyJob } from "../bot/apply.ts";
import { tipOf } from "../git/history.ts";
import { resolveCommit } from "../git/repository.ts";
import { trustedSteps } from "../git/steps.ts";
import type { GitHubError } from "../github/errors.ts";
import { isRefusal } from "../policy/findings.ts";
import type { StepResult } from "../reconcile/branch/step.ts";
import { syncBranch } from "../reconcile/branch/sync.ts";
import { withFindings } from "../reconcile/privileges.ts";
import { upgrade } from "../reconcile/upgrade.ts";
import type { Plan } from "../schemas/plan.ts";
import type { Progress } from "../store/log/head.ts";
import { type Head, readHead } from "../store/log/head.ts";
import { CURRENT_VERSION, isOlder } from "../store/migrate.ts";
import { readStore } from "../store/transactions/transaction.ts";
import { some } from "../util/words.ts";
import type { Context } from "./context.ts";
import { runAlone } from "./context.ts";
import { fieldsOf } from "./log.ts";
import { detailsOf, type Notice, notifier } from "./notify.ts";
import { isCurrent, type Note, noteOf } from "./recent.ts";
import { isTampered, REPAIRED, tamperingOf } from "./tampering.ts";
import { reportCaches } from "./targets.ts";

async function applyHead(
  context: Context,
  head: string,
  onRepair: () => Promise<void>,
): Promise<{ plan: Plan; unposted?: GitHubError }> {
  const { settings, database, mirror, clone, log, metrics, signal, afterWrite } = context;
  const { branch, people, lockTimeout } = settings;
  let startedAt = performance.now();
  const onStep = async ({ step, plan, isRepeat }: StepResult) => {
    const seconds = (performance.now() - startedAt) / 1000;
    startedAt = performance.now();
    const fields = { commit: step.commit, pullRequest: step.pullRequest, ...fieldsOf(plan) };
    if (plan.verdict === "applied") {
      metrics.applies.inc();
      metrics.applyTime.observe(seconds);
      log.info({ ...fields, seconds }, "applied");
      reportCaches(context, plan);
      if (isTampered(plan)) await onRepair();
    } else if (isRefusal(plan) && !isRepeat) {
      metrics.refusals.inc();
      log.warn(fields, "refused");
    }
  };
  const options = { lockTimeout, afterWrite, onStep, onWait: (reason: string) => log.info({ reason }, "waiting") };
  signal.throwIfAborted();
  if (clone) return applyJob(clone, database, branch, head, options);
  const { repository } = mirror;
  const author = "actor" in people ? people.actor : undefined;
  const stepsBetween = trustedSteps(repository, { author, approvers: [] });
  const { plan, warnings } = await syncBranch(
    database,
    { repository, name: branch, head, stepsBetween, currentTip: mirror.fetch, isRunning: true },
    options,
  );
  return { plan: withFindings(plan, warnings) };
}

function noticeOf(plan: Plan, head: string, progress?: Progress): Notice {
  if (isRefusal(plan) && isTampered(plan) && plan.changes.length === 0)
    return { state: head, headline: `${head} cannot be applied: ${tamperingOf(plan)}`, details: detailsOf(plan) };
  if (isRefusal(plan) && progress?.commit === head) {
    const waiting = progress.waiting.map(([tenant, since]) => `${tenant} waits behind the refused ${since}`);
    return { state: head, headline: `${head} is applied in part: ${some(waiting)}.`, details: detailsOf(plan) };
  }
  return isRefusal(plan)
    ? { state: head, headline: `${head} is refused. The last good policy stays in force.`, details: detailsOf(plan) }
    : { state: "", headline: `nothing is refused any more. The store matches ${head}.`, details: [] };
}

/** Brings the store up to the branch. `onMoved` is called when either has moved. */
export function syncTask(context: Context, onMoved: () => Promise<void>): () => Promise<void> {
  const { database, mirror, log, metrics } = context;
  const notify = notifier(context, "sync");
  const basisOf = (head: string, store?: Head) => `${head} ${store?.commit} ${store?.appliedDigest}`;
  let last: (Note & { plan: Plan; progress?: Progress }) | undefined;

  async function announceRepair(): Promise<void> {
    log.error({ reason: REPAIRED }, "tampered");
    await notifier(context, "drift")({ state: "", headline: REPAIRED, details: [], isEvent: true });
  }

  async function readPlace(): Promise<Head | undefined> {
    const store = await readStore(database, readHead);
    metrics.appliedCommit.reset();
    if (store?.commit) metrics.appliedCommit.set({ commit: store.commit }, 1);
    return store;
  }

  /** Another copy may have seen a later head meanwhile, which would look like rewritten history. */
  async function isBehind(store?: Head): Promise<boolean> {
    const newest = store?.refused.at(-1) ?? store?.commit;
    return newest !== undefined && !(await resolveCommit(mirror.repository.root, newest));
  }

  async function sync(fetched: string): Promise<void> {
    const store = await readPlace();
    const head = (await isBehind(store))
      ? await mirror.fetch()
      : ((await tipOf(mirror.repository.root, context.settings.branch)) ?? fetched);
    if (!last || !isCurrent(last, basisOf(head, store))) {
      const { plan, unposted } = await applyHead(context, head, announceRepair);
      for (const { code, message } of plan.diagnostics) if (code === "privileges") log.warn({ reason: message }, code);
      if (unposted) log.warn({ reason: unposted.message }, "not posted");
      const reached = await readPlace();
      const basis = basisOf(head, reached);
      if (basis !== last?.basis) {
        if (isRefusal(plan)) log.warn({ commit: head, ...fieldsOf(plan) }, "not in sync");
        else log.info({ commit: head }, "in sync");
        void onMoved();
      }
      last = { ...noteOf(basis), plan, progress: reached?.progress };
    }
    metrics.isRefused.set(Number(isRefusal(last.plan)));
    await notify(noticeOf(last.plan, head, last.progress));
  }

  return async () => {
    const { migrate, lockTimeout } = context.settings;
    if (migrate && isOlder(await upgrade(database, { lockTimeout })))
      log.info({ version: CURRENT_VERSION }, "upgraded");
    // The fetch comes before the lock, so that a copy whose remote hangs holds up no other.
    const head = await mirror.fetch();
    await runAlone(context, "sync", () => sync(head));
  };
}
