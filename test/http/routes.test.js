import { expect, onTestFinished, test, vi } from "vitest";
import { parsePerson } from "../../src/authority/people.ts";
import { createRateLimiter } from "../../src/http/rate-limiter.ts";
import { revokeToken } from "../../src/reconcile/tokens.ts";
import { apiOn, OPENAPI, tokenFor } from "../support/http.js";
import { codesOf, FIXTURE, fixture } from "../support/policies.js";
import { asReader, serverStore } from "../support/stores.js";

const question = (scope) => ({ user: "bob", permission: "users:read", scope });
const BODIES = {
  "/v1/check": question,
  "/v1/check/batch": (scope) => ({ checks: [question(scope)] }),
  "/v1/requests": (scope) => ({ role: "finance", reason: "Close", for: "1d", scope }),
};
const ALL_ROUTES = Object.entries(OPENAPI.paths).flatMap(([path, methods]) =>
  Object.keys(methods).map((method) => [method.toUpperCase(), path]),
);
/** test/runtime/isolation.test.js goes through the others. */
const ROUTES = ALL_ROUTES.filter(([method, path]) => (method === "GET" ? !path.includes("{id}") : path in BODIES));
const NAMES = { user: "bob", group: "helpdesk", role: "support", permission: "users:read", id: "1" };

function ask(client, [method, path], scope = "acme") {
  const url = path.replaceAll(/\{(\w+)\}/g, (_, name) => NAMES[name] ?? scope);
  const query = path.endsWith("{scope}")
    ? ""
    : `?scope=${scope}${path.endsWith("explanation") ? "&permission=users:read" : ""}`;
  return method === "GET" ? client.get(url + query) : client.call(method, url, BODIES[path]?.(scope));
}

const statusOf = async (client) => (await client.get("/v1/me")).status;

async function served(policy = FIXTURE, options = {}) {
  const store = await serverStore();
  await store.apply(policy);
  const reader = await serverStore(await asReader(store.url));
  return { store, api: await apiOn(store, { reader, ...options }) };
}

test("every route is documented, and refuses no token, an expired one, a suspended user's and another tenant's", async () => {
  const { store, api } = await served();
  const mounted = api.app.routes.filter(({ method, path }) => method !== "ALL" && path.startsWith("/v1"));
  expect(mounted.map(({ method, path }) => [method, path.replaceAll(/:(\w+)(\{\.\+\})?/g, "{$1}")]).sort()).toEqual(
    ALL_ROUTES.toSorted(),
  );
  expect(await (await api.app.request("/openapi.json")).json()).toEqual(OPENAPI);

  const [ada, expired, owen, gus] = [
    await api.as("ada"),
    await api.as("ada", { duration: -1000 }),
    await api.as("owen"),
    await api.as("gus"),
  ];
  await store.suspend("owen", { by: "rhea" });
  for (const route of ROUTES) {
    expect((await ask(ada, route)).status, route.join(" ")).toBe(route[1] === "/v1/requests" ? 501 : 200);
    const [real, imagined] = [await ask(gus, route), await ask(gus, route, "initech")];
    expect([real.status, imagined.status, real.body], route.join(" ")).toEqual([403, 403, imagined.body]);
  }

  for (const route of ALL_ROUTES) {
    for (const client of [api.withSecret(), expired, owen])
      expect((await ask(client, route)).status, route.join(" ")).toBe(401);
  }

  await store.sql("update grantline.head set audit_hash = 'forged'");
  await api.refresh();
  for (const route of ALL_ROUTES) expect((await ask(ada, route)).status, route.join(" ")).toBe(503);
  expect(api.errors.map(({ message }) => message)).toEqual([expect.stringContaining("audit log is broken")]);
});

