// The daemon keeps what it has parsed and read. That must never show in what it decides.
import fc from "fast-check";
import { expect, test } from "vitest";
import { readRevision } from "../../src/git/revision.ts";
import { filesAt } from "../../src/reconcile/branch/position.ts";
import { readCachedState } from "../../src/reconcile/cache/state.ts";
import { planFrom } from "../../src/reconcile/plan.ts";
import { readState } from "../../src/reconcile/state.ts";
import { validate } from "../../src/reconcile/validate.ts";
import { readStore } from "../../src/store/transactions/transaction.ts";
import { changed, changes, people, policies } from "../support/generate.js";
import { bareRepository } from "../support/github/origin.js";
import { filesOf, patched, requestOf } from "../support/policies.js";
import { serverStore } from "../support/stores.js";

/** What a pull request may get wrong, or move, on top of its change. */
const SLIPS = [
  { acme: { "+assignments": [{ role: "nothing", users: ["bob"] }] } },
  { acme: { roles: { loop: { includes: ["loop"] } } } },
  { globex: { tests: [{ user: "gus", can: ["tenants:read"] }] } },
  { globex: { users: { ivy: {} }, "+assignments": [{ role: "root", users: ["ivy"] }] } },
  { "broken.yaml": "scope: [" },
  { "more.yaml": "scope: acme\nusers: { dan: {} }\n---\nscope: globex\nusers: { dan: {} }\n" },
  { "twice.yaml": "scope: acme\nusers: { bob: { name: Again } }\n" },
  { "new.yaml": "scope: initech/sales\nusers: { ivy: {} }\n" },
];
const DRIFT = [
  "insert into grantline.user_assignments values ('acme', 'admin', 'bob') on conflict do nothing",
  "delete from grantline.memberships where user_id = 'hal'",
  "insert into grantline.suspensions (scope, user_id) values ('acme', 'lena') on conflict do nothing",
];

const sometimes = (values) => fc.noBias(fc.constantFrom(...values, ...values.map(() => undefined)));
const pushes = fc.record({
  change: changes,
  by: people,
  slip: sometimes(SLIPS),
  drift: sometimes(DRIFT),
  isMerged: fc.noBias(fc.boolean()),
});

const readAll = (database, files) => readStore(database, (db) => readState(db, files));

test("a plan from what is kept equals a cold plan", async () => {
  const store = await serverStore();
  const { database } = store;
  const origin = bareRepository("policies");
  const repository = { root: origin.path, folder: "policies" };
  const commitOf = (policy) =>
    origin.commit(undefined, undefined, {
      files: Object.fromEntries(filesOf(policy).map(({ path, bytes }) => [`policies/${path}`, String(bytes)])),
    });
  const verdicts = new Set();

  async function outcome(files, read, by, now) {
    const state = await read(database, files.policy);
    const plan = files.isValid ? planFrom(state, files, requestOf(by), now).plan : { verdict: "invalid" };
    verdicts.add(plan.verdict);
    return { plan, diagnostics: files.diagnostics, digest: files.digest };
  }

  const property = fc.asyncProperty(
    policies,
    fc.array(pushes, { minLength: 15, maxLength: 15 }),
    async (policy, all) => {
      await store.apply(policy, { override: "Test" });
      for (const { change, by, slip, drift, isMerged } of all) {
        if (drift) await store.sql(drift);
        const next = changed(policy, change);
        const [commit, now] = [commitOf(patched(next, slip ?? {})), Date.now()];
        const cold = validate(await readRevision({ ...repository }, commit), now);
        expect(await outcome(await filesAt(repository, commit), readCachedState, by, now)).toEqual(
          await outcome(cold, readAll, by, now),
        );
        if (!isMerged) continue;
        policy = next;
        await store.apply(policy, { override: "Test" });
      }
    },
  );
  await fc.assert(property, { seed: 1, numRuns: Number(process.env.RUNS ?? 5), endOnFailure: true });
  expect([...verdicts]).toEqual(expect.arrayContaining(["ready", "blocked", "invalid"]));
});
