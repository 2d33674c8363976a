// From Postgres 17, a role can have a transaction_timeout, which ends its session.
import { setTimeout as sleep } from "node:timers/promises";
import { sql } from "kysely";
import pg from "pg";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { upgrade } from "../../src/reconcile/upgrade.ts";
import { withTaskLock } from "../../src/store/transactions/task-lock.ts";
import { readStore } from "../../src/store/transactions/transaction.ts";
import { FIXTURE } from "../support/policies.js";
import { query, startPostgres } from "../support/postgres.js";
import { hasPostgres } from "../support/postgres-programs.js";
import { asNewRole, newDatabase, observed, releasedStore, serverStore } from "../support/stores.js";

const TIMEOUT = 500;
const outlastTimeout = () => sleep(2 * TIMEOUT);

describe.runIf(hasPostgres(17))("a role's transaction_timeout", () => {
  let server;
  beforeAll(async () => {
    server = await startPostgres({ oldest: 17 });
  });
  afterAll(() => server.stop());

  const limitedRole = (role) => `alter role ${role} superuser; alter role ${role} set transaction_timeout = ${TIMEOUT}`;
  const asLimitedRole = async ({ url }) => serverStore(await asNewRole(url, limitedRole));
  async function limitedStore() {
    const store = await serverStore(await newDatabase(server.url));
    await store.apply(FIXTURE);
    return { ...(await asLimitedRole(store)), adminUrl: store.url };
  }

  test("does not cut the wait for the lock", async () => {
    const store = await limitedStore();
    const holder = new pg.Client(store.adminUrl);
    await holder.connect();
    onTestFinished(() => holder.end());
    await holder.query("begin; select from grantline.migrations for update");
    const onWait = () => outlastTimeout().then(() => holder.query("rollback"));
    expect((await store.suspend("bob", { by: "rhea", onWait })).verdict).toBe("applied");
  });

  test("does not cut an upgrade", async () => {
    const store = await asLimitedRole(await releasedStore("0.1", server.url));
    const slow = observed(store, (statement) => statement.includes("create table grantline.feed") && outlastTimeout());
    expect(await upgrade(slow.database, {})).toBe(5);
  });

  test("does not cut a long read", async () => {
    const { database } = await limitedStore();
    const read = (db) => outlastTimeout().then(() => sql`select from grantline.head`.execute(db));
    expect((await readStore(database, read)).rows).toHaveLength(1);
  });

  test("does not take a task's lock from its holder", async () => {
    const { database, adminUrl } = await limitedStore();
    const free = "select from grantline.locks where name = 'turn sync' for update skip locked";
    const work = () => outlastTimeout().then(() => query(adminUrl, free));
    expect(await withTaskLock(database, "sync", { signal: new AbortController().signal }, work)).toEqual([]);
  });

  test("still holds for the connection afterwards, which a pooler may pass on", async () => {
    const store = await limitedStore();
    await store.suspend("bob", { by: "rhea" });
    expect(await store.sql("show transaction_timeout")).toEqual([{ transaction_timeout: `${TIMEOUT}ms` }]);
  });
});
