import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { accessReviewOf } from "../src/access/access-review.ts";
import { grantsInForce } from "../src/access/grants.ts";
import { listAccess } from "../src/access/list.ts";
import { roleMatrix } from "../src/access/matrix.ts";
import { netChanges } from "../src/access/net-change.ts";
import { deltaAt, withDeltas } from "../src/policy/rows.ts";
import { historySince } from "../src/reconcile/history/past.ts";
import { matrixLines, matrixMarkdown } from "../src/report/matrix.ts";
import { plain } from "../src/report/style.ts";
import { readStore } from "../src/store/transactions/transaction.ts";
import { grantline } from "./support/cli.js";
import { policies } from "./support/generate.js";
import { errorsOf, FIXTURE, fixture, scratchFolder, validated, writePolicy } from "./support/policies.js";
import { serverStore } from "./support/stores.js";

const NOW = Date.parse("2070-01-01");

function policyOf(...patches) {
  const files = validated(fixture(...patches), NOW);
  expect(errorsOf(files)).toEqual([]);
  return files.policy;
}

describe("the matrix", () => {
  const policy = policyOf(
    `acme: { extensions: { viewer: [audit:read] }, roles: { "a|b": { includes: [finance, viewer] } } }`,
  );
  const rows = (filter) =>
    roleMatrix(policy, filter).roles.map(({ role, scope, permissions }) => `${role} ${scope} ${permissions}`);

  test("is flat, and lists a role again where it gives more", () => {
    expect(rows({ role: ["viewer", "a|*"] })).toEqual([
      "viewer / users:read",
      "a|b acme audit:read,billing:read,users:read",
      "viewer acme audit:read,users:read",
    ]);
  });

  test("at a scope, has only what can be given there", () => {
    expect(rows({ scope: "globex", role: ["viewer", "finance"] })).toEqual(["viewer globex users:read"]);
    expect(rows({ scope: "/", permission: ["tenants:*"] })).toHaveLength(3);
    expect(rows({ scope: "acme", permission: ["tenants:*"] })).toEqual([]);
  });

  test("is a grid while it fits, and a list after", () => {
    const matrix = roleMatrix(policy, { scope: "acme", role: ["a|b", "finance"] });
    expect([...matrixLines(matrix, plain, 80)].slice(0, 2)).toEqual([
      "              a|b  finance",
      "audit:read    x    ·",
    ]);
    expect([...matrixLines(matrix, plain, 20)].slice(-2)).toEqual(["finance (acme), 1 permission", "  billing:read"]);
    expect([...matrixMarkdown(matrix)][0]).toBe("| Permission | `a\\|b` | `finance` |");
  });
});

describe("redundant assignments", () => {
  const bob = (role, terms = "") => `{ role: ${role}, users: [bob], ${terms} }`;
  test.each([
    ["the same role by a group", `+assignments: [${bob("support")}]`, ["bob support true"]],
    ["the same permissions by another role", `+assignments: [${bob("viewer")}]`, ["bob viewer false"]],
    ["a default role", `+assignments: [${bob("member")}]`, ["bob member true"]],
    [
      "two roles together",
      `roles: { both: { permissions: [users:read, account:read] } }, +assignments: [${bob("both")}]`,
      ["bob both false"],
    ],
    [
      "one of two twins",
      `roles: { twin: { permissions: [audit:read] } }, +assignments: [${bob("twin")}, ${bob("auditor")}]`,
      [expect.any(String)],
    ],
    ["a group's other role", "+assignments: [{ role: lead, groups: [helpdesk] }]", ["helpdesk support false"]],
    ["not what ends sooner", `+assignments: [${bob("auditor")}, ${bob("admin", "expires: 2080-01-01")}]`, []],
    ["not what is on demand", `+assignments: [${bob("auditor")}, ${bob("admin", "onDemand: true")}]`, []],
    ["not today's members' own roles", `+assignments: [${bob("lead")}]`, []],
    [
      "not names for a pattern",
      `roles: { all: { permissions: ["audit:*"] } }, +assignments: [${bob("all")}, ${bob("auditor")}]`,
      ["bob auditor false"],
    ],
  ])("covered by %s", (_, acme, expected) => {
    const { redundant } = accessReviewOf(policyOf(`acme: { ${acme} }`), NOW);
    expect(redundant.map(({ user, group, role, keepsRole }) => `${user ?? group} ${role} ${keepsRole}`)).toEqual(
      expected,
    );
  });

  test("not one that a scope below extends", () => {
    const policy = policyOf(
      `{ acme: { +assignments: [${bob("viewer")}] }, acme/emea: { extensions: { viewer: [audit:read] } } }`,
    );
    expect(accessReviewOf(policy, NOW).redundant).toEqual([]);
  });
});

