// Connections that stay open and stop answering, and processes that freeze.
import { setTimeout as sleep } from "node:timers/promises";
import { sql } from "kysely";
import { expect, onTestFinished, test, vi } from "vitest";
import { connect } from "../../src/client/index.ts";
import { openDatabase } from "../../src/store/database.ts";
import { withTaskLock } from "../../src/store/transactions/task-lock.ts";
import { runStatement } from "../../src/store/transactions/transaction.ts";
import { networkTo } from "../support/network.js";
import { FIXTURE } from "../support/policies.js";
import { serverStore } from "../support/stores.js";

const SOON = { timeout: 60_000, interval: 20 };

async function behindNetwork() {
  const store = await serverStore();
  await store.apply(FIXTURE);
  return { store, network: await networkTo(store.url) };
}

async function opened(url, patience) {
  const database = await openDatabase({ url }, patience);
  onTestFinished(() => database.close());
  return database;
}

test("the library says so, connects again, and listens again", async () => {
  const { store, network } = await behindNetwork();
  const errors = [];
  const library = await connect({
    database: network.url,
    maxStaleness: 4000,
    pollInterval: 200,
    onError: ({ message }) => errors.push(message),
  });
  onTestFinished(() => library.close());
  network.goQuiet();
  await store.suspend("bob", { by: "ada" });
  await vi.waitFor(
    () => expect([library.isFresh(), library.can("bob", "users:read", "acme")]).toEqual([true, false]),
    SOON,
  );
  expect(errors[0]).toMatch(/stopped answering/);
  const listeners = "select from pg_stat_activity where datname = current_database() and query = 'listen grantline'";
  await vi.waitFor(async () => expect(await store.sql(listeners)).toHaveLength(2), SOON);
});

test("close() returns, with a read under way and no server to be had", async () => {
  const { network } = await behindNetwork();
  const library = await connect({ database: network.url });
  network.goQuiet({ newOnesToo: true });
  const reading = library.refresh().catch((error) => error);
  await sleep(50);
  await library.close();
  expect(await reading).toBeInstanceOf(Error);
});

test("a statement that is only slow is left to finish", async () => {
  const database = await opened((await serverStore()).url, 300);
  expect(await runStatement(database, "select 1 as answer from pg_sleep(2)")).toEqual([{ answer: 1 }]);
});

test("one whose answer is lost fails", async () => {
  const { network } = await behindNetwork();
  const database = await opened(network.url, 300);
  await sql`select`.execute(database.connections);
  const asking = sql`select pg_sleep(0.5)`.execute(database.connections);
  await sleep(100);
  network.goQuiet();
  await expect(asking).rejects.toThrow(/stopped answering/);
});

test("a turn stays with a holder that is at work, and passes from one that is silent", async () => {
  const { store, network } = await behindNetwork();
  const events = [];
  const options = {
    signal: AbortSignal.timeout(60_000),
    longestPause: 3000,
    onStall: () => events.push("stalled"),
    onTakeOver: () => events.push("took over"),
  };
  let finish;
  const first = withTaskLock(
    await opened(network.url, 300),
    "sync",
    options,
    () =>
      new Promise((resolve) => {
        finish = resolve;
      }),
  );
  await vi.waitFor(() => expect(finish).toBeDefined(), SOON);
  const second = withTaskLock(store.database, "sync", options, async () => events.push("ran"));
  await sleep(3500);
  expect(events).not.toContain("ran");
  network.goQuiet();
  await second;
  expect(events).toEqual(["stalled", "took over", "ran"]);
  finish("its work stands");
  expect(await first).toBe("its work stands");
});
