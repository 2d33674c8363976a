// What only a real server can show: other sessions, other roles, and failures to connect.
import { once } from "node:events";
import pg from "pg";
import { expect, onTestFinished, test } from "vitest";
import { grantline } from "../support/cli.js";
import { codesOf, FIXTURE, fixture, writePolicy } from "../support/policies.js";
import { freePort, PASSWORD, query } from "../support/postgres.js";
import { asNewRole, holdable, newDatabase, serverStore, uncreatedStore } from "../support/stores.js";

const MOVED = fixture("acme: { groups: { helpdesk: { members: [carol] } } }");

/** Starts an apply and holds it just before it commits. */
async function heldApply(store, policy) {
  const held = holdable(store.url);
  const reached = held.holdNext();
  const done = held.apply(policy, { by: "ada" });
  const release = await reached;
  return () => {
    release();
    return done;
  };
}

test("six applies at once on an empty database make one bootstrap", async () => {
  const store = await uncreatedStore();
  const folder = writePolicy(FIXTURE);
  const runs = await Promise.all(
    Array.from({ length: 6 }, () => grantline(["apply", folder, "--yes", "--database", store.url, "--format", "json"])),
  );
  expect(runs.map(({ json }) => json.verdict).sort()).toEqual(["applied", "clean", "clean", "clean", "clean", "clean"]);
  expect(await store.verify()).toMatchObject({
    intact: true,
    entries: runs.find(({ json }) => json.bootstrap).json.changes.length,
  });
});

test("during an apply, readers see the old store and a second apply waits, says for whom, and plans again", async () => {
  const store = await serverStore();
  await store.apply(FIXTURE);
  const expected = await store.plan(MOVED, { by: "ada" });
  const finish = await heldApply(store, MOVED);
  expect([await store.can("bob", "users:read", "acme"), await store.can("carol", "users:read", "acme")]).toEqual([
    true,
    false,
  ]);
  expect((await store.plan(FIXTURE)).verdict).toBe("clean");
  await expect(store.apply(MOVED, { by: "ada", lockTimeout: 0 })).rejects.toThrow(
    /Gave up after 0 s.*backend \d+, role postgres, application grantline/,
  );
  await expect(query(store.url, "set lock_timeout = 20; delete from grantline.memberships")).rejects.toThrow(
    /lock timeout/,
  );

  const waits = [];
  const others = [{}, { expected }].map((more) =>
    store.apply(MOVED, { by: "ada", onWait: (message) => waits.push(message), ...more }),
  );
  await expect.poll(() => waits.length, { timeout: 30_000 }).toBe(2);
  expect((await finish()).verdict).toBe("applied");
  const [plain, saved] = await Promise.all(others);
  expect([plain.verdict, codesOf(saved)]).toEqual(["clean", ["stale-plan"]]);
  expect((await store.verify()).intact).toBe(true);
});

test("a committed apply notifies listeners", async () => {
  const store = await serverStore();
  const listener = new pg.Client(store.url);
  await listener.connect();
  onTestFinished(() => listener.end());
  await listener.query("listen grantline");
  const [[notification]] = await Promise.all([once(listener, "notification"), store.apply(FIXTURE)]);
  expect(notification.channel).toBe("grantline");
});

test("an owner that is no superuser applies, a reader plans, and an application can only ask", async () => {
  const url = await newDatabase();
  const owner = await serverStore(await asNewRole(url, (role) => `create schema grantline authorization ${role}`));
  expect((await owner.apply(FIXTURE)).verdict).toBe("applied");
  const usage = (role) => `grant usage on schema grantline to ${role}`;

  const reader = await serverStore(
    await asNewRole(url, (role) => `${usage(role)}; grant select on all tables in schema grantline to ${role}`),
  );
  expect((await reader.plan(MOVED)).verdict).toBe("ready");
  await expect(reader.apply(MOVED, { by: "ada" })).rejects.toThrow(/lacks a privilege/);
  await expect(reader.can("bob", "users:read", "acme")).rejects.toThrow(/permission denied/);

  const application = await serverStore(
    await asNewRole(url, (role) => `${usage(role)}; grant execute on function grantline.can to ${role}`),
  );
  expect(await application.can("bob", "users:read", "acme")).toBe(true);
  await expect(application.sql("select * from grantline.users")).rejects.toThrow(/permission denied/);
  const callable = await application.sql(
    "select proname from pg_proc where pronamespace = 'grantline'::regnamespace and has_function_privilege(oid, 'execute')",
  );
  expect(callable).toEqual([{ proname: "can" }]);
});

