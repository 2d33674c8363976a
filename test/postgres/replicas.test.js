// A replica answers whether or not it follows its primary. The library, serve and doctor must tell which it is.
import { execFileSync } from "node:child_process";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, onTestFinished, test } from "vitest";
import { connect } from "../../src/client/index.ts";
import { checkDatabase } from "../../src/doctor/database.ts";
import { apiOn, tokenFor } from "../support/http.js";
import { networkTo } from "../support/network.js";
import { query } from "../support/postgres.js";
import { postgresProgram } from "../support/postgres-programs.js";
import { primaryWithStore, SOON, standbyOf } from "../support/replication.js";
import { asReader, newDatabase, serverStore } from "../support/stores.js";

const TIMES = { pollInterval: 100, maxStaleness: 3000 };
const outlastStaleness = () => sleep(TIMES.maxStaleness + 1000);

/** The URL of another server, for the same role. */
const asRole = (reader, url) => Object.assign(new URL(reader), { port: new URL(url).port }).href;

async function libraryOn(database) {
  const errors = [];
  const library = await connect({ database, ...TIMES, onError: ({ message }) => errors.push(message) });
  onTestFinished(library.close);
  return { ...library, errors };
}

async function replicated(settings) {
  const primary = await primaryWithStore();
  const [reader, network] = [await asReader(primary.url), await networkTo(primary.url)];
  const { secret } = await tokenFor(primary.store, "bob");
  const standby = await standbyOf(network.url, { settings });
  return { primary, standby, network, secret, reader, url: asRole(reader, standby.url) };
}

const becomesFresh = (library, isFresh) => expect.poll(library.isFresh, SOON).toBe(isFresh);
const doctorOn = async (url) =>
  (await checkDatabase({ url }))
    .filter(({ message }) => /^The (replica|subscription)/.test(message))
    .map(({ status, message }) => `${status}: ${message}`);

describe("a standby", () => {
  test("of an idle primary stays fresh", async () => {
    const { url } = await replicated();
    const library = await libraryOn(url);
    await outlastStaleness();
    await library.refresh();
    expect(library.can("bob", "users:read", "acme")).toBe(true);
    expect(await doctorOn(url)).toEqual([expect.stringMatching(/^ok: /)]);
  });

  test("that has lost its primary goes stale, until it is promoted", async () => {
    const { primary, standby, url, secret } = await replicated();
    const library = await libraryOn(url);
    const bob = (await apiOn(await serverStore(url), TIMES)).withSecret(secret);
    expect((await bob.get("/v1/me")).status).toBe(200);
    await primary.halt();

    await becomesFresh(library, false);
    await expect.poll(async () => (await bob.get("/v1/me")).status, SOON).toBe(503);
    await expect.poll(() => library.errors.at(-1), SOON).toContain("has lost its primary");
    await expect(connect({ database: url, ...TIMES })).rejects.toThrow("has lost its primary");
    expect(await doctorOn(url)).toEqual([expect.stringMatching(/^error: The replica has lost its primary/)]);

    await standby.promote();
    await becomesFresh(library, true);
    expect(await doctorOn(url)).toEqual([]);
  });

  test("behind a silent network goes stale", async () => {
    const { network, url } = await replicated(["wal_receiver_timeout=3s"]);
    const library = await libraryOn(url);
    network.goQuiet({ newOnesToo: true });
    await becomesFresh(library, false);
    expect(await doctorOn(url)).toEqual([expect.stringMatching(/^error: /)]);
  });

  test("tells a role that may read its statistics of the silence before the receiver gives up", async () => {
    const { network, standby } = await replicated(["wal_receiver_timeout=16s"]);
    const library = await libraryOn(standby.url);
    network.goQuiet({ newOnesToo: true });
    await expect.poll(() => library.errors[0], SOON).toContain("has heard nothing");
  });

  test("whose replay is paused goes stale, until it is resumed", async () => {
    const { primary, standby, url } = await replicated();
    const library = await libraryOn(url);
    await query(standby.url, "select pg_wal_replay_pause()");
    await primary.store.suspend("bob", { by: "rhea" });
    await becomesFresh(library, false);
    expect(await doctorOn(url)).toEqual([expect.stringMatching(/^error: The replica's replay is paused/)]);
    await query(standby.url, "select pg_wal_replay_resume()");
    await becomesFresh(library, true);
    expect(library.can("bob", "users:read", "acme")).toBe(false);
  });

  test("that replays with a delay goes stale", async () => {
    const { primary, url } = await replicated();
    const library = await libraryOn(url);
    await query(asRole(primary.url, url), "alter system set recovery_min_apply_delay = '1h'");
    await query(asRole(primary.url, url), "select pg_reload_conf()");
    await primary.store.suspend("bob", { by: "rhea" });
    await becomesFresh(library, false);
    expect(await doctorOn(url)).toEqual([expect.stringMatching(/^warning: The replica is behind/)]);
  });

  test("of another standby is fresh while it follows that one", async () => {
    const { standby, reader } = await replicated();
    const library = await libraryOn(asRole(reader, (await standbyOf(standby.url)).url));
    await outlastStaleness();
    await becomesFresh(library, true);
    await standby.halt();
    await becomesFresh(library, false);
  });
});

test("a logical subscriber is fresh while it is subscribed, or once the subscription is dropped", async () => {
  const primary = await primaryWithStore({ settings: ["wal_level=logical"] });
  const subscriber = await newDatabase(primary.url);
  const schema = execFileSync(postgresProgram("pg_dump"), ["--schema-only", primary.url]);
  execFileSync(postgresProgram("psql"), ["--quiet", subscriber], { input: schema });
  await query(primary.url, "create publication access for tables in schema grantline");
  // On one server, a subscription cannot make its own slot.
  await query(primary.url, "select pg_create_logical_replication_slot('access', 'pgoutput')");
  await query(
    subscriber,
    `create subscription access connection '${primary.url}' publication access with (create_slot = false)`,
  );
  const url = await asReader(subscriber);
  await expect.poll(() => doctorOn(url), SOON).toEqual([expect.stringMatching(/^ok: /)]);
  const library = await libraryOn(url);
  await outlastStaleness();
  await becomesFresh(library, true);

  await query(subscriber, `alter subscription access connection '${primary.url}_missing'`);
  await becomesFresh(library, false);
  expect(await doctorOn(url)).toEqual([expect.stringMatching(/^error: The subscription/)]);

  await query(subscriber, "alter subscription access disable; alter subscription access set (slot_name = none)");
  await query(subscriber, "drop subscription access");
  await becomesFresh(library, true);
});
