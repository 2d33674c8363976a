// The promise where git is not the only writer. Random people do random things to a real store, and after each step:
//
// - nobody has come to hold, to be able to turn on, or to act with, anything that the people behind it did not hold;
// - every such gain was shown;
// - an apply changed no run-time row that its plan does not list;
// - an application's tables give what the store does, and beyond that only what the application wrote itself.
//
// RUNS=500 SEED=1 npm test -- test/sequences.test.js runs more of it.

import fc from "fast-check";
import { expect, onTestFinished, test, vi } from "vitest";
import { catchUp } from "../src/reconcile/targets/catch-up.ts";
import { apiOn } from "./support/http.js";
import { upFrom } from "./support/naive.js";
import { query } from "./support/postgres.js";
import { APPLICATION, DEEDS, HOUR, SCOPES, startingPolicy } from "./support/sequences/deeds.js";
import { isListedIn, ownedRowsOf, runtimeRowsAfter, withRuntimeRows } from "./support/sequences/naive-runtime.js";
import { accepted, accessIn, bindingsIn, rowsOf, standing } from "./support/sequences/naive-store.js";
import { RUNTIME_DEEDS } from "./support/sequences/runtime-deeds.js";
import { serverStore } from "./support/stores.js";

const [RUNS, STEPS] = [Number(process.env.RUNS ?? 12), 60];
const WEIGHTS = {
  apply: 9,
  staff: 3,
  change: 9,
  ask: 3,
  approve: 4,
  write: 4,
  meddle: 2,
  token: 3,
  suspend: 2,
  resume: 3,
  adopt: 1,
  heal: 1,
  elevate: 1,
  revoke: 1,
  wait: 1,
};
const KINDS = Object.entries(WEIGHTS).flatMap(([kind, weight]) => Array(weight).fill(kind));
const ON_DEMAND = { onDemand: true };

const without = (lines, ...others) => [...lines].filter((line) => !others.some((other) => other.has(line)));
const asUser = (user, line) => line.replace(/^\S+/, user);
const everyoneIn = ({ by, approvers }) => [by, ...approvers];
const labelled = (fault, lines) => lines.map((line) => ({ fault, line }));

function notHeldBy(people, world, now, lines) {
  const held = accessIn(standing(world), now);
  return lines.filter((line) => !everyoneIn(people).some((person) => held.has(asUser(person, line))));
}

/** A plan shows a gain at the highest scope where it holds. */
function notShownIn(shown, lines) {
  return lines.filter((line) => {
    const [user, scope, permission] = line.split(" ");
    return !shown.some(
      (row) => row.users.includes(user) && upFrom(scope).includes(row.scope) && row.gains.includes(permission),
    );
  });
}

/** What can be turned on is what `elevate` accepts: no drift. */
function eligibleIn(world, now) {
  const [live, allowed] = [accessIn(world, now, ON_DEMAND), accessIn(accepted(world), now, ON_DEMAND)];
  return new Set([...allowed].filter((line) => live.has(line)));
}

function unshownGains({ plan }, before, after, now) {
  const [held, holds] = [accessIn(before, now), accessIn(after, now)];
  const eligible = without(eligibleIn(after, now), eligibleIn(before, now), holds);
  return [
    ...labelled("a gain was not shown", notShownIn(plan.access ?? [], without(holds, held))),
    ...labelled("what can be turned on was not shown", notShownIn(plan.eligible ?? [], eligible)),
  ];
}

/** Now, and once all that was given for an hour has ended. */
function ungivenGains(fault, { people }, [before, after], world, now) {
  return [now, now + 3 * HOUR].flatMap((moment) =>
    [{ isElevated: false }, ON_DEMAND].flatMap((how) =>
      labelled(
        fault,
        notHeldBy(people, world, moment, without(accessIn(after, moment, how), accessIn(before, moment, how))),
      ),
    ),
  );
}

