// A quick subset. FAULT_POINTS=200 npx vitest run test/store/faults.test.js runs that many for each job.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { healDrift } from "../../src/reconcile/drift.ts";
import { openDatabase } from "../../src/store/database.ts";
import { grantline } from "../support/cli.js";
import { runWithFault } from "../support/faults.js";
import { FIXTURE, fixture, scratchFolder, writePolicy } from "../support/policies.js";
import { releasedStore, serverStore, storeOn, uncreatedStore } from "../support/stores.js";

const COMMIT_MESSAGE = "\ncommit\0";
const POINTS = Number(process.env.FAULT_POINTS ?? 4);
const NEXT = fixture(
  "{ globex: null, acme: { roles: { support: { +permissions: [audit:read] } }, groups: { helpdesk: { members: [carol] } } } }",
);

/** Everything but times and hashes, which differ from run to run. */
async function stateOf(store) {
  // The server may not have finished with what it was sent.
  const unfinished =
    "select from pg_stat_activity where datname = current_database() and pid <> pg_backend_pid() and xact_start is not null";
  while ((await store.sql(unfinished)).length > 0) await sleep(10);
  const rows = await store.dump("audit", "head", "migrations", "last_writes");
  return { rows, entries: (await store.audit())?.length };
}

const JOBS = {
  "a first migration": {
    args: () => ["apply", writePolicy(FIXTURE), "--yes"],
    prepare: async () => {},
    again: (store) => store.apply(FIXTURE),
  },
  "an apply": {
    args: () => ["apply", writePolicy(NEXT), "--yes", "--actor", "rhea"],
    prepare: (store) => store.apply(FIXTURE),
    again: (store) => store.apply(NEXT, { by: "rhea" }),
  },
  "a heal": {
    args: () => ["drift", "--heal", "all"],
    prepare: (store) =>
      store
        .apply(FIXTURE)
        .then(() => store.sql("select grantline.assign('eve', 'admin', 'acme'); delete from grantline.memberships")),
    again: (store) => healDrift(store.database, { mode: "all" }),
  },
};

test.for(Object.keys(JOBS))(
  "killed or cut off during %s, the store is wholly old or wholly new",
  { timeout: 120_000 + POINTS * 5000 },
  async (name) => {
    const { prepare, again, args } = JOBS[name];
    const [store, command] = [await serverStore(), args()];
    const restart = () => store.reset().then(() => prepare(store));
    await restart();
    const before = await stateOf(store);
    const { points, status } = await runWithFault(command, store.url);
    const after = await stateOf(store);
    expect([status, after.entries === before.entries]).toEqual([0, false]);

    // Half of the points are near the end, where the commit is.
    const point = fc.oneof(fc.noBias(fc.nat(points - 1)), fc.noBias(fc.integer({ min: points - 8, max: points - 1 })));
    const faults = fc.record({ point, isDelivered: fc.boolean(), fault: fc.constantFrom("kill", "cut") });
    const tally = { old: 0, new: 0, struck: 0 };
    // The data comes in fewer pieces in some runs. A fault that would have come after the end is aimed anew, from that end.
    async function strike(fault, total = points, tries = 4) {
      await restart();
      const run = await runWithFault(command, store.url, fault);
      if (run.hasStruck || tries === 1) return run;
      return strike({ ...fault, point: fault.point - (total - run.points) }, run.points, tries - 1);
    }
    for (const fault of fc.sample(faults, { seed: 6, numRuns: POINTS })) {
      const { status, stderr, hasStruck } = await strike(fault);
      const state = await stateOf(store);
      const isNew = state.entries !== before.entries;
      expect(state, JSON.stringify(fault)).toEqual(isNew ? after : before);
      if (fault.fault === "cut")
        expect([status, stderr], JSON.stringify(fault)).toEqual(
          isNew ? [0, ""] : [1, expect.stringMatching(/^error: .*connection.*\n$/)],
        );
      expect((await again(store)).verdict).toBe(isNew ? "clean" : "applied");
      expect([await stateOf(store), (await store.verify()).intact]).toEqual([after, true]);
      tally[isNew ? "new" : "old"]++;
      tally.struck += hasStruck;
    }
    expect(tally.struck).toBeGreaterThan(POINTS * 0.7);
    if (process.env.FAULT_POINTS) console.log(name, points, tally);
  },
);

