import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Hono } from "hono";
import { expect, onTestFinished, test, vi } from "vitest";
import { check } from "../src/access/check.ts";
import { guards } from "../src/client/hono.ts";
import { connect, loadPolicy } from "../src/client/index.ts";
import { readFolder } from "../src/files/folder.ts";
import { listen } from "../src/http/server/listen.ts";
import { apply } from "../src/reconcile/apply.ts";
import { validate } from "../src/reconcile/validate.ts";
import { typeScriptLines } from "../src/report/types.ts";
import { commitAll, git, grantline, PROJECT, start } from "./support/cli.js";
import { apiOn, tokenFor } from "./support/http.js";
import { FIXTURE, fixture, scratchFolder, validated, writePolicy } from "./support/policies.js";
import { query } from "./support/postgres.js";
import { asNewRole, newDatabase, serverStore } from "./support/stores.js";

const SOON = { timeout: 30_000, interval: 10 };
const READER = (role) =>
  `grant usage on schema grantline to ${role}; grant select on all tables in schema grantline to ${role}`;

async function connected(options) {
  const store = await serverStore();
  await store.apply(FIXTURE);
  const url = await asNewRole(store.url, READER);
  const access = await connect({ database: url, ...options });
  onTestFinished(() => access.close());
  return { store, access, role: new URL(url).username };
}

test("roles, groups, permissions and claims are flat, and belong to a scope", () => {
  const access = loadPolicy(
    writePolicy(
      fixture(`{ /: { applications: { erp: ERP }, permissions: { erp/read: R }, roles: { erp/viewer: { permissions: [erp/read] }, erp/clerk: { includes: [erp/viewer] } } },
        acme: { groups: { staff: { groups: [helpdesk] } }, +assignments: [{ role: erp/clerk, groups: [staff] }] } }`),
    ),
  );
  expect(access.claims("bob", "/acme/emea")).toEqual({
    roles: ["erp/clerk", "erp/viewer", "member", "support"],
    applications: [{ application: "erp", roles: ["clerk", "viewer"] }],
    groups: ["helpdesk", "staff"],
    permissions: ["account:read", "erp/read", "users:read"],
  });
  for (const scope of [undefined, "globex", "acme/..", "", null]) {
    expect(access.claims("bob", scope)).toEqual({ roles: [], applications: [], groups: [], permissions: [] });
    expect(access.can("bob", "users:read", scope)).toBe(false);
  }
  expect(access.can("rhea", "*")).toBe(false);
  expect(() => loadPolicy(writePolicy({ "a.yaml": "version: 1\nrols:" }))).toThrow(/a\.yaml:2/);
});

test("an id may be a number or a bigint, in the middleware too, and any other type throws", async () => {
  const access = loadPolicy(
    writePolicy(fixture("'7': { users: ['42', '0'], assignments: [{ role: viewer, users: ['42', '0'] }] }")),
  );
  for (const [user, scope] of [
    [42, 7],
    [42n, 7n],
    [0, "7"],
  ]) {
    expect([access.can(user, "users:read", scope), access.claims(user, scope).roles]).toEqual([
      true,
      ["member", "viewer"],
    ]);
    const guard = guards(access, { user: () => user, scope: () => scope }).requirePermission("users:read");
    expect((await new Hono().get("/", guard, (context) => context.text("")).request("/")).status).toBe(200);
  }
  expect(access.can(undefined, "users:read", 7)).toBe(false);
  for (const wrong of [{ id: 42 }, [42], true, 4.2, Number.NaN, 2 ** 53]) {
    expect(() => access.can(wrong, "users:read", 7)).toThrow(TypeError);
    expect(() => access.roles(42, wrong)).toThrow(TypeError);
  }
});

test("expiry is exact, with no refresh", () => {
  const access = loadPolicy(
    writePolicy(fixture("acme: { +assignments: [{ role: auditor, users: [bob], expires: 2090-01-01T00:00:00Z }] }")),
  );
  const now = vi.spyOn(Date, "now");
  onTestFinished(() => now.mockRestore());
  const at = (offset) =>
    now.mockReturnValue(Date.parse("2090-01-01T00:00:00Z") + offset) && access.can("bob", "audit:read", "acme");
  expect([at(-1), at(0)]).toEqual([true, false]);
});

