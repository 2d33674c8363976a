import type { Logger } from "pino";
import { accessRequestsOn } from "../bot/access-requests.ts";
import { openApi } from "../http/api.ts";
import { ratesFor } from "../http/limits.ts";
import { createMonitoredAfterWrite } from "../http/server/after-write.ts";
import { listen } from "../http/server/listen.ts";
import { reasonOf } from "../http/server/log.ts";
import { withMonitoring } from "../http/server/monitoring.ts";
import { secretsOfSignIn } from "../http/sign-in/settings.ts";
import type { StoreAddress } from "../store/connection/address.ts";
import { type Database, openDatabase } from "../store/database.ts";
import { daemonApp } from "./app.ts";
import type { Context } from "./context.ts";
import { signIn } from "./credentials.ts";
import { driftTask } from "./drift.ts";
import { type Loop, startLoop } from "./loop.ts";
import { newMetrics } from "./metrics.ts";
import { openMirror } from "./mirror.ts";
import { reviewTask } from "./review.ts";
import type { Settings } from "./settings.ts";
import { syncTask } from "./sync.ts";
import { notifyOfAfterWrite, targetsTask } from "./targets.ts";

/**
 * What is special to a process that stays up: its own clone, a loop for each task, webhooks, notices and metrics. The tasks
 * run the same jobs as the Action. Several copies may run at once, and a task lock keeps them from doing the same work.
 */

interface Daemon {
  url: string;
  /** Starts nothing more, and resolves when the work in hand has ended. */
  stop(): Promise<void>;
}

type TaskName = "sync" | "review" | "drift" | "targets";

function contextOf(settings: Settings, database: Database, log: Logger, signal: AbortSignal): Context {
  const github = "actor" in settings.people ? undefined : signIn(settings.people, signal);
  const mirror = openMirror(settings, github, signal);
  const clone = github && { github, repository: mirror.repository, remote: settings.remote, isRunning: true };
  const context = { settings, database, mirror, clone, log, metrics: newMetrics(), signal };
  const afterWrite = createMonitoredAfterWrite(settings.afterWrite, context.metrics.instruments, log, (run) =>
    notifyOfAfterWrite(context, run),
  );
  return { ...context, afterWrite };
}

function secretsOf({ people, webhookSecret, notifyUrl, signIn }: Settings): string[] {
  const credential = "credential" in people ? people.credential : undefined;
  return [credential, webhookSecret, notifyUrl, ...secretsOfSignIn(signIn)].filter(
    (secret) => typeof secret === "string",
  );
}

/** The HTTP API has connections of its own, so that no caller and no task waits for the other. */
async function apiOf({ settings, clone, mirror, log, afterWrite }: Context, address: StoreAddress) {
  const database = await openDatabase(address);
  const onError = (error: unknown) => log.warn({ reason: reasonOf(error, secretsOf(settings)) }, "api failed");
  const requests = clone && accessRequestsOn(clone.github, mirror, settings.branch);
  const { write, signIn } = settings;
  const api = openApi(database, address, {
    requests,
    rates: ratesFor(settings.rate),
    write,
    afterWrite,
    signIn,
    onError,
  });
  // There may be no store until the first sync. A later poll reports what is still wrong.
  api.refresh().catch(() => {});
  let closing: Promise<void> | undefined;
  return { ...api, close: () => (closing ??= api.close().then(database.close)) };
}

/** Each task has its own loop, so that a broken remote stops no healing, and no review delays an apply. */
export async function startDaemon(
  settings: Settings,
  database: Database,
  log: Logger,
  address: StoreAddress,
): Promise<Daemon> {
  const stopping = new AbortController();
  const { signal } = stopping;
  const context = contextOf(settings, database, log, signal);
  const { mirror, clone, metrics } = context;
  const loops = new Map<TaskName, Loop>();
  const working = new Set<TaskName>();
  const askedReviews = new Set<number>();
  const wake = (...tasks: TaskName[]) => {
    for (const task of tasks) loops.get(task)?.wake();
  };

  function start(task: TaskName, interval: number, run: () => Promise<void>): void {
    const watched = async () => {
      await run();
      working.add(task);
      metrics.lastSuccess.setToCurrentTime({ task });
    };
    const onFailure = (error: unknown, pause: number) => {
      working.delete(task);
      metrics.failures.inc({ task });
      log.error({ task, reason: reasonOf(error, secretsOf(settings)), retryInSeconds: pause / 1000 }, "failed");
    };
    // An alert cannot fire on a series that does not exist.
    metrics.lastSuccess.set({ task }, 0);
    metrics.failures.inc({ task }, 0);
    loops.set(task, startLoop(watched, interval, signal, onFailure));
  }

  const hints = {
    onPush(ref: string) {
      if (ref === `refs/heads/${settings.branch}`) wake("sync");
    },
    onPullRequest(number: number) {
      if (clone) askedReviews.add(number);
      wake("review");
    },
  };
  const api = await apiOf(context, address);
  // git and GitHub are left out: when they are down, they are so for every copy, and the API does not need them.
  const isReady = () => !signal.aborted && (api.isReady() || (api.age() === undefined && working.has("sync")));
  const served = withMonitoring(api, metrics.instruments, log, isReady);
  const site = { ...served, app: daemonApp(context, hints, served.app) };
  const { url, close } = await listen(site, settings.host, settings.port).catch(async (error) => {
    await api.close();
    mirror.close();
    throw error;
  });
  const { remote, branch, folder, heal, webhookSecret } = settings;
  log.info({ url, remote, branch, folder, heal, webhook: webhookSecret !== undefined }, "listening");

  const drift = driftTask(context);
  start(
    "sync",
    settings.interval,
    syncTask(context, async () => {
      wake("review", "targets");
      // An apply makes no drift, but undoes what there was. The check reads every row, so it is not run for nothing.
      if (!drift.wasClean()) wake("drift");
      await api.refresh().catch(() => {});
    }),
  );
  start("drift", settings.driftInterval, drift.run);
  const targets = "url" in address ? targetsTask(context, address.url, () => wake("targets")) : undefined;
  if (targets) start("targets", settings.interval, targets.run);
  if (clone) start("review", settings.interval, reviewTask(context, clone, askedReviews));

  async function stop(): Promise<void> {
    stopping.abort();
    await Promise.all([context.afterWrite?.stop(), ...[...loops.values()].map(({ ended }) => ended)]);
    await close();
    await targets?.close();
    await api.close();
    mirror.close();
  }
  return { url, stop };
}
