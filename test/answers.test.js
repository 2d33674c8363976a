// What the commands tell a person: where they wrote, where access is held, and who gave it.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { planMarkdown } from "../src/report/markdown.ts";
import { FULL, READABLE } from "../src/report/sections.ts";
import { plain } from "../src/report/style.ts";
import { planLines } from "../src/report/text.ts";
import { grantline } from "./support/cli.js";
import { FIXTURE, fixture, planOf, scratchFolder, writePolicy } from "./support/policies.js";
import { serverStore } from "./support/stores.js";

async function applied() {
  const [store, cwd] = [await serverStore(), scratchFolder()];
  await store.apply(FIXTURE, { by: "rhea" });
  const run = (line) => grantline(line.split(" "), { cwd, env: { GRANTLINE_DATABASE_URL: store.url } });
  async function report(more = "", format = "json") {
    expect(await run(`report --out out --format=${format} ${more}`.trim())).toMatchObject({ status: 0 });
    const text = readFileSync(join(cwd, "out"), "utf8");
    return format === "json" ? JSON.parse(text) : text;
  }
  return { store, cwd, run, report };
}

test("every command that writes names its store, and never its password", async () => {
  const { store, cwd, run } = await applied();
  writePolicy(
    fixture("acme: { +assignments: [{ role: viewer, users: [bob], onDemand: true }] }"),
    join(cwd, "policies"),
  );
  const { pathname, password } = new URL(store.url);
  for (const line of [
    "apply --yes --actor ada",
    "elevate viewer --actor bob --for 1h --reason x",
    "suspend bob --actor ada --reason x",
    "suspend bob --actor ada --reason again",
    "resume bob --actor ada --reason x --format json",
    "token create bob --actor bob",
    "drift --heal all",
    "migrate --format json",
  ]) {
    const { status, stdout, stderr } = await run(line);
    expect([status, stdout + stderr], line).toEqual([
      0,
      expect.stringContaining(`Store: the database ${pathname.slice(1)} at`),
    ]);
    expect(stdout + stderr).not.toContain(`:${password}@`);
  }
});

test("check with no scope says where the permission is held, and suggests no grant at the platform", async () => {
  const folder = writePolicy(FIXTURE);
  const ask = async (line) => (await grantline(["check", ...line.split(" "), "--policy", folder])).stdout;
  expect(await ask("carol billing:read")).toMatch(/^denied[\s\S]*carol does hold it in acme\. .*--scope\.\n$/);
  expect(await ask("bob billing:read")).toMatch(/in no tenant either\. .*--scope\.\n$/);
  expect(await ask("bob billing:read --scope /")).toContain("be assigned");
  expect(await ask("bob tenants:create")).toContain("be assigned");
});

test("before the store existed, access and the report say when its history starts", async () => {
  const { store, run } = await applied();
  const start = `history starts at ${(await store.audit())[0].at}`;
  expect(await run("access --at 2001-01-01")).toMatchObject({ status: 0, stderr: expect.stringContaining(start) });
  expect(await run("access --at 2001-01-01 --format json")).toMatchObject({
    json: [],
    stderr: expect.stringContaining(start),
  });
  expect(await run("report --at 2001-01-01")).toMatchObject({ status: 1, stderr: expect.stringContaining(start) });
});

test("the same gain in many tenants is one line, below the change and who must approve", () => {
  const tenant = (user) => ({
    users: [user],
    roles: { own: { includes: ["viewer"] } },
    assignments: [{ role: "own", users: [user] }],
  });
  const before = fixture(
    Object.fromEntries(Array.from({ length: 83 }, (_, index) => [`t${index}`, tenant(`u${index}`)])),
  );
  const plan = planOf(before, {
    ...before,
    "/": fixture("/: { roles: { viewer: { +permissions: [audit:read] } } }")["/"],
  });
  const linesOf = (detail) => [...planLines(plan, { paint: plain, detail })];
  expect(linesOf(READABLE).join("\n")).toMatch(
    /^Changes\n.*viewer.*\+audit:read.*needs rhea\n.*in 83 tenants.*\n.*--full.*\nAccess\n.* and 81 more +in 83 tenants.*\+ audit:read.*\n.*--full.*\n.*83 people gain.*\nReady.*rhea\.$/,
  );
  expect(planMarkdown(plan).split("\n").slice(0, 14).join("\n")).toMatch(
    /Ready[\s\S]*Ask `rhea`[\s\S]*viewer.*\+audit:read/,
  );
  const full = linesOf(FULL);
  expect([full.length > 166, full[1]]).toEqual([true, full.at(-1)]);
});

