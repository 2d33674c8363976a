// Each file in stores/ is a dump of a store that a release made. Every later version must open it whole.

import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { listAccess } from "../src/access/list.ts";
import { findDrift } from "../src/reconcile/drift.ts";
import { policyAt } from "../src/reconcile/history/past.ts";
import { upgrade } from "../src/reconcile/upgrade.ts";
import { requestWithId } from "../src/store/requests.ts";
import { readStore } from "../src/store/transactions/transaction.ts";
import { changeLines, patched } from "./support/policies.js";
import { releasedStore } from "./support/stores.js";

const VERSIONS = readdirSync(new URL("./stores/", import.meta.url)).flatMap(
  (name) => name.match(/^(.*)\.sql$/)?.[1] ?? [],
);

test.for(VERSIONS)("the store of %s opens whole", async (version) => {
  const store = await releasedStore(version);
  const { policy, entries, head, can, cannot, drift, requests = [] } = store.facts;
  await upgrade(store.database, {});

  expect(await store.verify(head)).toMatchObject({ intact: true, entries });
  for (const question of can) expect(await store.can(...question), String(question)).toBe(true);
  for (const question of cannot) expect(await store.can(...question), String(question)).toBe(false);
  const stored = await readStore(store.database, async (db) =>
    Promise.all(
      (await store.audit({ event: "request" }))
        .filter(({ op }) => op === "create")
        .map(({ id }) => requestWithId(db, id)),
    ),
  );
  expect(stored.map(({ status }) => status)).toEqual(requests);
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
  expect(await store.can(...can[1]), String(can[1])).toBe(true);
  expect([(await store.verify(head)).intact, (await findDrift(store.database)).verdict]).toEqual([true, "clean"]);
});