test("on generated policies, the review agrees with access, and removing all that is redundant changes nothing", () => {
  const lines = (rows) => new Set([...rows].map(({ user, scope, permission }) => `${user} ${scope} ${permission}`));
  let removals = 0;
  const property = fc.property(policies, (documents) => {
    const { policy, isValid } = validated(documents, NOW);
    fc.pre(isValid);
    const { grants, heldRoles, redundant } = accessReviewOf(policy, NOW);
    const active = grants.filter(({ status }) => status === "active");
    const shown = active.flatMap(({ user, scope, role }) =>
      heldRoles
        .find((held) => held.scope === scope && held.role === role)
        .gives.flatMap(({ scope, permissions }) => permissions.map((permission) => ({ user, scope, permission }))),
    );
    expect([...lines(shown)]).toEqual(expect.arrayContaining([...lines(listAccess(policy, NOW))]));
    expect(active).toHaveLength(
      [...new Set(grants.map(({ user }) => user))].flatMap((user) => grantsInForce(policy, user, NOW)).length,
    );
    const cuts = redundant.map(({ user, group, scope, role }) =>
      deltaAt({ table: user ? "userAssignments" : "groupAssignments", scope, of: role }, user ?? group),
    );
    removals += cuts.length;
    for (const moment of [NOW, Date.parse("2085-01-01"), Date.parse("2095-01-01")])
      expect(lines(listAccess(withDeltas(policy, cuts), moment))).toEqual(lines(listAccess(policy, moment)));
  });
  fc.assert(property, { seed: 6, numRuns: 60 });
  expect(removals).toBeGreaterThan(10);
});

test("a role is unused unless someone holds it, if only on demand or through another", () => {
  const policy = policyOf(`acme:
    roles: { outer: { includes: [viewer] } }
    groups: { accounts: { members: [] } }
    +assignments: [{ role: outer, users: [bob], onDemand: true }]`);
  expect(accessReviewOf(policy, NOW).unusedRoles).toEqual([
    { role: "auditor", scope: "/", isAssigned: false },
    { role: "finance", scope: "acme", isAssigned: true },
  ]);
});

test("on-demand, elevated and suspended grants are marked, and expired ones left out", () => {
  const policy = policyOf(`acme: { +assignments: [
    { role: admin, users: [bob, carol, lena], onDemand: true }, { role: owner, users: [bob], expires: 2069-01-01 }] }`);
  const expires = "2070-01-01T02:00:00.000Z";
  const live = withDeltas(policy, [
    deltaAt({ table: "elevations", scope: "acme", of: "admin" }, "carol", undefined, { expires }),
    deltaAt({ table: "suspensions", scope: "/", of: "" }, "lena", undefined, {}),
  ]);
  expect(
    accessReviewOf(live, NOW).grants.filter(({ everything, status }) => everything && status !== "active"),
  ).toMatchObject([
    { user: "bob", role: "admin", status: "on-demand" },
    { user: "carol", status: "elevated", elevatedUntil: expires },
    { user: "lena", status: "suspended" },
  ]);
  expect(accessReviewOf(live, NOW).grants.filter(({ role }) => role === "owner")).toMatchObject([{ user: "owen" }]);
});

test("what expired between two moments is a loss", () => {
  const policy = policyOf("acme: { +assignments: [{ role: auditor, users: [bob], expires: 2075-01-01 }] }");
  expect(netChanges({ policy, at: NOW }, { policy, at: Date.parse("2076-01-01") })).toEqual([
    { user: "bob", effect: "loss", scope: "acme", permissions: ["audit:read"], through: ["auditor"] },
  ]);
});

test("history comes from the log, and never from a broken one", async () => {
  const store = await serverStore();
  await store.apply(FIXTURE);
  const since = Date.parse((await store.audit()).at(-1).at) + 1;
  await store.apply(fixture("acme: { groups: { accounts: { +members: [bob] } } }"), { by: "ada" });
  const history = () => readStore(store.database, (db) => historySince(db, since, Date.now()));
  expect(await history()).toMatchObject({
    accessChanges: [{ user: "bob", effect: "gain", permissions: ["billing:read"], through: ["accounts", "finance"] }],
    log: [{ kind: "membership", user: "bob", author: "ada" }],
  });
  await store.sql("update grantline.head set audit_hash = 'other'");
  await expect(history()).rejects.toThrow("The audit log is broken");
});

test("the commands write CSV that is safe in a spreadsheet, and no file when they cannot answer", async () => {
  const cwd = scratchFolder();
  const policy = writePolicy(
    fixture(
      `acme: { roles: { "=1+1": { permissions: [users:read] } }, +assignments: [{ role: "=1+1", users: [bob] }] }`,
    ),
  );
  const run = (line) => grantline([...line.split(" "), "--policy", policy], { cwd });
  const [matrix, , refused] = await Promise.all(
    ["matrix --role =* --format csv", "report --format csv", "report --since 2020-01-01"].map(run),
  );
  expect(matrix.stdout).toBe("role,scope,permission\n'=1+1,acme,users:read\n");
  expect(readFileSync(join(cwd, "access-review.csv"), "utf8")).toContain("\nbob,Bob,,acme,'=1+1,'=1+1,active,,,,yes\n");
  expect(refused).toMatchObject({ status: 1, stderr: expect.stringContaining("files have none") });
  expect(existsSync(join(cwd, "access-review.html"))).toBe(false);
});
