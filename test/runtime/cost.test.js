import { describe, expect, test } from "vitest";
import { rowsOfChanges } from "../../src/http/writes/rows.ts";
import { plannersWith } from "../../src/reconcile/planner/planner.ts";
import { changeAtRuntime } from "../../src/reconcile/runtime/change.ts";
import { planAtRuntime } from "../../src/reconcile/runtime/plan.ts";
import { readState } from "../../src/reconcile/state.ts";
import { inSnapshot } from "../../src/store/transactions/transaction.ts";
import { fixture } from "../support/policies.js";
import { add, done, OPEN, opened, outcome, signUp } from "./support.js";

const range = (length, make) => Array.from({ length }, (_, index) => make(index));
const remove = (kind, scope, names) => ({ op: "remove", kind, scope, ...names });

/** With initech, whose admins are ivy, ike and ian. */
async function withInitech(options) {
  const { store, as } = await opened(undefined, options);
  const [app, rhea] = await as("app", "rhea");
  await done(app.change(["ivy", "ike", "ian"].flatMap((user, index) => signUp("initech", user).slice(index && 1))));
  return { store, as, app, rhea };
}

describe("the allowance of CPU", () => {
  const WIDE = { permissions: range(2000, (index) => `x${index}*`) };
  const dryRun = (client, scope = "initech") =>
    client.change([add("role", scope, { role: "wide" }, WIDE)], { dryRun: true });
  const small = { rates: { work: 300 } };

  async function useUp(call) {
    for (let count = 0; count < 5000; count++) if ((await call()).status === 429) return;
    throw new Error("The allowance never ran out");
  }

  async function usedUpByTwo() {
    const opening = await withInitech(small);
    for (const user of ["ivy", "ike"]) await useUp(() => dryRun(opening.app.actingFor(user)));
    return opening;
  }

  test.each([
    ["dry runs", dryRun],
    [
      "refusals",
      (client) =>
        client.change(range(200, (index) => add("assignment", "initech", { role: `r${index}`, user: "ivy" }))),
    ],
    [
      "previews",
      (client) => client.post("/v1/requests/preview", { role: "viewer", scope: "initech", for: "1d", reason: "Why" }),
    ],
    ["reads", (client) => client.get("/v1/roles?scope=initech")],
  ])("%s use it up, for every token of the user", async (_, call) => {
    const { app, as } = await withInitech(small);
    await useUp(() => call(app.actingFor("ivy")));
    const [ivy] = await as("ivy");
    expect(await outcome(ivy.get("/v1/users?scope=initech"))).toBe("429 rate-limited");
  });

  test("one user cannot use up the tenant's", async () => {
    const { app } = await withInitech(small);
    await useUp(() => dryRun(app.actingFor("ivy")));
    expect((await app.actingFor("ian").get("/v1/users?scope=initech")).status).toBe(200);
  });

  test("several users use up their tenant's, and nobody else's", async () => {
    const { app, rhea } = await usedUpByTwo();
    const calls = [
      dryRun(app.actingFor("ian")),
      app.actingFor("gus").get("/v1/users?scope=globex"),
      rhea.put("/v1/users/new?scope=initech"),
    ];
    expect((await Promise.all(calls)).map(({ status }) => status)).toEqual([429, 200, 200]);
  });

  test("a tenant that has none left can still check, and suspend", async () => {
    const ian = (await usedUpByTwo()).app.actingFor("ian");
    await done(ian.put("/v1/users/ivy/suspension?scope=initech", { reason: "Too much" }));
    expect(await ian.can("ivy", "users:read", "initech")).toBe(false);
  });

  test("strangers cannot use up a tenant's by naming it", async () => {
    const { app } = await withInitech(small);
    for (const user of ["ivy", "ike"]) await useUp(() => app.actingFor(user).get("/v1/roles?scope=globex"));
    expect((await app.actingFor("gus").get("/v1/users?scope=globex")).status).toBe(200);
  });
});

describe("a plan that takes too long for the server's own thread", () => {
  async function planned(patience) {
    const { store } = await withInitech();
    const state = await inSnapshot(store.database, readState);
    const changes = [
      remove("user", "initech", { user: "ike" }),
      add("user", "initech", { user: "odd" }, { attributes: JSON.parse('{"__proto__": "x"}') }),
      ...range(200, (index) =>
        add("role", "initech", { role: `r${index}` }, { permissions: range(60, (n) => `u${n}*`) }),
      ),
    ];
    const question = [
      state,
      { rows: rowsOfChanges(changes), people: { author: { user: "ivy" }, approvers: [] } },
      1e12,
    ];
    const charges = [];
    const meter = { turn: async () => {}, require() {}, charge: (amount) => charges.push(amount) };
    return { state, question, charges, result: await plannersWith({ here: 1, ...patience })(meter)(...question) };
  }

  test("is the same from the other thread, which is paid for", async () => {
    const { question, charges, result } = await planned({ there: 60_000 });
    expect(charges).toEqual([expect.toSatisfy((amount) => amount > 0)]);
    expect(result.plan.verdict).toBe("ready");
    expect(result).toEqual(planAtRuntime(...question));
  });

  test("shares with the state the rows that it leaves alone", async () => {
    const { state, result } = await planned({ there: 60_000 });
    expect(result.draft.proposed.get("/").roles).toBe(state.applied.get("/").roles);
  });

  test("is refused if it takes too long there as well", async () => {
    const { result } = await planned({ there: 1 });
    expect(result.plan).toMatchObject({ verdict: "invalid", diagnostics: [{ code: "limit" }] });
  });
});

describe("a write whose plan is slow to come from the other thread", () => {
  /** Starts ivy's write. The other thread is not asked until `finish` is called. */
  async function started() {
    const { store } = await withInitech();
    const roles = range(200, (index) =>
      add("role", "initech", { role: `r${index}` }, { permissions: range(60, (n) => `u${n}*`) }),
    );
    let [requires, noteSlow, release] = [0];
    const isSlow = new Promise((resolve) => (noteSlow = resolve));
    const released = new Promise((resolve) => (release = resolve));
    const charges = [];
    const meter = {
      require: () => ++requires === 2 && noteSlow(),
      turn: async () => requires >= 2 && released,
      charge: (amount) => charges.push(amount),
    };
    const written = changeAtRuntime(store.database, {
      rows: rowsOfChanges(roles),
      people: { author: { user: "ivy" }, approvers: [] },
      planner: plannersWith({ here: 1, there: 60_000 })(meter, 20),
    });
    await isSlow;
    const finish = () => release() ?? written;
    return { store, charges, finish };
  }

  test("does not hold up the platform", async () => {
    const { store, finish } = await started();
    const { verdict } = await store.suspend("gus", { by: "rhea", scope: "/", lockTimeout: 5 });
    await finish();
    expect(verdict).toBe("applied");
  });

  test("is judged again if its author has lost her access meanwhile", async () => {
    const { store, finish } = await started();
    await store.suspend("ivy", { by: "rhea", scope: "/" });
    expect((await finish()).verdict).toBe("blocked");
  });

  test("is planned once if only another tenant has changed", async () => {
    const { store, charges, finish } = await started();
    const rows = rowsOfChanges([add("user", "globex", { user: "new" })]);
    await changeAtRuntime(store.database, { rows, people: { author: { user: "rhea" }, approvers: [] } });
    // This waits for the whole store, so the slow write has let go of it.
    await store.apply(fixture(OPEN));
    expect([(await finish()).verdict, charges.length]).toEqual(["applied", 1]);
  });
});