describe("when the reply to COMMIT is lost", () => {
  const loseReply = async (fault) => {
    const store = await uncreatedStore();
    const result = await runWithFault(["apply", writePolicy(FIXTURE), "--yes"], store.url, {
      onText: COMMIT_MESSAGE,
      fault: "cut",
      ...fault,
    });
    return { ...result, isApplied: (await stateOf(store)).entries > 0 };
  };

  test("the outcome is found out", async () => {
    expect(await loseReply({ isDelivered: true })).toMatchObject({
      status: 0,
      isApplied: true,
      stdout: expect.stringContaining("Applied"),
    });
    expect(await loseReply({ isDelivered: false })).toMatchObject({
      status: 1,
      isApplied: false,
      stderr: expect.stringContaining("rolled back"),
    });
  });

  test.for([
    [true, { status: 0, stdout: expect.stringContaining("from version 5") }],
    [false, { status: 1, stderr: expect.stringContaining("is not in the store") }],
  ])("so is that of an upgrade, which logs nothing (delivered: %s)", async ([isDelivered, expected]) => {
    const { url } = await releasedStore("0.1");
    const fault = { onText: COMMIT_MESSAGE, fault: "cut", isDelivered };
    expect(await runWithFault(["migrate"], url, fault)).toMatchObject({ hasStruck: true, ...expected });
  });

  test("a commit that is still under way is waited for", async () => {
    const store = await serverStore();
    await store.apply(FIXTURE);
    await store.sql(`create function slow() returns trigger language plpgsql as 'begin perform pg_sleep(1); return null; end';
      create constraint trigger slow after insert on grantline.suspensions initially deferred for each row execute function slow()`);
    const fault = { onText: COMMIT_MESSAGE, fault: "cut", isDelivered: true };
    const run = runWithFault(["suspend", "bob", "--actor", "rhea", "--reason", "Left"], store.url, fault);
    expect(await run).toMatchObject({ hasStruck: true, status: 0 });
  });

  test("a write prunes the receipts that are too old to be asked for", async () => {
    const store = await serverStore();
    await store.apply(FIXTURE);
    await store.sql("insert into grantline.receipts values (gen_random_uuid(), now() - interval '61 minutes')");
    await store.suspend("bob", { by: "rhea" });
    expect(await store.sql("select at > now() - interval '1 hour' as recent from grantline.receipts")).toEqual([
      { recent: true },
      { recent: true },
    ]);
  });

  test("with no server to ask, the outcome is called unknown", async () => {
    expect(await loseReply({ isDelivered: true, isDownAfter: true })).toMatchObject({
      status: 1,
      isApplied: true,
      stderr: expect.stringContaining("outcome is unknown"),
    });
  });
});

test("killed while it creates or applies to the embedded database, the next run succeeds", {
  timeout: 120_000 + POINTS * 5000,
}, async () => {
  const folder = join(scratchFolder(), "db");
  const crowd = (round) =>
    fixture({ big: { users: Array.from({ length: 8000 }, (_, index) => `u${round}-${index}`) } });
  const kill = async (round, path, delay) => {
    const run = grantline(["apply", writePolicy(crowd(round)), "--yes", "--override", "test", "--database", folder]);
    await expect.poll(() => existsSync(join(folder, path)), { timeout: 60_000, interval: 5 }).toBe(true);
    await Promise.race([sleep(delay), run]);
    run.child.kill("SIGKILL");
    return (await run).signal;
  };
  expect(await kill(0, "pgdata", 50)).toBe("SIGKILL");
  const outcomes = [];
  for (const [index, delay] of fc
    .sample(fc.noBias(fc.integer({ min: 800, max: 3500 })), { seed: 7, numRuns: Math.ceil(POINTS / 8) + 1 })
    .entries()) {
    if (index > 0) await kill(index, "pgdata", delay);
    const store = storeOn(await openDatabase({ folder }));
    if (index > 0) {
      const generations = await store.sql(
        "select split_part(user_id, '-', 1) as round, count(*)::int from grantline.users where scope = 'big' group by 1",
      );
      expect(generations).toEqual([{ round: expect.stringMatching(`^u(${index - 1}|${index})$`), count: 8000 }]);
      outcomes.push(generations[0].round === `u${index}` ? "new" : "old");
    }
    expect((await store.apply(crowd(index), { override: "test" })).verdict).toMatch(/applied|clean/);
    expect((await store.verify()).intact).toBe(true);
    await store.database.close();
  }
  if (process.env.FAULT_POINTS) console.log("embedded", outcomes.join());
});

test("while applies run, a check never waits and never misses a permission that is kept", async () => {
  const store = await serverStore();
  const asker = await serverStore(`${store.url}?options=-c%20lock_timeout%3D1`);
  const byGroup = FIXTURE;
  const byRole = fixture(
    "acme: { groups: { helpdesk: null }, roles: { support: null }, -assignments: [{ role: support, groups: [helpdesk] }], +assignments: [{ role: viewer, users: [bob] }] }",
  );
  await store.apply(byGroup);
  let isDone = false;
  const applies = (async () => {
    for (let round = 0; round < 12; round++)
      expect((await store.apply(round % 2 ? byGroup : byRole, { by: "rhea" })).verdict).toBe("applied");
  })().finally(() => {
    isDone = true;
  });
  const answers = [];
  while (!isDone) answers.push(await asker.can("bob", "users:read", "acme"));
  await applies;
  expect(answers.length).toBeGreaterThan(24);
  expect(answers).not.toContain(false);
});