test("the report says when each grant was given and by whom, through renames, and of what log", async () => {
  const { store, report } = await applied();
  const joined = "acme: { groups: { accounts: { +members: [bob] } } }";
  await store.apply(fixture(joined), { by: "lena", approvers: ["ada"] });
  const [first, then] = [(await store.audit())[0].at, (await store.audit()).at(-1).at];
  const renamed = `acme: { roles: { finance: null, money: { permissions: [billing:read], previously: [finance] } },
    -assignments: [{ role: finance, groups: [accounts] }], +assignments: [{ role: money, groups: [accounts] }] }`;
  await store.apply(fixture(joined, renamed), { by: "owen", origin: { commit: "c".repeat(40), branch: "main" } });
  await store.sql("select grantline.assign('hal', 'viewer', 'globex')");

  const { grants, auditLog, commit } = await report();
  const grantOf = (user, role) => grants.find((grant) => grant.user === user && grant.role === role);
  expect(grantOf("bob", "money")).toMatchObject({ givenAt: then, authorizedBy: ["ada"] });
  expect(grantOf("carol", "money")).toMatchObject({ givenAt: first, authorizedBy: ["rhea"], without: "bootstrap" });
  expect(grantOf("hal", "viewer")).not.toHaveProperty("givenAt");
  const { seq, hash } = (await store.audit()).at(-1);
  expect([auditLog, commit]).toEqual([{ seq, hash }, "c".repeat(40)]);
  expect(await report("", "csv")).toContain(`accounts > money,active,,,,,${then},ada\n`);

  const past = await report(`--at ${then}`);
  expect([past.at, past.commit, past.grants.filter(({ role }) => role === "finance").length]).toEqual([
    then,
    undefined,
    2,
  ]);

  await store.sql("update grantline.head set audit_hash = 'other'");
  const broken = await report();
  expect([broken.auditLog.isBroken, broken.grants.some(({ givenAt }) => givenAt)]).toEqual([true, false]);
});

test("a tenant's report has the platform's staff, and nothing of another tenant", async () => {
  const { report, run } = await applied();
  const html = await report("--scope globex --since 2001-01-01", "html");
  expect(html).toMatch(/"gus"[\s\S]*"rhea"/);
  expect(html).not.toMatch(/acme|"carol"|finance/);
  expect((await run("report --scope globx")).stderr).toContain("Did you mean globex?");
});

test.for([
  ["for good", "", "{ role: admin, users: [bob] }", undefined],
  [
    "by another role",
    "",
    "{ role: admin, users: [bob], expires: 2090-01-01 }, { role: owner, users: [bob], expires: 2091-01-01 }",
    undefined,
  ],
  ["on demand", "onDemand: true", "{ role: admin, users: [bob], onDemand: true }", true],
])("a plan shows access that is prolonged %s", ([, terms, longer, onDemand]) => {
  const before = fixture(`acme: { +assignments: [{ role: admin, users: [bob], expires: 2090-01-01, ${terms} }] }`);
  const after = fixture(`acme: { +assignments: [${longer}] }`);
  const plan = planOf(before, after);
  expect([plan.access, plan.prolonged]).toMatchObject([[], [{ users: ["bob"], scope: "acme" }]]);
  expect(plan.sensitive).toEqual([{ user: "bob", scope: "acme", permissions: ["*"], accounts: [], onDemand }]);
  expect(planMarkdown(plan)).toMatch(/1 person keeps access for longer[\s\S]*Access that lasts longer/);
  expect(planOf(after, before).prolonged).toBeUndefined();
});
