// What a role with few rights, or a hand on the tables, cannot do to the store.
import pg from "pg";
import { expect, onTestFinished, test } from "vitest";
import { findDrift, healDrift } from "../../src/reconcile/drift.ts";
import { withTaskLock } from "../../src/store/transactions/task-lock.ts";
import { grantline } from "../support/cli.js";
import { codesOf, FIXTURE, fixture } from "../support/policies.js";
import { asNewRole, asReader, serverStore } from "../support/stores.js";

const WRITER = (role) =>
  `grant usage on schema grantline to ${role}; grant execute on function grantline.assign to ${role}`;
const WITH_DAN = fixture("acme: { users: { dan: {} } }");

async function fullStore() {
  const store = await serverStore();
  await store.apply(FIXTURE);
  return { ...store, run: (line) => grantline([...line.split(" "), "--database", store.url]) };
}

async function sessionOn(url) {
  const client = new pg.Client(url).on("error", () => {});
  await client.connect();
  onTestFinished(() => client.end());
  return client;
}

test("a role that may only read can hold up no write, and no turn", async () => {
  const store = await fullStore();
  const reader = await sessionOn(await asReader(store.url));
  for (const table of ["migrations", "locks", "head"])
    await expect(reader.query(`select from grantline.${table} for share`)).rejects.toThrow(/permission denied/);
  await reader.query(
    "begin; select pg_advisory_lock(x'6772616e746c696e'::bigint); select from grantline.locks, grantline.head",
  );
  await store.sql("select grantline.assign('eve', 'admin', 'acme')");
  const verdicts = [
    await healDrift(store.database, { mode: "all", lockTimeout: 1 }),
    await store.suspend("bob", { by: "ada", lockTimeout: 1 }),
    await withTaskLock(store.database, "sync", { signal: AbortSignal.timeout(10_000) }, () =>
      store.apply(WITH_DAN, { by: "ada", lockTimeout: 1 }),
    ),
  ].map(({ verdict }) => verdict);
  expect(verdicts).toEqual(["applied", "applied", "applied"]);
});

test("a stuck SQL writer, with an apply waiting behind it, does not hold up a suspension", async () => {
  const store = await fullStore();
  const writer = await sessionOn(await asNewRole(store.url, WRITER));
  await writer.query("begin; select grantline.assign('bob', 'admin', 'acme')");
  let applying;
  await new Promise((onWait) => {
    applying = store.apply(WITH_DAN, { by: "ada", onWait });
  });
  expect((await store.suspend("bob", { by: "ada", lockTimeout: 5 })).verdict).toBe("applied");
  await writer.query("commit");
  expect([(await applying).verdict, await store.can("bob", "users:read", "acme")]).toEqual(["applied", false]);
});

test("a writer that claims to be the reconciler is named, and announced, all the same", async () => {
  const store = await fullStore();
  const url = await asNewRole(store.url, WRITER);
  const [writer, listener] = [await sessionOn(url), await sessionOn(store.url)];
  await listener.query("listen grantline");
  const notified = new Promise((resolve) => listener.on("notification", resolve));
  await writer.query("set grantline.reconciling = on; select grantline.assign('bob', 'admin', 'acme')");
  await notified;
  expect((await findDrift(store.database)).changes).toMatchObject([
    { writtenBy: { databaseRole: new URL(url).username } },
  ]);
});

test.for([
  ["", ""],
  [" and record", "delete from grantline.applied_pages"],
])("an emptied log%s beside a full store is tampered, not a new store", async ([, more]) => {
  const store = await fullStore();
  await store.sql(
    `alter table grantline.audit disable trigger all; delete from grantline.audit; delete from grantline.head; ${more}`,
  );
  const verified = await store.run("audit verify");
  expect([verified.status, verified.stdout + verified.stderr]).toEqual([3, expect.not.stringContaining("--heal")]);
  expect(codesOf(await store.apply(WITH_DAN, { by: "bob" }))).toEqual(["tampered"]);
  expect(codesOf(await healDrift(store.database, { mode: "all" }))).toEqual(["tampered"]);
  expect(await store.can("ada", "users:read", "acme")).toBe(true);
});

test("access --at does not answer across a gap in the log", async () => {
  const store = await fullStore();
  await store.apply(WITH_DAN, { by: "ada" });
  const question = `access --at ${new Date().toISOString()}`;
  expect((await store.run(question)).status).toBe(0);
  await store.sql(`alter table grantline.audit disable trigger all;
    delete from grantline.audit where seq = (select min(seq) from grantline.audit where entry::text like '%"kind":"membership"%')`);
  expect(await store.run(question)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("log is broken"),
  });
});

test.for(["true", "seq = (select max(seq) from grantline.audit)"])(
  "an override leaves the cut in a log to be seen: %s",
  async (cut) => {
    const store = await serverStore();
    await store.apply(FIXTURE);
    await store.sql("alter table grantline.audit disable trigger append_only");
    await store.sql(`delete from grantline.audit where ${cut}`);
    expect((await store.apply(FIXTURE, { override: "Start again" })).verdict).toBe("applied");
    expect((await store.verify()).problem.kind).toBe("missing");
    expect((await store.plan(FIXTURE)).verdict).toBe("clean");
  },
);
