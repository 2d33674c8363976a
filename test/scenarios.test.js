import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { check } from "../src/access/check.ts";
import { BLOCKED_CODES } from "../src/policy/findings.ts";
import { openDatabase } from "../src/store/database.ts";
import { accessLines, codesOf, errorsOf, fixture, planOf, validated } from "./support/policies.js";
import { query } from "./support/postgres.js";
import { scenarios } from "./support/scenarios.js";
import { sharedServer, storeOn } from "./support/stores.js";

function expectOutcome(scenario, plan, success) {
  if (scenario.expect === "ready" || scenario.expect === "clean") {
    expect(errorsOf(plan)).toEqual([]);
    expect(plan.verdict).toBe(scenario.expect === "clean" ? "clean" : success);
  } else {
    expect(codesOf(plan)).toContain(scenario.expect);
    expect(plan.verdict).toBe(BLOCKED_CODES.includes(scenario.expect) ? "blocked" : "invalid");
    const { file, line, message } = errorsOf(plan).find(({ code }) => code === scenario.expect);
    expect(`${file}:${line}`).toMatch(scenario.at ? new RegExp(`^${scenario.at}$`) : /^\S+\.yaml:\d+$/);
    expect(message.split("\n")).toHaveLength(2);
  }
  if (scenario.access) expect(accessLines(plan)).toEqual(scenario.access.toSorted());
}

describe("against a base", () => {
  test.for(scenarios)("$name", (scenario) => {
    expect(errorsOf(validated(scenario.before))).toEqual([]);
    expectOutcome(scenario, planOf(scenario.before, scenario.after, scenario.options), "ready");
    for (const { allowed, ...question } of scenario.questions) {
      expect(check(validated(scenario.after).policy, question, Date.now()), JSON.stringify(question)).toMatchObject({
        allowed,
      });
    }
  });
});

test("a removal of exactly maxRemoval passes, though the share has no exact binary form", () => {
  const withUsers = (length) =>
    fixture({
      "/": { settings: { maxRemoval: "32.3%" } },
      initech: { users: Array.from({ length }, (_, i) => `u${i}`) },
    });
  expect(codesOf(planOf(withUsers(1000), withUsers(677)))).toEqual([]);
  expect(codesOf(planOf(withUsers(1000), withUsers(676)))).toEqual(["mass-removal"]);
});

test("a role that changes at its own scope is not listed again for each extension below", () => {
  const given =
    "{ acme: { roles: { finance: { includes: [support] } } }, acme/emea: { extensions: { auditor: [users:write] } } }";
  const { changes } = planOf(fixture(given), fixture(given, "acme: { roles: { support: { includes: [auditor] } } }"));
  expect(changes.filter(({ indirect }) => indirect)).toMatchObject([{ role: "finance", scope: "acme" }]);
});

describe("applied to a server", () => {
  let store;
  beforeAll(async () => {
    const { url } = await sharedServer();
    await query(url, "create database scenarios");
    store = storeOn(await openDatabase({ url: Object.assign(new URL(url), { pathname: "/scenarios" }).href }));
  });
  afterAll(() => store.database.close());

  test.for(scenarios)("$name", async (scenario) => {
    await store.clear();
    expect((await store.apply(scenario.before)).verdict).toBe("applied");
    const outcome = await store.apply(scenario.after, { ...scenario.options, by: scenario.by ?? "rhea" });
    expectOutcome(scenario, outcome, "applied");
    expect((await store.plan(outcome.verdict === "applied" ? scenario.after : scenario.before)).verdict).toBe("clean");
    for (const { user, permission, scope, allowed } of scenario.questions) {
      expect(await store.can(user, permission, scope), `${user} ${permission} ${scope}`).toBe(allowed);
    }
  });
});
