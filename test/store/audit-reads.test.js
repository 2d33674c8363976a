// What one tenant asks of the log is answered from its own entries, however many other tenants have.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import pg from "pg";
import { describe, expect, test } from "vitest";
import { matches } from "../../src/reconcile/history/audit.ts";
import { historySince } from "../../src/reconcile/history/past.ts";
import { readTenantChanges } from "../../src/reconcile/history/tenant-log.ts";
import { linkHash } from "../../src/store/log/entries.ts";
import { readStore } from "../../src/store/transactions/transaction.ts";
import { eventually } from "../daemon/support.js";
import { OPEN } from "../runtime/support.js";
import { grantline } from "../support/cli.js";
import { apiOn } from "../support/http.js";
import { fixture, scratchFolder } from "../support/policies.js";
import { query } from "../support/postgres.js";
import { releasedStore, serverStore } from "../support/stores.js";

async function lastEntry(store) {
  const text = "select seq::integer, hash, at, entry::text as text from grantline.audit order by seq desc limit 1";
  const [entry] = await store.sql(text);
  return { ...entry, at: entry.at.toISOString() };
}

/** Chains events onto the log, as if each had been a write that left the policy as it was. */
async function append(store, events) {
  let last = await lastEntry(store);
  const { appliedDigest } = JSON.parse(last.text);
  const rows = events.map((event) => {
    const text = JSON.stringify({ ...event, author: "rhea", appliedDigest });
    const entry = { seq: last.seq + 1, at: last.at, text };
    last = { ...entry, hash: linkHash(last.hash, entry) };
    return last;
  });
  await store.sql(
    `insert into grantline.audit select seq, at, text::json, hash
    from json_to_recordset($1) as (seq bigint, at timestamptz, text text, hash text)`,
    [JSON.stringify(rows)],
  );
  await store.sql("update grantline.head set audit_seq = $1, audit_hash = $2", [last.seq, last.hash]);
}

// Drift that was undone changes nothing in the applied policy.
const change = (scope, user) => ({ op: "remove", kind: "user", scope, cause: "drift", authorizedBy: [], user });
const refusal = (...changes) => ({ event: "refusal", verdict: "blocked", errors: [], changes });
const token = (user, ...scopes) => ({
  event: "token",
  op: "create",
  token: "t",
  user,
  scopes,
  expires: "2090-01-01T00:00:00.000Z",
});
const target = (scope, more) => ({ event: "target", target: "app", op: "add", kind: "assignment", scope, ...more });

/** 2,700 entries that are none of acme's business, though they name one of its users. */
const OTHERS = Array.from({ length: 300 }, (_, index) => [
  { event: "change", ...change("globex", "bob") },
  { event: "change", op: "remove", kind: "scope", scope: `acme-${index}`, cause: "drift", authorizedBy: [] },
  { event: "request", op: "create", id: "r", scope: "globex", user: "bob", role: "admin" },
  target("globex", { user: "bob" }),
  target("/", { rows: 1 }),
  token("bob", "globex", "initech"),
  refusal(change("globex", "acme"), change("initech", "bob")),
  refusal(change("/", "bob")),
  refusal(),
]).flat();

const NEXT = fixture(OPEN, "acme: { groups: { accounts: { +members: [bob] } } }");

async function crowdedStore() {
  const store = await serverStore();
  await store.apply(fixture(OPEN));
  await append(store, OTHERS);
  const since = Date.parse((await lastEntry(store)).at) + 1;
  expect((await store.apply(NEXT, { by: "ada" })).verdict).toBe("applied");
  return { ...store, since };
}

/** How many rows of the log Postgres has read. A backend reports its counts for certain only when it ends. */
async function rowsRead({ url }) {
  const client = new pg.Client(url);
  await client.connect();
  await client.query(`select pg_terminate_backend(pid, 30000) from pg_stat_activity
    where datname = current_database() and pid <> pg_backend_pid()`);
  const { rows } = await client.query(`select (seq_tup_read + idx_tup_fetch)::int as count
    from pg_stat_user_tables where relid = 'grantline.audit'::regclass`);
  await client.end();
  return rows[0].count;
}

describe.for([
  ["with no statistics", "select"],
  ["once analysed", "analyze grantline.audit"],
])("beside 2,700 entries of others, %s", ([, prepare]) => {
  test.for([
    "scope=acme",
    "scope=acme&order=newest",
    "scope=acme&user=bob",
    "scope=acme&event=refusal",
    "scope=/&user=carol",
  ])("the page %s reads few rows", async (search) => {
    const store = await crowdedStore();
    await query(store.url, prepare);
    const api = await apiOn(store);
    const rhea = await api.as("rhea");
    await rhea.get("/v1/me");
    const before = await rowsRead(store);
    const { body } = await eventually(async () => {
      const reply = await rhea.get(`/v1/audit?${search}`);
      expect(reply.status).toBe(200);
      return reply;
    });
    expect(body.items.length > 0).toBe(!search.includes("refusal"));
    expect((await rowsRead(store)) - before).toSatisfy((count) => count > 0 && count < 100);
  });
});