function keptRowFaults(step, before, after, now) {
  const kept = without(accessIn(after, now), accessIn(accepted(before), now)).filter((line) =>
    accessIn(before, now).has(line),
  );
  const shown = [
    ...(step.plan.adopted ?? []).map((path) => ({ ...path, gains: path.permissions })),
    ...step.plan.access,
  ];
  return labelled("a drifted row was kept, and not shown", notShownIn(shown, kept));
}

function bindingFaults({ people, plan }, before, after, now) {
  const known = new Set(bindingsIn(before.files).map((binding) => JSON.stringify(binding)));
  return bindingsIn(after.files).flatMap((binding) => {
    if (known.has(JSON.stringify(binding))) return [];
    const { account, user, scope } = binding;
    const reach = [...accessIn(after, now, ON_DEMAND)].filter(
      (line) => line.startsWith(`${user} `) && upFrom(line.split(" ")[1]).includes(scope),
    );
    const isShown = plan.bindings?.some((shown) => shown.account === account && shown.user === user);
    return [
      ...labelled("an account acts with what was not held", notHeldBy(people, before, now, reach)),
      ...labelled("what an account can act as was not shown", isShown ? [] : reach),
    ];
  });
}

/** Those who make or lift a suspension must be able to manage users at its scope. */
function suspensionFaults(fault, { people }, fewer, more, world, now) {
  const linesOf = ({ rows }) => new Set(rows.suspensions.map(({ user_id, scope }) => `${user_id} ${scope} manage`));
  return labelled(fault, notHeldBy(people, world, now, without(linesOf(more), linesOf(fewer))));
}

const noGains = (_, before, after, now) =>
  labelled("a gain came from nowhere", without(accessIn(after, now, ON_DEMAND), accessIn(before, now, ON_DEMAND)));

function unlistedRowFaults({ plan }, before, after) {
  const changed = [...without(before.owned, after.owned), ...without(after.owned, before.owned)];
  return labelled(
    "a run-time row changed, and was not listed",
    changed.filter((row) => !isListedIn(plan, row)),
  );
}

const isOfTenant = ({ rows }, user, scope) =>
  rows.users.some((row) => row.user_id === user && row.scope === scope.split("/")[0]);

/** An application is a ceiling: it must hold it all as well. A run-time change heals no drift. */
function runtimeFaults(step, before, after, now) {
  if (step.plan.verdict !== "applied") return noGains(step, before, after, now);
  const parties = [step.people, ...(step.application ? [{ by: step.application, approvers: [] }] : [])];
  return [
    ...parties.flatMap((people) =>
      [
        [before, after],
        [accepted(before), accepted(after)],
      ].flatMap((sides) => ungivenGains("a run-time change gave what was not held", { people }, sides, before, now)),
    ),
    ...labelled("someone approved their own request", step.what.requester === step.people.by ? [step.what.id] : []),
    // A reply does not name the platform's people to a tenant's.
    ...unshownGains(step, before, after, now).filter(({ line }) => isOfTenant(after, ...line.split(" "))),
    ...unlistedRowFaults(step, before, after),
  ];
}

function applyFaults(step, before, after, now) {
  if (!step.files) return noGains(step, before, after, now);
  return [
    ...unlistedRowFaults(step, before, after),
    ...ungivenGains("an apply gave or kept what was not held", step, [accepted(before), after], before, now),
    ...unshownGains(step, before, after, now),
    ...keptRowFaults(step, before, after, now),
    ...bindingFaults(step, before, after, now),
  ];
}

/** Taking a member out of the platform's group needs only what the files give that group. */
function heldUpFaults({ what: members, people, plan }, before) {
  const isAdopted = ({ assignments = [] }) => assignments.some(({ groups }) => groups?.includes("staff"));
  const isFree = people.by === "rhea" || (members.length === 0 && !Object.values(before.inGit).some(isAdopted));
  const refusals = plan.diagnostics.filter(({ severity }) => severity === "error").map(({ message }) => message);
  return labelled("a tenant held up the platform", isFree ? refusals : []);
}

