// What a write reports when its server goes away during COMMIT, and a real standby is all that is left.
import { sql } from "kysely";
import { expect, test } from "vitest";
import { transact } from "../../src/reconcile/transact/transact.ts";
import { barePlan } from "../../src/reconcile/validate.ts";
import { grantline } from "../support/cli.js";
import { networkTo } from "../support/network.js";
import { query } from "../support/postgres.js";
import { primaryWithStore, SOON, standbyOf } from "../support/replication.js";
import { serverStore } from "../support/stores.js";

/** Commits on the primary wait for a standby that never confirms them. The real one gets them only if `isReplicated`. */
async function cluster({ isReplicated }) {
  const primary = await primaryWithStore({
    settings: ["synchronous_standby_names=absent", "synchronous_commit=local"],
  });
  const network = await networkTo(primary.url);
  const standby = await standbyOf(network.url);
  await query(primary.url, "alter role postgres set synchronous_commit = on");
  const replayed = async () => {
    const [{ lsn }] = await query(primary.url, "select pg_current_wal_flush_lsn() as lsn");
    await expect
      .poll(() => query(standby.url, "select where pg_last_wal_replay_lsn() >= $1", [lsn]), SOON)
      .toHaveLength(1);
  };
  await replayed();
  if (!isReplicated) network.goQuiet({ newOnesToo: true });
  return {
    standby,
    url: primary.url.replace(/@[^/]+/, `$&,${new URL(standby.url).host}`),
    /** `meanwhile` runs while a commit waits, and then the primary crashes. */
    async crashDuringCommit(meanwhile) {
      const waiting = "select from pg_stat_activity where wait_event = 'SyncRep' and application_name = 'grantline'";
      await expect.poll(() => query(primary.url, waiting), SOON).toHaveLength(1);
      if (isReplicated) await replayed();
      await meanwhile?.();
      await primary.halt("SIGQUIT");
    },
  };
}

/** The promoted standby gives the lost transaction's id, and its entries' numbers, to other writes. */
async function promoteAndWrite(standby) {
  await standby.promote();
  for (let count = 0; count < 20; count++) await query(standby.url, "select pg_current_xact_id()");
  await (await serverStore(standby.url)).suspend("carol", { by: "rhea" });
}

const suspendBob = (url) => grantline(["suspend", "bob", "--actor", "rhea", "--reason", "Left", "--database", url]);

test("a suspension that the promoted standby never got is reported as lost", async () => {
  const { url, standby, crashDuringCommit } = await cluster({ isReplicated: false });
  const run = suspendBob(url);
  await crashDuringCommit(() => promoteAndWrite(standby));
  expect(await run).toMatchObject({ status: 1, stdout: "", stderr: expect.stringContaining("is not in the store") });
});

test("a suspension that reached the promoted standby is reported as applied", async () => {
  const { url, standby, crashDuringCommit } = await cluster({ isReplicated: true });
  const run = suspendBob(url);
  await crashDuringCommit(() => promoteAndWrite(standby));
  expect(await run).toMatchObject({ status: 0, stdout: expect.stringContaining("Applied") });
  expect(await query(standby.url, "select from grantline.suspensions where user_id = 'bob'")).toHaveLength(1);
});

test("a standby that is not promoted cannot show that a write was lost", async () => {
  const { url, crashDuringCommit } = await cluster({ isReplicated: false });
  const run = suspendBob(url);
  await crashDuringCommit();
  expect(await run).toMatchObject({ status: 1, stderr: expect.stringContaining("outcome is unknown") });
});

test.for([
  [true, /^committed$/],
  [false, /is not in the store/],
])("a write that logs nothing is confirmed in the same way (replicated: %s)", async ([isReplicated, expected]) => {
  const { url, standby, crashDuringCommit } = await cluster({ isReplicated });
  const { database } = await serverStore(url);
  const outcome = transact(database, {}, async (_, db) => {
    await sql`update grantline.head set git_branch = 'main'`.execute(db);
    return { plan: barePlan("clean", []) };
  }).then(
    () => "committed",
    (error) => error.message,
  );
  await crashDuringCommit(() => promoteAndWrite(standby));
  expect(await outcome).toMatch(expected);
});
