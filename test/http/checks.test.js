import { expect, test } from "vitest";
import { LIMITS } from "../../src/schemas/api/limits.ts";
import { apiOn } from "../support/http.js";
import { FIXTURE, fixture } from "../support/policies.js";
import { embeddedStore, serverStore } from "../support/stores.js";

test.each([
  ["a server", serverStore],
  ["the embedded database", embeddedStore],
])("checks and claims come from the live rows of %s", async (_, open) => {
  const store = await open();
  await store.apply(fixture('acme: { users: { "a/b %?": {} } }'));
  const api = await apiOn(store);
  const [ada, bob] = [await api.as("ada"), await api.as("bob", { name: "laptop" })];
  expect(await ada.can("bob", "users:read", "acme/undeclared")).toBe(true);
  expect(await bob.can(undefined, "billing:read", "acme")).toBe(false);
  expect((await ada.claims("a/b %?", "acme")).roles).toEqual(["member"]);

  await store.sql("select grantline.assign('bob', 'finance', 'acme')");
  await api.refresh();
  const asked = ["billing:read", "billing:write", "*"].map((permission) => ({ permission, scope: "acme" }));
  expect(await bob.canAll(asked)).toEqual([true, false, false]);
  const permissions = ["account:read", "billing:read", "users:read"];
  expect((await ada.get("/v1/users/bob/permissions?scope=acme")).body).toEqual({ permissions });
  expect((await bob.get("/v1/me")).body).toEqual({
    user: "bob",
    token: { id: bob.token.id, name: "laptop", expires: bob.token.expires },
    scopes: ["acme"],
    scope: "acme",
    roles: ["finance", "member", "support"],
    applications: [],
    groups: ["helpdesk"],
    permissions,
  });
});

test("bad input is refused, after the scope", async () => {
  const store = await serverStore();
  await store.apply(FIXTURE);
  const ada = await (await apiOn(store)).as("ada");
  const question = { permission: "users:read", scope: "acme" };
  const batchOf = (length) => ({ checks: Array.from({ length }, () => question) });
  const cases = [
    [400, "/v1/check", "{"],
    [400, "/v1/check", "[]"],
    [400, "/v1/check", { scope: "acme" }],
    [400, "/v1/check", { ...question, usr: "bob" }],
    [400, "/v1/check", { ...question, user: null }],
    [400, "/v1/check", { ...question, scope: "acme/../globex" }],
    [400, "/v1/check", { ...question, scope: "" }],
    [403, "/v1/check", { scope: "globex", user: 7, usr: "bob" }],
    [403, "/v1/check", { ...question, scope: "acme2" }],
    [403, "/v1/check", { permission: "users:read" }],
    [403, "/v1/check/batch", { checks: [{ scope: "acme" }, { scope: "globex" }] }],
    [200, "/v1/check/batch", batchOf(LIMITS.batch)],
    [400, "/v1/check/batch", batchOf(LIMITS.batch + 1)],
    [413, "/v1/check", " ".repeat(LIMITS.bodyBytes + 1)],
    [200, `/v1/roles?scope=acme&limit=${LIMITS.page}`],
    [400, `/v1/roles?scope=acme&limit=${LIMITS.page + 1}`],
    [400, "/v1/roles?scope=acme&limit=0"],
    [403, "/v1/roles?scope=globex&limit=0"],
    [400, "/v1/audit?scope=acme&after=1"],
    [400, "/v1/audit?scope=acme&since=soon"],
    [400, "/v1/audit?scope=acme&user=%00"],
  ];
  for (const [status, url, body] of cases)
    expect((await ada.call(body ? "POST" : "GET", url, body)).status, `${url} ${JSON.stringify(body)}`).toBe(status);
  expect((await ada.fetch("/v1/nothing")).status).toBe(404);
});