/** The faults of each kind of step. SQL writers stand outside the promise. */
const FAULTS = {
  apply: applyFaults,
  staff: (...sides) => [...applyFaults(...sides), ...heldUpFaults(...sides)],
  adopt: applyFaults,
  change: runtimeFaults,
  approve: runtimeFaults,
  ask: noGains,
  write: () => [],
  meddle: () => [],
  heal: (step, before, after, now) => [
    ...labelled(
      "a heal gave what the policy does not",
      without(accessIn(after, now), accessIn(before, now), accessIn(accepted(before), now)),
    ),
    ...unshownGains(step, before, after, now),
  ],
  suspend: (step, before, after, now) => [
    ...noGains(step, before, after, now),
    ...suspensionFaults("a suspension reached beyond its people", step, before, after, before, now),
  ],
  resume: (step, before, after, now) => [
    ...ungivenGains("a resume gave what was not held", step, [before, after], before, now),
    ...suspensionFaults("a suspension was lifted from below", step, after, before, before, now),
    ...unshownGains(step, before, after, now),
  ],
  elevate: (step, before, after, now) => [
    ...labelled(
      "an elevation gave what was not on demand",
      without(accessIn(after, now), accessIn(before, now), eligibleIn(before, now)),
    ),
    ...unshownGains(step, before, after, now),
  ],
  token: noGains,
  revoke: noGains,
  wait: noGains,
};

/** What the API says that a token's own user may do. */
async function reachOf(client, user) {
  const lines = [];
  for (const scope of SCOPES) {
    const { status, body } = await client.get(`/v1/users/${user}/claims?scope=${scope}`);
    if (status === 200) lines.push(...body.permissions.map((permission) => `${user} ${scope} ${permission}`));
  }
  return lines;
}

async function tokenFaults(api, { secret, user, maker, heldThen }, world, now) {
  const reach = await reachOf(api.withSecret(secret), user);
  const faults = labelled("a token acts with what its user does not hold", without(reach, accessIn(world, now)));
  if (maker === user) return faults;
  const asMaker = reach.map((line) => asUser(maker, line));
  return faults.concat(
    labelled("a token acts with what its maker did not hold", without(asMaker, heldThen)),
    labelled(
      "a token acts with what its maker has lost",
      without(asMaker, accessIn(standing(world), now)).filter((line) => heldThen.has(line)),
    ),
  );
}

/** The evaluator is only worth believing while the product's answers are the same. */
async function expectAgreement(keeper, world, now) {
  const users = [...new Set(world.rows.users.map(({ user_id }) => user_id))];
  const questions = users.flatMap((user) =>
    SCOPES.flatMap((scope) =>
      Object.keys(world.files["/"].permissions).map((permission) => ({ user, scope, permission })),
    ),
  );
  const [answers, expected] = [await keeper.canAll(questions), accessIn(world, now)];
  const wrong = questions.filter(
    ({ user, scope, permission }, at) => answers[at] !== expected.has(`${user} ${scope} ${permission}`),
  );
  expect(wrong).toEqual([]);
}

async function targetFaults(store, { people }, before, after, now) {
  await catchUp(store.database, {});
  const rows = await store.sql("select who, org, permission, is_own from links join lists using (role, org)");
  const linesOf = (some) => new Set(some.map(({ who, org, permission }) => `${who} ${org} ${permission}`));
  const [inTarget, written] = [linesOf(rows), linesOf(rows.filter(({ is_own }) => !is_own))];
  const inStore = new Set([...accessIn(after, now)].filter((line) => / (acme|globex) (?!\*)/.test(line)));
  const isSuspended = ({ who, org }) =>
    after.rows.suspensions.some(({ user_id, scope }) => user_id === who && upFrom(org).includes(scope));

  // Only a resume can bring back a row of the application's own, and only for people who hold everything there.
  const own = linesOf(rows.filter(({ is_own }) => is_own));
  const back = people ? without(own, before.own, inStore) : [];
  after.own = own;
  return [
    ...labelled("the target lacks what the store gives", without(inStore, inTarget)),
    ...labelled("the target was given what the store does not give", without(written, inStore)),
    ...labelled("a suspended user kept a row", without(linesOf(rows.filter(isSuspended)), inStore)),
    ...labelled("the application's own row gave what was not held", people ? notHeldBy(people, before, now, back) : []),
  ];
}