test("a notification brings an apply or a write, with no poll", async () => {
  const { store, access } = await connected({ pollInterval: 3_600_000, maxStaleness: 7_200_000 });
  await store.apply(fixture("acme: { groups: { helpdesk: { members: [] } } }"), { by: "ada" });
  await expect.poll(() => access.can("bob", "users:read", "acme"), SOON).toBe(false);
  await store.sql("select grantline.assign('bob', 'auditor', 'acme')");
  await expect.poll(() => access.can("bob", "audit:read", "acme"), SOON).toBe(true);
});

test("without the store it fails closed, and then recovers by polling", async () => {
  const errors = [];
  const { store, access, role } = await connected({
    pollInterval: 50,
    maxStaleness: 1500,
    onError: (error) => errors.push(error.message),
  });
  const app = new Hono().get("/", guards(access, { user: () => "rhea" }).requireRole("root"), (context) =>
    context.text("in"),
  );
  await store.sql(`alter role ${role} nologin`);
  await store.sql(`select pg_terminate_backend(pid) from pg_stat_activity where usename = '${role}'`);
  await store.sql("select grantline.unassign('lena', 'lead', 'acme')");
  await expect.poll(() => access.isFresh(), SOON).toBe(false);
  expect([access.can("rhea", "users:read"), access.roles("rhea"), (await app.request("/")).status]).toEqual([
    false,
    [],
    503,
  ]);
  expect(errors.join()).toMatch(/Could not log in/);
  await store.sql(`alter role ${role} login`);
  await expect.poll(() => access.can("rhea", "users:read"), SOON).toBe(true);
  expect(access.can("lena", "users:read", "acme")).toBe(false);
});

test("connect rejects when there is nothing to answer from", async () => {
  await expect(connect({ database: await newDatabase() })).rejects.toThrow(/No policy has been applied/);
  await expect(connect({})).rejects.toThrow(/empty value/);
});

test("the Hono middleware lets through only who holds the permission or the role there", async () => {
  const identify = { user: (context) => context.req.header("x-user"), scope: (context) => context.req.query("scope") };
  const { requirePermission, requireRole } = guards(loadPolicy(writePolicy(FIXTURE)), identify);
  const app = new Hono()
    .get("/p", requirePermission("users:read"), (c) => c.text("in"))
    .get("/r", requireRole("support"), (c) => c.text("in"));
  const status = async (path, user) => (await app.request(path, { headers: user ? { "x-user": user } : {} })).status;
  const asked = [
    ["/p?scope=acme", "bob"],
    ["/r?scope=acme", "bob"],
    ["/p?scope=acme"],
    ["/p?scope=globex", "bob"],
    ["/r?scope=acme", "ada"],
    ["/p", "rhea"],
  ];
  expect(await Promise.all(asked.map((pair) => status(...pair)))).toEqual([200, 200, 401, 403, 403, 403]);
});

