// Each file in stores/ is a dump of a store that a release made. Every later version must open it whole.
import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { listAccess } from "../src/access/list.ts";
import { findDrift } from "../src/reconcile/drift.ts";
import { policyAt } from "../src/reconcile/past.ts";
import { readStore, upgradeStore } from "../src/store/transaction.ts";
import { changeLines, patched, readYaml } from "./support/policies.js";
import { query } from "./support/postgres.js";
import { serverStore } from "./support/stores.js";

const FOLDER = new URL("./stores/", import.meta.url);

test.for(readdirSync(FOLDER).filter((name) => name.endsWith(".sql")))("the store %s opens whole", async (name) => {
  const { policy, entries, head, can, cannot, drift } = readYaml(new URL(name.replace(".sql", ".yaml"), FOLDER));
  const store = await serverStore();
  await query(store.url, readFileSync(new URL(name, FOLDER), "utf8"));
  await upgradeStore(store.database, {});

  expect(await store.verify(head)).toMatchObject({ intact: true, entries });
  for (const question of can) expect(await store.can(...question), String(question)).toBe(true);
  for (const question of cannot) expect(await store.can(...question), String(question)).toBe(false);
  const found = await findDrift(store.database);
  expect([changeLines(found), found.diagnostics, found.changes[0].writtenBy.actor]).toEqual([drift, [], "alice"]);
  expect(changeLines(await store.plan(policy))).toEqual(drift);
  const replayed = await readStore(store.database, (db) => policyAt(db, Date.parse("2090-01-01")));
  expect([...listAccess(replayed, 0, { user: "bob", permission: "users:read" })]).toMatchObject([
    { through: ["helpdesk", "tier-one"] },
  ]);

  // With the record gone, the log must give the very digest that the release wrote.
  await store.sql("delete from grantline.applied_pages");
  expect((await store.apply(patched(policy, { acme: { users: { dan: {} } } }), { by: "lena" })).verdict).toBe(
    "applied",
  );
  expect([(await store.verify(head)).intact, (await findDrift(store.database)).verdict]).toEqual([true, "clean"]);
});