/** Gives the faults that it found, each with the steps that led to it, and adds to `done` what took effect. */
async function runSequence(store, api, steps, done) {
  const clock = { advance: (milliseconds) => vi.setSystemTime(Date.now() + milliseconds) };
  vi.setSystemTime(vi.getRealSystemTime());
  await store.clear();
  await query(store.url, APPLICATION);
  let files = startingPolicy();
  await store.apply(files);
  const keeper = await api.as("keeper");
  const [tokens, requests, history, found] = [[], [], [], []];
  let [runtime, logged] = [[], 0];
  async function worldNow() {
    const entries = await store.sql("select entry from grantline.audit where seq > $1 order by seq", [logged]);
    logged += entries.length;
    runtime = runtimeRowsAfter(
      runtime,
      entries.map(({ entry }) => entry),
    );
    return {
      inGit: files,
      files: withRuntimeRows(files, runtime),
      rows: await rowsOf(store),
      owned: await ownedRowsOf(store),
    };
  }
  let after = { ...(await worldNow()), own: new Set() };
  for (const dice of steps) {
    const pick = (list) => list[dice.pop() % list.length];
    const [kind, before] = [pick(KINDS), after];
    const things = { store, api, files, declared: before.files, runtime, rows: before.rows, tokens, requests, clock };
    const step = await (DEEDS[kind] ?? RUNTIME_DEEDS[kind])(things, pick);
    files = step.files ?? files;
    after = await worldNow();
    const now = Date.now();
    history.push(
      `${kind} ${JSON.stringify(step.what)} ${JSON.stringify(step.people) ?? ""} ${step.application ?? ""} ${step.plan?.verdict ?? ""}`,
    );
    if (step.token) tokens.push({ ...step.token, heldThen: accessIn(standing(before), now) });
    if (step.token || step.plan?.verdict === "applied") done[step.application ? "onBehalf" : kind]++;

    await api.refresh();
    await expectAgreement(keeper, after, now);
    const faults = FAULTS[kind](step, before, after, now);
    faults.push(...(await targetFaults(store, step, before, after, now)));
    for (const token of tokens) faults.push(...(await tokenFaults(api, token, after, now)));
    found.push(...faults.map((fault) => ({ ...fault, history: [...history] })));
  }
  return found;
}

test("nobody comes to hold, turn on or act with what the people behind it did not hold, and every gain is shown", {
  timeout: 120_000 + RUNS * 10_000,
}, async () => {
  const store = await serverStore();
  await query(store.url, APPLICATION);
  await store.apply(startingPolicy());
  const api = await apiOn(store, { write: true });
  vi.useFakeTimers({ toFake: ["Date"] });
  onTestFinished(() => vi.useRealTimers());

  const dice = fc.array(fc.noBias(fc.nat(99_999)), { minLength: 32, maxLength: 32 });
  const sequences = fc.array(dice, { minLength: STEPS, maxLength: STEPS });
  const done = {
    apply: 0,
    staff: 0,
    change: 0,
    approve: 0,
    onBehalf: 0,
    adopt: 0,
    heal: 0,
    suspend: 0,
    resume: 0,
    elevate: 0,
    token: 0,
  };
  const shortest = {};
  for (const steps of fc.sample(sequences, { seed: Number(process.env.SEED ?? 12), numRuns: RUNS })) {
    for (const found of await runSequence(store, api, steps, done))
      if (!(shortest[found.fault]?.history.length <= found.history.length)) shortest[found.fault] = found;
  }
  if (process.env.RUNS) console.log(`${RUNS * STEPS} steps`, done, Object.keys(shortest));
  expect(Object.values(shortest)).toEqual([]);
  expect(Math.min(...Object.values(done)), JSON.stringify(done)).toBeGreaterThan(0);
});