test("the example application protects its route and its table, and a revocation reaches both", async () => {
  const store = await serverStore();
  await apply(store.database, validate(readFolder(join(PROJECT, "policies")), Date.now()), {});
  const schema = readFileSync(join(PROJECT, "examples/application/schema.sql"), "utf8");
  const asApplication = (role) =>
    `grant usage on schema grantline to ${role}; grant execute on function grantline.scopes_where to ${role}; ${schema.replace("to application", `to ${role}`)}`;
  const api = await listen(await apiOn(store, { write: true }), "127.0.0.1", 0);
  onTestFinished(api.close);
  const env = {
    GRANTLINE_URL: api.url,
    GRANTLINE_TOKEN: (await tokenFor(store, "olga", { write: true })).secret,
    GRANTLINE_READ_URL: await asNewRole(store.url, READER),
    APPLICATION_URL: await asNewRole(store.url, asApplication),
    PORT: "0",
  };
  const server = start(process.execPath, ["examples/application/server.js"], { cwd: PROJECT, env });
  onTestFinished(() => server.child.kill());
  await expect.poll(() => server.output.stdout + server.output.stderr, SOON).toMatch(/Listening/);
  const get = (path, user) =>
    fetch(/http\S+/.exec(server.output.stdout)[0] + path, { headers: user ? { "x-user": user } : {} });
  const amounts = async (user) => (await (await get("/invoices", user)).json()).map(({ amount }) => amount);

  expect(await (await get("/tenants/acme/me", "carol")).json()).toMatchObject({ groups: ["accounts", "helpdesk"] });
  expect([(await get("/tenants/globex/me", "carol")).status, (await get("/tenants/acme/me")).status]).toEqual([
    403, 401,
  ]);
  expect(await Promise.all(["carol", "gus", "olga", "bob", undefined].map(amounts))).toEqual([
    [100, 250],
    [999],
    [100, 250, 999],
    [],
    [],
  ]);
  await expect(query(env.APPLICATION_URL, "select grantline.assign('bob', 'root')")).rejects.toThrow(
    /permission denied/,
  );

  expect(
    (await grantline(["suspend", "carol", "--actor", "ada", "--reason", "test", "--database", store.url])).status,
  ).toBe(0);
  expect(await amounts("carol")).toEqual([]);

  const statuses = [];
  for (const [user, path, body] of [
    ["ivy", "/sign-up", { tenant: "initech" }],
    ["mal", "/sign-up", { tenant: "initech" }],
    ["mal", "/sign-up", { tenant: "initech/x" }],
    ["ivy", "/tenants/initech/invitations", { user: "joe", role: "admin" }],
    ["ivy", "/tenants/acme/invitations", { user: "joe", role: "admin" }],
    ["lena", "/tenants/acme/invitations", { user: "joe", role: "finance" }],
  ]) {
    const headers = { "x-user": user, "content-type": "application/json" };
    const url = /http\S+/.exec(server.output.stdout)[0] + path;
    statuses.push((await fetch(url, { method: "POST", headers, body: JSON.stringify(body) })).status);
  }
  expect([statuses, await store.can("joe", "billing:read", "initech")]).toEqual([[200, 409, 400, 200, 403, 403], true]);
  await expect.poll(async () => (await get("/tenants/acme/me", "carol")).status, SOON).toBe(403);
});

test("the catalog as TypeScript keeps names as text", () => {
  const { policy } = validated({ "/": { version: 1, permissions: ['a"b', "c"] }, acme: { permissions: ["d"] } });
  expect(typeScriptLines(policy).join("\n")).toContain(
    'export type Permission =\n  | "a\\"b"\n  | "c"\n  | "d";\n\nexport type Role = never;',
  );
});

test("a denial names the nearest ways to get the permission", () => {
  const { policy } = validated(
    fixture(
      "acme: { +assignments: [{ role: admin, users: [bob], onDemand: true }, { role: finance, users: [lena], expires: 2020-01-01 }] }",
    ),
  );
  const ways = (user, permission) =>
    check(policy, { user, permission, scope: "acme" }, Date.now()).remedies.map(
      ({ action, through, scope }) => `${action} ${through} ${scope}`,
    );
  expect(ways("bob", "billing:read")).toEqual([
    "elevate admin acme",
    "join accounts,finance acme",
    "assign finance acme",
  ]);
  expect(ways("lena", "billing:read")[0]).toBe("renew finance acme");
  expect(ways("ada", "tenants:create")[0]).toBe("assign admin /");
});

test("access --at answers for a moment, a revision of the store and a git revision", async () => {
  const store = await serverStore();
  const cwd = scratchFolder();
  const run = (line) => grantline(line.split(" "), { cwd, env: { GRANTLINE_DATABASE_URL: store.url } });
  git(cwd, "init");
  const commits = ["[bob]", "[carol]", "[lena]"].map((users) => {
    const policy = fixture(`acme: { +assignments: [{ role: auditor, users: ${users}, expires: 2090-01-01 }] }`);
    writePolicy(policy, join(cwd, "policies"));
    return { policy, commit: commitAll(cwd) };
  });
  for (const { policy, commit } of commits.slice(0, 2)) await store.apply(policy, { by: "ada", origin: { commit } });
  const auditorsAt = async (at) =>
    (await run(`access --permission audit:read --format json --at ${at}`)).json
      .filter(({ through }) => through[0] === "auditor")
      .map(({ user }) => user);
  const [{ at }] = await store.audit();
  const asked = [at, "2020-01-01", "2", commits[0].commit.slice(0, 12), "HEAD", "2089-12-31", "2090-01-02"];
  expect(await Promise.all(asked.map(auditorsAt))).toEqual([["bob"], [], ["carol"], ["bob"], ["lena"], ["carol"], []]);
  expect(await run("access --at yesterday")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("is not a time"),
  });
});
