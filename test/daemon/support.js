import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { sign } from "@octokit/webhooks-methods";
import pg from "pg";
import { expect, onTestFinished, vi } from "vitest";
import { startDaemon } from "../../src/daemon/daemon.ts";
import { settingsFrom } from "../../src/daemon/settings.ts";
import { createJsonLog } from "../../src/http/server/log.ts";
import { findDrift } from "../../src/reconcile/drift.ts";
import { openDatabase } from "../../src/store/database.ts";
import { grantline } from "../support/cli.js";
import { bareRepository } from "../support/github/origin.js";
import { FIXTURE, scratchFolder } from "../support/policies.js";

export const HOUR = 3_600_000;
export const FLAGS = {
  branch: "main",
  dir: "policies",
  interval: 300,
  driftInterval: 300,
  heal: "off",
  host: "127.0.0.1",
  port: 0,
};

export const eventually = (check) => vi.waitFor(check, { timeout: 60_000, interval: 100 });

/** A remote that is not GitHub, with the fixture on main. */
export function plainRemote() {
  const origin = bareRepository("policies");
  const remote = {
    path: origin.path,
    reset(commit) {
      origin.setRef("refs/heads/main", commit);
      remote.head = commit;
      return commit;
    },
    push: (change, options) => remote.reset(origin.commit(remote.head, change, options)),
  };
  remote.push(FIXTURE);
  return remote;
}

/** A daemon in this process, with connections of its own. */
export async function daemonOn({ url }, flags, env = {}) {
  const lines = [];
  const database = await openDatabase({ url });
  const log = createJsonLog({ write: (line) => lines.push(JSON.parse(line)) });
  const daemon = await startDaemon(settingsFrom({ ...FLAGS, ...flags }, env), database, log, { url });
  onTestFinished(() => daemon.stop().then(database.close));
  const metrics = async () => (await fetch(`${daemon.url}/metrics`)).text();
  const metric = async (series) =>
    (await metrics())
      .split("\n")
      .filter((line) => line.startsWith(`grantline_${series} `))
      .map((line) => Number(line.split(" ").at(-1)))[0];
  return {
    ...daemon,
    lines,
    metrics,
    metric,
    logged: (message) => lines.filter(({ msg }) => msg === message),
    status: async (path) => (await fetch(daemon.url + path)).status,
    /** Waits for a whole run of the task that starts after now. */
    async runs(task) {
      for (let run = 0; run < 2; run++) {
        const now = Date.now() / 1000;
        await eventually(async () =>
          expect(await metric(`last_success_timestamp_seconds{task="${task}"}`)).toBeGreaterThan(now),
        );
      }
    },
    async deliver(event, body, { secret = env.GRANTLINE_WEBHOOK_SECRET, signed = body } = {}) {
      const signature = secret && { "x-hub-signature-256": await sign(secret, signed) };
      const headers = { "x-github-event": event, connection: "close", ...signature };
      return (await fetch(`${daemon.url}/webhook`, { method: "POST", headers, body })).status;
    },
  };
}

export function daemonOnHub(store, hub, flags, env = { GITHUB_TOKEN: hub.token() }) {
  return daemonOn(store, { repo: hub.origin.path, github: hub.name, ...flags }, { GITHUB_API_URL: hub.apiUrl, ...env });
}

/** Stands for Slack. It turns down the first `refusals` messages. */
export async function chat({ refusals = 0 } = {}) {
  const messages = [];
  const server = createServer(async (request, response) => {
    const body = JSON.parse(await text(request));
    if (refusals-- > 0) response.statusCode = 500;
    else messages.push(body.text);
    response.end();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  return { messages, url: `http://127.0.0.1:${server.address().port}/hooks/the-chats-secret` };
}

/** The store reaches this commit, with no drift and an intact chain. */
export async function converges(store, commit) {
  await eventually(async () =>
    expect(await store.sql("select git_commit from grantline.head")).toEqual([{ git_commit: commit }]),
  );
  expect((await findDrift(store.database)).verdict).toBe("clean");
  expect(await store.verify()).toMatchObject({ intact: true });
}

export const entriesOf = async (store, commit) => (await store.audit()).filter((entry) => entry.commit === commit);

/** The built command, known to Postgres by `name`. */
export function spawned(store, remote, name) {
  const temporary = scratchFolder();
  const run = grantline(["daemon", "--repo", remote.path, "--actor", "rhea", "--interval", "0.5", "--port", "0"], {
    env: { GRANTLINE_DATABASE_URL: store.url, PGAPPNAME: name, TMPDIR: temporary },
  });
  onTestFinished(() => run.child.kill("SIGKILL"));
  return Object.assign(run, { temporary });
}

/** `serve` or `daemon` with `--write`, known to Postgres by `name`, once it is ready. */
export async function writingServer(store, name, ...args) {
  const run = grantline([...args, "--write", "--port", "0", "--rate", "1000000"], {
    env: { GRANTLINE_DATABASE_URL: store.url, PGAPPNAME: name, TMPDIR: scratchFolder() },
  });
  onTestFinished(() => run.child.kill("SIGKILL"));
  const url = await eventually(() => /http:\/\/127[\d.:]+/.exec(run.output.stdout + run.output.stderr)[0]);
  await eventually(async () => expect((await fetch(`${url}/readyz`)).status).toBe(200));
  return { name, url, run };
}

/**
 * Holds the next write after it has written its rows, and before it has logged them. Its COMMIT has been sent by then. With
 * `event` as "update on grantline.head", an apply is held a round trip earlier.
 */
export async function holdApplies(store, event = "insert on grantline.audit") {
  const client = new pg.Client(store.url).on("error", () => {});
  await client.connect();
  await client.query(`
    create function public.hold() returns trigger language plpgsql as 'begin perform pg_advisory_xact_lock(1); return null; end';
    create trigger hold before ${event} execute function public.hold();
    select pg_advisory_lock(1)`);
  const waiting = `select application_name as name from pg_stat_activity
    where datname = current_database() and wait_event = 'advisory'`;
  return {
    holder: () => eventually(async () => (await store.sql(waiting))[0].name),
    release: () => client.end(),
  };
}
