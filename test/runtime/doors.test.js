// Each scenario whose change the API can express is made through it, and must end as it does through the files.

import { afterAll, beforeAll, expect, test } from "vitest";
import { diff } from "../../src/changes/diff.ts";
import { effectiveRenames, withRenames } from "../../src/changes/renames.ts";
import { rowsOfChanges } from "../../src/http/writes/rows.ts";
import { changeOf, NO_AUTHORITY_NEEDED } from "../../src/plan/change.ts";
import { homeOf } from "../../src/policy/lookup.ts";
import { asRuntime } from "../../src/policy/ownership.ts";
import { deltaAt, rowAt, rowKey } from "../../src/policy/rows.ts";
import { transact } from "../../src/reconcile/transact/transact.ts";
import { barePlan } from "../../src/reconcile/validate.ts";
import { openDatabase } from "../../src/store/database.ts";
import { apiOn, tokenFor } from "../support/http.js";
import { accessLines, codesOf, patched, planOf, validated } from "../support/policies.js";
import { query } from "../support/postgres.js";
import { scenarios } from "../support/scenarios.js";
import { sharedServer, storeOn } from "../support/stores.js";
import { KINDS } from "./support.js";

const asChange = (delta) => changeOf(delta, "policy", NO_AUTHORITY_NEEDED);

const opened = (policy) =>
  Object.keys(policy).reduce(
    (files, scope) => patched(files, { [scope]: { settings: { runtime: KINDS, runtimeScopes: KINDS } } }),
    policy,
  );

/** The rows that must be the API's for it to make these edits. */
function rowsBehind(policy, edits) {
  const behind = edits.flatMap((edit) => {
    const { table, scope, of, from } = edit;
    const isMembership = table === "members" || table === "subgroups";
    const group = isMembership
      ? [{ table: "groups", scope: homeOf(policy, "groups", scope, of), of: "", name: of }]
      : [];
    return [from ? { ...edit, name: from } : edit, ...group];
  });
  return [...new Map(behind.filter((row) => rowAt(policy, row)).map((row) => [rowKey(row), row])).values()];
}

/** Only files are parsed, only they have tests, and they always keep a holder of everything, which the API cannot touch. */
const OF_FILES = ["schema", "test", "lockout"];

/** Nothing, if the scenario is about how files are written, needs an approver, or sets what only the files can. */
function throughTheApi(scenario) {
  const [before, after] = [validated(scenario.before), validated(scenario.after)];
  if (!after.policy || scenario.files || scenario.approvers || scenario.by?.includes(":")) return [];
  if (OF_FILES.includes(scenario.expect)) return [];
  const renames = effectiveRenames(before.policy, after);
  const edits = [
    ...renames.map(({ table, scope, from, to }) => ({ table, scope, of: "", name: to, from })),
    ...diff(withRenames(before.policy, renames), after.policy),
  ];
  const changes = edits.map(asChange).map(({ authorizedBy, ...change }) => change);
  try {
    rowsOfChanges(changes);
  } catch {
    return [];
  }
  return changes.length > 0 ? [{ ...scenario, changes, handed: rowsBehind(before.policy, edits) }] : [];
}

const expressible = scenarios.flatMap(throughTheApi);

let store;
beforeAll(async () => {
  const { url } = await sharedServer();
  await query(url, "create database doors");
  const { href } = Object.assign(new URL(url), { pathname: "/doors" });
  store = storeOn(await openDatabase({ url: href }), href);
});
afterAll(() => store.database.close());

/** As if the API had made them. */
function handOver(rows) {
  return transact(store.database, {}, (state) => {
    const writes = rows.map((row) => {
      const value = rowAt(state.applied, row);
      return deltaAt(row, row.name, value, asRuntime(value));
    });
    return { plan: barePlan("ready", []), changes: { edits: writes, writes, logged: writes.map(asChange) } };
  });
}

test("the API can express most scenarios", () => {
  if (process.env.RUNS) console.log(`${expressible.length} of ${scenarios.length}`);
  expect(expressible.length).toBeGreaterThan(200);
});

test.for(expressible)("$name", async ({ before, after, options, by = "rhea", changes, handed, questions }) => {
  await store.clear();
  expect((await store.apply(opened(before))).verdict).toBe("applied");
  if (handed.length > 0) await handOver(handed);
  const api = await apiOn(store, { write: true });
  const own = await tokenFor(store, by, { write: true }).catch(() => ({}));
  const client = own.secret ? api.withSecret(own.secret) : (await api.as("rhea")).actingFor(by);

  const ofFiles = planOf(before, after, { ...options, by });
  const { body } = await client.change(changes, { allowRemovals: options.allowRemovals });
  expect(body.verdict, body.message).toBe(ofFiles.verdict === "ready" ? "applied" : ofFiles.verdict);
  if (body.verdict !== "applied") return expect(codesOf(ofFiles)).toContain(body.error);

  expect(accessLines(ofFiles)).toEqual(expect.arrayContaining(accessLines(body)));
  for (const { user, permission, scope, allowed } of questions)
    expect(await store.can(user, permission, scope), `${user} ${permission} ${scope}`).toBe(allowed);
});
