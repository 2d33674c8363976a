// An upgrade of a store that is in use. bench/upgrade.js measures how long checks wait.
import pg from "pg";
import { expect, onTestFinished, test } from "vitest";
import { connect } from "../../src/client/index.ts";
import { upgrade } from "../../src/reconcile/upgrade.ts";
import { FIXTURE } from "../support/policies.js";
import { query } from "../support/postgres.js";
import { CAN, SCOPES_WHERE, startChecks } from "../support/steady-checks.js";
import { intercepted, isCommit, observed, releasedStore, serverStore } from "../support/stores.js";

const RELEASES = ["0.1", "0.2"];
const LOADS = { can: [CAN, CAN], scopes_where: [SCOPES_WHERE, SCOPES_WHERE], both: [CAN, SCOPES_WHERE] };

const STRONG_LOCKS = `
  select distinct relname from pg_locks l join pg_class c on c.oid = l.relation
  where l.database = (select oid from pg_database where datname = current_database())
    and relnamespace = 'grantline'::regnamespace and relkind = 'r'
    and mode in ('ShareLock', 'ShareRowExclusiveLock', 'ExclusiveLock', 'AccessExclusiveLock') order by 1`;
const INDEXES = "select indexdef from pg_indexes where schemaname = 'grantline' order by 1";

test.for(RELEASES.flatMap((release) => Object.keys(LOADS).map((load) => [release, load])))(
  "an upgrade from %s finishes under checks that never pause (%s), and none of them fails",
  async ([release, load]) => {
    const store = await releasedStore(release);
    const library = await connect({ database: store.url, pollInterval: 50 });
    onTestFinished(library.close);
    const stop = await startChecks(store.url, LOADS[load]);
    const failure = await upgrade(store.database, { lockTimeout: 60 }).then(() => undefined, String);
    const { answers } = await stop();
    expect(failure ?? answers).toEqual([true]);
  },
);

test.for(RELEASES)("from %s, no migration asks for a table that was not locked first", async (release) => {
  const store = await releasedStore(release);
  const seen = [];
  // Another session sees only the tables that were there before.
  const watched = intercepted(store.url, async (statement) => {
    if (statement.includes("as busy") || isCommit(statement)) seen.push(await query(store.url, STRONG_LOCKS));
  });
  await upgrade(watched.database, {});
  expect(seen.at(-1)).toEqual(seen.at(-2));
});

test("the log is indexed before any reader is held up", async () => {
  const store = await releasedStore("0.1");
  const LOG_INDEXES = "select indexrelid from pg_index where indrelid = 'grantline.audit'::regclass order by 1";
  let built;
  const watched = observed(store, async (statement) => {
    if (statement.includes("as busy")) built = await query(store.url, LOG_INDEXES);
  });
  await upgrade(watched.database, {});
  // A later migration drops some of an earlier one's.
  expect(built).toEqual(expect.arrayContaining(await query(store.url, LOG_INDEXES)));
});

test("an upgrade that gave up is completed by the next, with the same indexes as a new store", async () => {
  const [store, fresh] = [await releasedStore("0.1"), await serverStore()];
  const report = new pg.Client(store.url);
  await report.connect();
  await report.query(`begin; ${CAN}`);
  await expect(upgrade(store.database, { lockTimeout: 1 })).rejects.toThrow(/Gave up after 1 s/);
  await report.end();
  expect(await upgrade(store.database, {})).toBe(5);
  await fresh.apply(FIXTURE);
  expect(await store.sql(INDEXES)).toEqual(await fresh.sql(INDEXES));
});
