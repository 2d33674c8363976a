// What a plan shows and judges beyond the files: access on demand, accounts, and rows that the policy leaves alone.
import { describe, expect, test } from "vitest";
import { findDrift } from "../../src/reconcile/drift.ts";
import { grantline } from "../support/cli.js";
import { accessLines, changeLines, codesOf, FIXTURE, fixture, planOf, writePolicy } from "../support/policies.js";
import { serverStore } from "../support/stores.js";

const DIRECTORY = fixture(
  "acme: { groups: { directory: { external: true } }, +assignments: [{ role: admin, groups: [directory] }] }",
);

async function storeWith(policy, statement) {
  const store = await serverStore();
  expect((await store.apply(policy)).verdict).toBe("applied");
  await store.sql(statement);
  return store;
}

const shown = async (before, after, format = "text") =>
  (await grantline(["plan", writePolicy(after), "--base", writePolicy(before), "--format", format])).stdout;

describe("a plan shows", () => {
  test("what someone can newly turn on, or no longer can", async () => {
    const before = fixture(
      "acme: { groups: { oncall: {} }, +assignments: [{ role: admin, groups: [oncall], onDemand: true }] }",
    );
    const after = fixture(before, "acme: { groups: { oncall: { members: [bob] } } }");
    const plan = planOf(before, after);
    expect([plan.access, plan.sensitive]).toMatchObject([[], [{ user: "bob", permissions: ["*"] }]]);
    expect(accessLines({ access: plan.eligible })).toContain("bob acme +billing:write");
    expect(accessLines({ access: planOf(after, before).eligible })).toContain("bob acme -billing:write");
    for (const format of ["text", "markdown"]) {
      const text = await shown(before, after, format);
      expect(text).toMatch(/can be turned on.*bob/s);
      expect(text).toMatch(/1 person/);
      expect(text).not.toMatch(/Nobody's access changes/);
    }
  });

  test("what an account can now act as", async () => {
    const bound = fixture("acme: { users: { carol: { github: mallory } } }");
    expect(planOf(FIXTURE, bound).bindings).toMatchObject([{ account: "mallory", user: "carol", scope: "acme" }]);
    expect(await shown(FIXTURE, bound)).toMatch(/Accounts.*mallory.*carol.*billing:read/s);
  });

  test("that a gain at the platform holds in every tenant", async () => {
    const after = fixture("/: { users: { rob: {} }, +assignments: [{ role: viewer, users: [rob] }] }");
    expect(await shown(FIXTURE, after)).toContain("holds in all 2 tenants");
  });
});

test.for([
  ["an external group", DIRECTORY, "select grantline.add_member('bob', 'directory', 'acme')"],
  [
    "an unmanaged row",
    fixture("acme: { settings: { unmanaged: keep } }"),
    "select grantline.assign('bob', 'admin', 'acme')",
  ],
  ["drift", FIXTURE, "select grantline.assign('bob', 'admin', 'acme')"],
])("binding an account is judged on what %s gives", async ([, policy, statement]) => {
  const store = await storeWith(policy, "select 1");
  const bound = fixture(policy, "acme: { users: { bob: { github: mallory } } }");
  expect((await store.plan(bound, { by: "lena" })).verdict).toBe("ready");
  await store.sql(statement);
  expect(codesOf(await store.apply(bound, { by: "lena" }))).toEqual(["escalation"]);
});

test.for([
  ["keep", "settings: { unmanaged: keep }", "assign('bob', 'owner', 'acme')", "add assignment acme owner bob"],
  [
    "external",
    "groups: { owners: { external: true } }",
    "add_member('bob', 'owners', 'acme')",
    "add membership acme owners bob",
  ],
])("turning on %s judges and lists each row that is newly kept", async ([, patch, call, line]) => {
  const policy = fixture("acme: { groups: { owners: {} }, +assignments: [{ role: owner, groups: [owners] }] }");
  const store = await storeWith(policy, `select grantline.${call}`);
  const keeping = fixture(policy, `acme: { ${patch} }`);
  expect(codesOf(await store.apply(keeping, { by: "ada" }))).toEqual(["restricted-role"]);
  expect(changeLines(await store.apply(keeping, { by: "owen" }))).toContain(line);
  expect(await store.can("bob", "billing:write", "acme")).toBe(true);
});

describe("a rule that only an external member breaks", () => {
  const RULE = "acme: { rules: { apart: { separate: [admin, auditor] } } }";
  const AUDITOR = "acme: { +assignments: [{ role: auditor, users: [bob] }] }";
  const JOINS = "select grantline.add_member('bob', 'directory', 'acme')";

  test("refuses the change that gives the access", async () => {
    const store = await storeWith(fixture(DIRECTORY, RULE), JOINS);
    const plan = await store.apply(fixture(DIRECTORY, RULE, AUDITOR), { by: "ada" });
    expect([plan.verdict, plan.diagnostics[0].message]).toEqual([
      "blocked",
      expect.stringContaining("external groups"),
    ]);
  });

  test("warns when it is new, and in drift, and holds up nothing else", async () => {
    const store = await storeWith(fixture(DIRECTORY, AUDITOR), JOINS);
    const warned = { diagnostics: [{ severity: "warning", message: expect.stringContaining("bob") }] };
    expect(await store.apply(fixture(DIRECTORY, AUDITOR, RULE), { by: "ada" })).toMatchObject({
      verdict: "applied",
      ...warned,
    });
    expect(await findDrift(store.database)).toMatchObject({ verdict: "clean", ...warned });
    const more = fixture(DIRECTORY, AUDITOR, RULE, "acme: { users: { dan: {} } }");
    expect((await store.apply(more, { by: "ada" })).verdict).toBe("applied");
  });
});

test("an override after a broken log keeps unmanaged rows", async () => {
  const store = await storeWith(
    DIRECTORY,
    `select grantline.add_member('sam', 'directory', 'acme'); select grantline.assign('eve', 'admin', 'acme');
     delete from grantline.applied_pages; update grantline.head set audit_hash = 'forged'`,
  );
  expect(codesOf(await store.apply(DIRECTORY, { by: "rhea" }))).toEqual(["tampered"]);
  expect((await store.apply(DIRECTORY, { override: "The log is broken" })).verdict).toBe("applied");
  expect([await store.can("sam", "audit:read", "acme"), await store.can("eve", "audit:read", "acme")]).toEqual([
    true,
    false,
  ]);
});