test("governance says who sees others and the log, and no tenant sees another", async () => {
  const governed = fixture("/: { governance: { read: users:read, audit: audit:read } }");
  const { store, api } = await served(governed);
  const [bob, carol, ada, rhea] = [
    await api.as("bob"),
    await api.as("carol"),
    await api.as("ada"),
    await api.as("rhea"),
  ];
  await api.as("gus");
  for (const route of ROUTES.filter(([, path]) => !/\/(me|abilities|requests|\{scope\})$/.test(path))) {
    expect((await ask(bob, route)).status, route.join(" ")).toBe(route[1] === "/v1/audit" ? 403 : 200);
    expect((await ask(carol, route)).status, route.join(" ")).toBe(403);
  }
  const both = fixture(
    governed,
    "{ acme: { users: { dan: {} } }, globex: { users: { ivy: {} }, roles: { spy: {} }, groups: { cell: {} } } }",
  );
  expect((await store.apply(both, { by: "hal" })).verdict).toBe("blocked");
  expect((await store.apply(both, { by: "gus", approvers: ["ada", "github:gus-gh"] })).verdict).toBe("applied");
  await api.refresh();

  const lists = (client, scope) =>
    Promise.all(
      ["audit", "roles", "groups", "catalog"].map((list) => client.all(`/v1/${list}?scope=${scope}&limit=4`)),
    );
  const foreign = /globex|\b(gus|hal|ivy|spy|cell)\b|"(seq|hash|revision)"/;
  const [log, roles] = await lists(ada, "acme");
  expect(JSON.stringify(await lists(ada, "acme"))).not.toMatch(foreign);
  expect(roles.map(({ name }) => name).join(" ")).toBe("admin auditor finance lead member owner root support viewer");
  expect(log).toHaveLength((await store.audit({ scope: "acme" })).length);
  expect(log.slice(-2)).toMatchObject([
    { event: "refusal", errors: [], changes: [{ user: "dan" }] },
    { event: "change", user: "dan", author: null, approvers: ["ada"] },
  ]);
  expect(await ada.all("/v1/audit?scope=acme&actor=gus")).toEqual([]);
  expect(await ada.claims("gus", "acme")).toEqual(await ada.claims("nobody", "acme"));
  expect(await rhea.all("/v1/audit?limit=40")).toEqual(await store.audit());
});

test("tokens need authority, are logged without their secret, and end for good", async () => {
  const withDan = fixture("acme: { users: { dan: {}, eve: {} } }");
  const { store, api } = await served(withDan);
  expect(codesOf(await tokenFor(store, "ada", { actor: "lena" }))).toEqual(["escalation"]);
  const refused = await tokenFor(store, "bob", { actor: "gus" });
  expect([codesOf(refused), refused.diagnostics[0].message]).toEqual([
    ["unauthorized"],
    expect.stringContaining("Ask one of these to do it"),
  ]);
  const clients = [
    await api.as("bob", { actor: "ada" }),
    await api.as("carol"),
    await api.as("dan"),
    await api.as("eve"),
    await api.as("lena", { actor: "github:lena-gh" }),
  ];
  const revoke = (actor) => revokeToken(store.database, { id: clients[0].token.id, actor: parsePerson(actor) });
  expect(codesOf((await revoke("carol")).refusal)).toEqual(["unauthorized"]);
  expect(await Promise.all(clients.map(statusOf))).toEqual([200, 200, 200, 200, 200]);

  await revoke("bob");
  await store.suspend("carol", { by: "rhea" });
  await store.resume("carol", { by: "rhea" });
  await store.sql("delete from grantline.users where user_id = 'eve'");
  await store.apply(fixture("acme: { users: { eve: {}, lena: { name: Lena } } }"), { by: "ada" });
  expect((await store.apply(withDan, { by: "ada" })).verdict).toBe("applied");
  await api.refresh();
  expect(await Promise.all(clients.map(statusOf))).toEqual([401, 401, 401, 401, 200]);

  const logged = (await store.audit({ user: "bob" })).filter(({ event }) => event === "token");
  expect(logged.map(({ op, author }) => `${op} ${author}`)).toEqual(["create ada", "revoke bob"]);
  expect((await store.dump()).join()).not.toContain(clients[0].token.secret.slice(4));
  expect((await store.verify()).intact).toBe(true);
});

test("calls and failed logins are limited, and guessing shuts out no token in use", async () => {
  const { api } = await served(FIXTURE, { rates: { calls: 3, failedLogins: 2 } });
  const [bob, ada, guess] = [await api.as("bob"), await api.as("ada"), api.withSecret(`glt_${"a".repeat(43)}`)];
  const statuses = [];
  for (const client of [bob, ada, guess, guess, guess, bob, bob, bob, ada]) statuses.push(await statusOf(client));
  expect(statuses).toEqual([200, 200, 401, 401, 429, 200, 200, 429, 200]);

  const small = createRateLimiter(1, 2);
  for (const key of ["a", "b", "c"]) small.charge(key);
  for (const key of ["a", "d"]) expect(() => small.charge(key)).toThrow(/Too many/);
});

test("a copy that has gone stale answers nothing", async () => {
  const { api } = await served(FIXTURE, { pollInterval: 3_600_000, maxStaleness: 7_200_000 });
  const bob = await api.as("bob");
  const clock = vi.spyOn(performance, "now").mockReturnValue(performance.now() + 7_200_001);
  onTestFinished(() => clock.mockRestore());
  expect(await statusOf(bob)).toBe(503);
  await api.refresh();
  expect(await statusOf(bob)).toBe(200);
});
