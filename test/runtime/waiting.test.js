// What becomes of writes that cannot go ahead at once.
import { once } from "node:events";
import { request } from "node:http";
import { serve } from "@hono/node-server";
import pg from "pg";
import { expect, onTestFinished, test } from "vitest";
import { apiOn } from "../support/http.js";
import { asReader, holdable, intercepted, isCommit, serverStore, untilWaiting } from "../support/stores.js";
import { shopApplication } from "../support/targets.js";
import { done, opened, outcome } from "./support.js";

async function sessionOn(url) {
  const client = new pg.Client(url).on("error", () => {});
  await client.connect();
  onTestFinished(() => client.end());
  return client;
}

/** Takes the whole store, as an apply does. Gives the function that lets go of it. */
async function lockStore({ url }) {
  const session = await sessionOn(url);
  await session.query("begin; select grantline.lock_store(null)");
  return () => session.query("rollback");
}

/** acme sends eight writes, the first of which waits for a transaction of the application's. */
async function withStuckTenant() {
  const app = await shopApplication(`{
    /: { settings: { runtime: [assignments] } },
    globex: { users: [dee, eve], assignments: [{ role: admin, users: [dee] }, { role: viewer, users: [eve] }] } }`);
  const api = await apiOn(app, { write: true });
  const [ada, dee, olga] = [await api.as("ada"), await api.as("dee"), await api.as("olga")];
  await done(ada.put("/v1/users/cyd/roles/editor?scope=acme"));
  const application = await sessionOn(app.url);
  await application.query("begin; select from user_roles where org_id = 1 for update");
  const ended = [];
  const stuck = Array.from({ length: 8 }, () =>
    ada.delete("/v1/users/cyd/roles/editor?scope=acme").then(() => ended.push("acme")),
  );
  onTestFinished(() => application.query("rollback").then(() => Promise.all(stuck)));
  await untilWaiting(app.url);
  return { dee, olga, ended };
}

test("a tenant that waits for the application holds up no other tenant's suspension", async () => {
  const { dee, ended } = await withStuckTenant();
  await done(dee.put("/v1/users/eve/suspension?scope=globex", { reason: "Left" }));
  expect(ended).toEqual([]);
});

test("a suspension at the platform waits for only one of that tenant's writes", async () => {
  const { olga, ended } = await withStuckTenant();
  await done(olga.put("/v1/users/eve/suspension?scope=/", { reason: "Left" }));
  expect(ended).toEqual(["acme"]);
});

test("each write's wait counts from its arrival, and not from its turn", async () => {
  const { store } = await opened();
  const other = await serverStore(store.url);
  await lockStore(store);
  const ended = [];
  const suspend = (on, name, lockTimeout) =>
    on.suspend("bob", { by: "ada", scope: "acme", lockTimeout }).catch(() => ended.push(name));
  await Promise.all([...Array.from({ length: 5 }, () => suspend(store, "short", 1)), suspend(other, "long", 3.5)]);
  expect(ended.at(-1)).toBe("long");
});

test("a write that a pooler holds back gives up all the same, and is not made afterwards", async () => {
  const { store } = await opened();
  let [passOn, onEnd] = [];
  const passedOn = new Promise((resolve) => {
    passOn = resolve;
  });
  const ended = new Promise((resolve) => {
    onEnd = resolve;
  });
  const pooled = intercepted(store.url, (statement) => {
    if (statement === "rollback" || isCommit(statement)) onEnd(statement);
    return statement.includes("lock_store") ? passedOn : undefined;
  });
  await expect(pooled.suspend("bob", { by: "ada", scope: "acme", lockTimeout: 0 })).rejects.toThrow(/Gave up.*pooler/);
  passOn();
  expect(await ended).toBe("rollback");
});

test("a write that gives up names who has the lock", async () => {
  const { store } = await opened();
  await lockStore(store);
  await expect(store.suspend("bob", { by: "ada", scope: "acme", lockTimeout: 0 })).rejects.toThrow(
    /Gave up after 0 s.*backend \d+, role postgres/,
  );
});

test("a command says whom it is waiting for", async () => {
  const { store } = await opened();
  const platform = holdable(store.url);
  const reached = platform.holdNext();
  const first = platform.suspend("carol", { by: "rhea", scope: "/" });
  const release = await reached;
  let second;
  const said = await new Promise((onWait) => {
    second = store.suspend("bob", { by: "ada", scope: "acme", onWait });
  });
  release();
  await Promise.all([first, second]);
  expect(said).toMatch(/locked by backend \d+, role postgres, application grantline/);
});

test("a write whose client has gone is not made", async () => {
  const { store, api, as } = await opened();
  const [ada] = await as("ada");
  const server = serve({ fetch: api.app.fetch, port: 0, hostname: "127.0.0.1" });
  onTestFinished(() => server.close());
  await once(server, "listening");
  const unlock = await lockStore(store);
  const call = request({
    port: server.address().port,
    host: "127.0.0.1",
    method: "PUT",
    path: "/v1/users/bob/roles/finance?scope=acme",
    headers: { authorization: `Bearer ${ada.token.secret}` },
  });
  call.on("error", () => {}).end();
  const [socket] = await once(server, "connection");
  await untilWaiting(store.url);
  call.destroy();
  await new Promise((resolve) => socket.once("close", resolve));
  await unlock();
  // This one has its turn after the other.
  await done(ada.put("/v1/users/dan?scope=acme"));
  expect(await store.can("bob", "billing:read", "acme")).toBe(false);
});

test("a role that may only read cannot hold up a write by preparing one of its own", async () => {
  const { store, as } = await opened();
  const [[ada], reader] = [await as("ada"), await sessionOn(await asReader(store.url))];
  await reader.query(`begin; prepare a as update grantline.locks set name = name;
    prepare b as update grantline.migrations set version = 1; prepare c as update grantline.head set revision = 1`);
  await store.suspend("carol", { by: "rhea", scope: "/", lockTimeout: 1 });
  expect(await outcome(ada.put("/v1/users/dan?scope=acme"))).toBe("200 applied");
});
