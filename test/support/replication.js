// A primary and its standbys, which are stopped when the test ends.
import { expect, onTestFinished } from "vitest";
import { FIXTURE } from "./policies.js";
import { query, startPostgres, startStandby } from "./postgres.js";
import { serverStore } from "./stores.js";

export const SOON = { timeout: 30_000, interval: 50 };

/** A server of its own, with the fixture applied. */
export async function primaryWithStore({ settings = [] } = {}) {
  // Without full pages in its log, a standby of it could not be copied in turn.
  const server = await startPostgres({ settings: ["full_page_writes=on", ...settings] });
  onTestFinished(server.stop);
  const store = await serverStore(server.url);
  await store.apply(FIXTURE);
  return { ...server, store };
}

/** It is streaming by the time that this resolves. */
export async function standbyOf(upstream, options) {
  const standby = await startStandby(upstream, options);
  onTestFinished(standby.stop);
  await expect
    .poll(() => query(standby.url, "select status from pg_stat_wal_receiver"), SOON)
    .toEqual([{ status: "streaming" }]);
  return standby;
}