test("each failure to use a database is one line with no password", async () => {
  const url = await newDatabase();
  const changed = (parts) => Object.assign(new URL(url), parts).href;
  const cases = [
    [changed({ port: await freePort() }), /Could not reach the database/],
    [changed({ password: `not-${PASSWORD}` }), /password .* is wrong/],
    [changed({ pathname: "/missing" }), /Could not find the database missing/],
    [changed({ search: "?sslmode=require" }), /over TLS/],
    [await asNewRole(url), /lacks a privilege/],
    [url.replace(PASSWORD, `12/${PASSWORD}`), /malformed/],
    [url.replace("postgres:", "mysql:"), /neither a folder nor a Postgres URL/],
    [`host=127.0.0.1 password=${PASSWORD}`, /neither a folder/],
    ["", /empty value/],
  ];
  const folder = writePolicy(FIXTURE);
  for (const [database, cause] of cases) {
    const { status, stdout, stderr } = await grantline(["apply", folder, "--yes"], {
      env: { GRANTLINE_DATABASE_URL: database },
    });
    expect([status, stdout]).toEqual([1, ""]);
    expect(stderr).toMatch(cause);
    expect(stderr).toMatch(/^error: .*\n$/);
    expect(stderr).not.toMatch(/s3cret|roles-password/);
  }
});

test("a check reads few pages, however many tenants share a name and however large one tenant or role is", async () => {
  const names = (prefix, length) => Array.from({ length }, (_, index) => `${prefix}${index}`);
  const tenant = (groups, permissions) => ({
    roles: { boss: { permissions, includes: ["viewer"] }, wide: { permissions: ["users:*"] } },
    groups: Object.fromEntries(
      groups.map((name, index) => [name, index ? { groups: [groups[index % 2 ? 0 : 1]] } : {}]),
    ),
    assignments: [{ role: "boss", groups }],
  });
  const many = names("p", 6000);
  const policy = {
    ...FIXTURE,
    ...Object.fromEntries(names("t", 400).map((name) => [name, tenant(["staff", "all"], ["users:write"])])),
    huge: { ...tenant(names("g", 3000), many), permissions: [...many, "unheld"] },
  };
  for (const scope of ["t7", "huge"]) policy[scope].users = ["sam"];
  policy.t7.groups.staff = { members: ["sam"] };
  policy.huge.groups.g2999.members = ["sam"];
  const store = await serverStore();
  expect((await store.apply(policy)).verdict).toBe("applied");
  const client = new pg.Client(store.url);
  await client.connect();
  onTestFinished(() => client.end());
  const pagesFor = async (call, expected) => {
    expect((await client.query(`select ${call} as answer`)).rows.map(({ answer }) => answer)).toEqual(expected);
    const { rows } = await client.query(`explain (analyze, buffers, format json) select ${call}`);
    const { Plan: plan } = rows[0]["QUERY PLAN"][0];
    return plan["Shared Hit Blocks"] + plan["Shared Read Blocks"];
  };
  for (const statistics of ["select 'no statistics'", "analyze"]) {
    await client.query(statistics);
    expect(await pagesFor("grantline.can('sam', 'users:write', 't7')", [true]), statistics).toBeLessThan(90);
    expect(await pagesFor("grantline.can('sam', 'unheld', 'huge')", [false]), statistics).toBeLessThan(90);
    expect(await pagesFor("grantline.can('sam', 'p5999', 'huge')", [true]), statistics).toBeLessThan(90);
  }
});
