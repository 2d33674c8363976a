// A token that is made for someone else: its maker knows the secret.
import { expect, onTestFinished, test, vi } from "vitest";
import YAML from "yaml";
import { revokeToken } from "../../src/reconcile/tokens.ts";
import { apiOn, tokenFor } from "../support/http.js";
import { codesOf, fixture, patched } from "../support/policies.js";
import { serverStore } from "../support/stores.js";

const GOVERNED = fixture("/: { governance: { read: users:read, audit: audit:read } }");
const statusOf = async (client, path) => (await client.get(path)).status;

async function served(policy) {
  const store = await serverStore();
  expect((await store.apply(policy)).verdict).toBe("applied");
  const api = await apiOn(store);
  async function change(patch, by) {
    policy = patched(policy, YAML.parse(patch));
    const plan = await store.apply(policy, { by });
    expect(plan.verdict).toBe("applied");
    await api.refresh();
    return plan;
  }
  return { store, api, change };
}

test("it does not follow its user into a tenant that was not judged", async () => {
  const { api, change } = await served(fixture(GOVERNED, "globex: { users: { dan: {} } }"));
  const [planted, own] = [await api.as("dan", { actor: "gus" }), await api.as("dan")];
  await change("acme: { users: { dan: {} }, +assignments: [{ role: admin, users: [dan] }] }", "ada");
  expect([await statusOf(planted, "/v1/audit?scope=acme"), await statusOf(own, "/v1/audit?scope=acme")]).toEqual([
    403, 200,
  ]);
});

test("it stays within what its maker held then", async () => {
  const { api, change } = await served(
    fixture(GOVERNED, "acme: { roles: { lead: { +permissions: [account:read] } } }"),
  );
  const bob = await api.as("bob", { actor: "lena" });
  await change("acme: { +assignments: [{ role: auditor, users: [bob, lena] }] }", "ada");
  expect([await statusOf(bob, "/v1/roles?scope=acme"), await statusOf(bob, "/v1/audit?scope=acme")]).toEqual([
    200, 403,
  ]);
  expect((await bob.claims("bob", "acme")).permissions).toEqual(["account:read", "users:read"]);
});

test("and within what its maker still holds, and the plan that cuts it off warns", async () => {
  const { api, change } = await served(GOVERNED);
  const bob = await api.as("bob", { actor: "ada" });
  const { diagnostics } = await change("acme: { -assignments: [{ role: admin, users: [ada] }] }", "owen");
  expect(diagnostics).toMatchObject([{ code: "token-cut", message: expect.stringContaining(bob.token.id) }]);
  expect(await statusOf(bob, "/v1/roles?scope=acme")).toBe(403);
});

test("an admin for an hour makes no token that outlasts the hour", async () => {
  const hour = new Date(Date.now() + 3_600_000).toISOString();
  const { api } = await served(
    fixture(GOVERNED, { acme: { "+assignments": [{ role: "admin", users: ["carol"], expires: hour }] } }),
  );
  const bob = await api.as("bob", { actor: "carol" });
  expect(await statusOf(bob, "/v1/roles?scope=acme")).toBe(200);
  vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + 7_200_000 });
  onTestFinished(() => vi.useRealTimers());
  await api.refresh();
  expect(await statusOf(bob, "/v1/roles?scope=acme")).toBe(403);
});

test("it ends for good when its maker is suspended", async () => {
  const { store, api } = await served(GOVERNED);
  const bob = await api.as("bob", { actor: "ada" });
  await store.suspend("ada", { by: "owen" });
  await store.resume("ada", { by: "owen" });
  expect(await statusOf(bob, "/v1/me")).toBe(401);
});

test("a tenant ends it for itself alone, and its user for all", async () => {
  const { store, api } = await served(
    fixture(GOVERNED, "globex: { users: { bob: {} }, +assignments: [{ role: viewer, users: [bob] }] }"),
  );
  const bob = await api.as("bob", { actor: "rhea" });
  const revoke = (user) => revokeToken(store.database, { id: bob.token.id, actor: { user } }).finally(api.refresh);
  const statuses = () => Promise.all(["acme", "globex"].map((scope) => statusOf(bob, `/v1/roles?scope=${scope}`)));
  expect(await revoke("gus")).toMatchObject({ only: ["globex"], left: ["acme"] });
  expect(await statuses()).toEqual([200, 403]);
  await revoke("bob");
  expect(await statuses()).toEqual([401, 401]);
});

test.for([
  ["an external group", "select grantline.add_member('bob', 'directory', 'acme')"],
  ["drift", "select grantline.assign('bob', 'admin', 'acme')"],
  ["another tenant's drift", "select grantline.assign('bob', 'viewer', 'globex')"],
])("making one is judged on what %s gives", async ([, statement]) => {
  const { store } = await served(
    fixture(
      "acme: { roles: { lead: { +permissions: [account:read] } }, groups: { directory: { external: true } }, +assignments: [{ role: admin, groups: [directory], onDemand: true }] }",
    ),
  );
  expect(await tokenFor(store, "bob", { actor: "lena" })).toHaveProperty("secret");
  await store.sql(statement);
  expect(codesOf(await tokenFor(store, "bob", { actor: "lena" }))).toHaveLength(1);
});

test("a tenant that reuses a name does not read its last owner's log", async () => {
  const { api, change } = await served(GOVERNED);
  await change("globex: null", "rhea");
  await change("globex: { users: { nia: {} }, assignments: [{ role: admin, users: [nia] }] }", "rhea");
  const log = await (await api.as("nia")).all("/v1/audit?scope=globex");
  expect(log[0]).toMatchObject({ op: "add", kind: "scope" });
  expect(JSON.stringify(log)).not.toMatch(/gus|hal/);
});
