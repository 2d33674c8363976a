// What hosts do to a database: restores, replication, timeouts and failover.
import { execFileSync } from "node:child_process";
import { setTimeout as sleep } from "node:timers/promises";
import pg from "pg";
import { expect, onTestFinished, test, vi } from "vitest";
import { connect } from "../../src/client/index.ts";
import { findDrift } from "../../src/reconcile/drift.ts";
import { grantline } from "../support/cli.js";
import { tokenFor } from "../support/http.js";
import { FIXTURE, fixture } from "../support/policies.js";
import { freePort, query, startPostgres } from "../support/postgres.js";
import { postgresProgram } from "../support/postgres-programs.js";
import { asNewRole, asReader, newDatabase, serverStore, uncreatedStore } from "../support/stores.js";

const SOON = { timeout: 60_000, interval: 50 };
const roleOf = (url) => new URL(url).username;

function copy(from, to, ...options) {
  const input = execFileSync(postgresProgram("pg_dump"), ["--format=custom", ...options, from]);
  execFileSync(postgresProgram("pg_restore"), ["--no-acl", "--no-owner", "--dbname", to], { input });
}

async function fullStore(url) {
  const store = await serverStore(url);
  await store.apply(FIXTURE);
  return store;
}

async function restoredStore() {
  const store = await uncreatedStore();
  copy((await fullStore()).url, store.url);
  return store;
}

test("after a restore without privileges, only a role that was granted a writer by name can call it", async () => {
  const store = await restoredStore();
  const [reader, granted] = [await asReader(store.url), await asReader(store.url)];
  await store.sql(`grant execute on function grantline.assign to ${roleOf(granted)}`);
  for (const call of [
    "assign('eve', 'root')",
    "unassign('rhea', 'root')",
    "add_member('eve', 'accounts', 'acme')",
    "remove_member('bob', 'helpdesk', 'acme')",
  ])
    await expect(query(reader, `select grantline.${call}`), call).rejects.toThrow(/permission denied for function/);
  const ownTrigger = `create temporary table mine (scope text);
    create trigger lock after insert on mine execute function grantline.wait_before_write(); insert into mine values ('/')`;
  await expect(query(reader, ownTrigger)).rejects.toThrow(/only for the tables of grantline/);
  await expect(query(granted, "select grantline.unassign('rhea', 'root')")).rejects.toThrow(/permission denied/);
  await query(granted, "select grantline.assign('bob', 'auditor', 'acme')");
  expect([await store.can("bob", "audit:read", "acme"), await store.can("eve", "audit:read")]).toEqual([true, false]);
});

test.for([
  ["an apply", (store) => store.apply(FIXTURE)],
  ["a heal", (store) => store.heal("revoke")],
])("drift and doctor report those privileges, and %s mends them", async ([, mend]) => {
  const store = await restoredStore();
  const reader = await asReader(store.url);
  const run = (command) => grantline([command, "--database", reader]);
  expect(await run("drift")).toMatchObject({ status: 2, stdout: expect.stringMatching(/privileges.*PUBLIC/s) });
  expect(await run("doctor")).toMatchObject({ status: 3, stdout: expect.stringMatching(/error +privileges.*PUBLIC/) });
  expect((await mend(store)).diagnostics).toMatchObject([
    { code: "privileges", message: expect.stringContaining("now revoked") },
  ]);
  expect([(await run("drift")).status, (await run("doctor")).status]).toEqual([0, 0]);
  await expect(query(reader, "select grantline.can('bob', 'users:read')")).rejects.toThrow(/permission denied/);
});

test("a check that is public on purpose stays so, and an application's own function may call a writer", async () => {
  const store = await fullStore();
  await store.sql(`grant execute on function grantline.can to public;
    create function public.invite() returns void language sql security definer as $$ select grantline.assign('bob', 'auditor', 'acme') $$`);
  expect([(await findDrift(store.database)).verdict, (await store.apply(FIXTURE)).diagnostics]).toEqual(["clean", []]);
  const application = await asNewRole(store.url, (role) => `grant usage on schema grantline to ${role}`);
  expect(await query(application, "select public.invite(); select grantline.can('bob', 'audit:read', 'acme')")).toEqual(
    [{ can: true }],
  );
});

test("a logical subscriber follows SQL writes, applies and suspensions", async () => {
  const server = await startPostgres({ settings: ["wal_level=logical"] });
  onTestFinished(server.stop);
  const [store, subscriber] = [
    await fullStore(await newDatabase(server.url)),
    await serverStore(await newDatabase(server.url)),
  ];
  await tokenFor(store, "hal");
  await store.sql("select grantline.assign('hal', 'viewer', 'globex')");
  copy(store.url, subscriber.url, "--schema-only");
  await store.sql("create publication access for tables in schema grantline");
  // On one server, a subscription cannot make its own slot.
  await store.sql("select pg_create_logical_replication_slot('access', 'pgoutput')");
  await subscriber.sql(
    `create subscription access connection '${store.url}' publication access with (create_slot = false)`,
  );
  await vi.waitFor(
    async () => expect(await subscriber.sql("select from pg_subscription_rel where srsubstate <> 'r'")).toEqual([]),
    SOON,
  );
  const library = await connect({ database: subscriber.url, pollInterval: 50 });
  onTestFinished(() => library.close());

  await store.sql("select grantline.assign('bob', 'auditor', 'acme')");
  await vi.waitFor(() => expect(library.can("bob", "audit:read", "acme")).toBe(true), SOON);
  await store.sql("delete from grantline.users where user_id = 'hal'; truncate grantline.memberships");
  await store.apply(fixture("acme: { users: { dan: {} } }"), { by: "ada" });
  await store.suspend("bob", { by: "ada" });
  await vi.waitFor(async () => expect(await subscriber.dump()).toEqual(await store.dump()), SOON);
  expect(await subscriber.can("bob", "users:read", "acme")).toBe(false);
});

test("a role's statement_timeout does not cut the wait for the lock short", async () => {
  const grants = (role) =>
    `create schema grantline authorization ${role}; alter role ${role} set statement_timeout = 500`;
  const store = await fullStore(await asNewRole(await newDatabase(), grants));
  const holder = new pg.Client(store.url).on("error", () => {});
  await holder.connect();
  await holder.query("begin; select from grantline.migrations for update");
  const onWait = () => sleep(1200).then(() => holder.end());
  expect((await store.suspend("bob", { by: "ada", onWait })).verdict).toBe("applied");
});

test("of several hosts, it takes the first that answers and is of the kind asked for", async () => {
  const { url } = await fullStore();
  const { host } = new URL(url);
  const [down, alsoDown] = [`127.0.0.1:${await freePort()}`, `[::1]:${await freePort()}`];
  const asking = (hosts, search = "") =>
    grantline(["check", "rhea", "users:read", "--database", url.replace(host, hosts.join()) + search]);
  expect((await asking([down, alsoDown, host], "?target_session_attrs=read-write")).status).toBe(0);
  expect((await asking([host, host], "?target_session_attrs=standby")).stderr).toMatch(/No host of the database/);
  expect((await asking([down, alsoDown])).stderr).toContain(
    `Could not reach the database ${new URL(url).pathname.slice(1)} at ${down},`,
  );
});