test("a listing for a tenant or a user has every entry that names them, whatever their names hold", async () => {
  const store = await serverStore();
  await store.apply(fixture());
  const name = fc.constantFrom(
    "a",
    "ab",
    'a"',
    'a",',
    'a"],',
    "a,",
    "a\\",
    '"',
    "{",
    "write",
    "é",
    "\0",
    "x".repeat(3000),
  );
  const scope = fc.oneof(
    name,
    fc.tuple(name, name).map((path) => path.join("/")),
  );
  const some = (item) => fc.array(item, { minLength: 1, maxLength: 3 });
  const changes = fc.tuple(scope, name).map((names) => change(...names));
  const event = fc.oneof(
    changes.map((one) => ({ event: "change", ...one })),
    some(changes).map((all) => refusal(...all)),
    fc.tuple(name, some(scope)).map(([user, scopes]) => token(user, ...scopes)),
    fc.tuple(scope, name).map(([at, user]) => target(at, { user })),
  );
  await append(store, fc.sample(event, { seed: 1, numRuns: 400 }));
  const all = await store.audit();
  const filter = fc.record({ scope, user: name, isNewestFirst: fc.boolean() }, { requiredKeys: [] });
  const property = fc.asyncProperty(filter, async (asked) => {
    const expected = all.filter((entry) => matches(entry, asked)).map(({ seq }) => seq);
    const listed = (await store.audit({ ...asked, pageSize: 5 })).map(({ seq }) => seq);
    expect(listed).toEqual(asked.isNewestFirst ? expected.reverse() : expected);
  });
  await fc.assert(property, { seed: 2, numRuns: 120 });
});

test("a store that lacks the indexes gives the same listing", async () => {
  const store = await releasedStore("0.2");
  const expected = (await store.audit()).filter((entry) => matches(entry, { scope: "acme" }));
  expect(new Set(expected.map(({ event }) => event))).toContain("token");
  expect(await store.audit({ scope: "acme" })).toEqual(expected);
});

describe("a tenant's report", () => {
  async function reportOn({ url, since }) {
    const out = join(scratchFolder(), "report.json");
    const flags = ["--scope", "acme", "--since", new Date(since).toISOString(), "--format=json", "--out", out];
    const run = await grantline(["report", ...flags, "--database", url]);
    return { ...run, report: run.status === 0 && JSON.parse(readFileSync(out, "utf8")) };
  }

  test("reads few rows of the log", async () => {
    const store = await crowdedStore();
    const before = await rowsRead(store);
    const { report } = await reportOn(store);
    expect(report.accessChanges).toMatchObject([{ user: "bob", effect: "gain", through: ["accounts", "finance"] }]);
    expect(report.grants.filter(({ givenAt }) => !givenAt)).toEqual([]);
    expect((await rowsRead(store)) - before).toBeLessThan(200);
  });

  test("tells the history that the whole log tells", async () => {
    const store = await crowdedStore();
    const wider = "{ /: { roles: { viewer: { +permissions: [billing:read] } } }, globex: { users: { zed: {} } } }";
    for (const patch of [wider, "acme: { groups: { accounts: { members: [] } } }"])
      expect((await store.apply(fixture(OPEN, patch), { override: "Test" })).verdict).toBe("applied");
    await store.suspend("bob", { by: "rhea" });
    await readStore(store.database, async (db) => {
      const tenantChanges = await readTenantChanges(db, "acme");
      expect(tenantChanges).toBeDefined();
      for (const since of new Set(tenantChanges.map(({ at }) => Date.parse(at)))) {
        const history = (options) => historySince(db, since, 4e12, { scope: "acme", ...options });
        expect(await history({ tenantChanges })).toEqual(await history());
      }
    });
  });

  test.for([
    ["altered", `update grantline.audit set entry = replace(entry::text, '"ada"', '"eve"')::json`],
    ["deleted", "delete from grantline.audit"],
  ])("is refused if one of the tenant's entries was %s", async ([, statement]) => {
    const store = await crowdedStore();
    const { seq } = await lastEntry(store);
    await append(store, OTHERS.slice(0, 5));
    await store.sql(`alter table grantline.audit disable trigger append_only; ${statement} where seq = ${seq}`);
    expect(await reportOn(store)).toMatchObject({ status: 1, stderr: expect.stringContaining("log is broken") });
  });
});
