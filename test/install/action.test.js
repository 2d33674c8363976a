// The action's own steps, from its source, in a checkout.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { git, grantline, PROJECT } from "../support/cli.js";
import { fakeGitHub, READ_ONLY } from "../support/github/fake.js";
import { commandsIn, runAction } from "../support/github/runner.js";
import { BILLING_FOR_BOB, setAdmin, team, textOf } from "../support/github/team.js";
import { scratchFolder } from "../support/policies.js";
import { PASSWORD } from "../support/postgres.js";

const temp = scratchFolder();

function run(hub, command, { url, directory = "policies", pull, workspace = hub.checkout({ pull }), ...options } = {}) {
  const inputs = { command, directory, ...(url && { "database-url": url }) };
  return runAction(hub, { from: PROJECT, temp, workspace, pull, inputs, ...options });
}

test("from the bootstrap to a merged change and its drift, on an Enterprise Server", async () => {
  const { hub, store } = await team({ bootstrap: false, prefix: "/api/v3", folder: "our access/-rules" });
  const token = hub.token();
  const settings = { url: store.url, directory: "our access/-rules", token };
  const bootstrap = await run(hub, "apply", settings);
  expect(bootstrap, bootstrap.log).toMatchObject({ status: 0, outputs: { verdict: "applied" } });

  const pull = hub.open("lena-gh", BILLING_FOR_BOB);
  const blocked = await run(hub, "review", { ...settings, pull });
  expect(blocked).toMatchObject({ status: 3, outputs: { verdict: "blocked", errors: "1" } });
  const [{ file, line }] = JSON.parse(readFileSync(blocked.outputs.plan, "utf8")).diagnostics;
  expect(commandsIn(blocked.log)).toEqual([
    expect.stringContaining(`::error title=escalation,file=our access/-rules/${file},line=${line},`),
  ]);

  const ready = await run(hub, "review", { ...settings, pull: pull.approve("ada-gh") });
  const counts = { changes: "1", added: "1", changed: "0", removed: "0", gaining: "1", losing: "0", errors: "0" };
  expect(ready).toMatchObject({ status: 0, outputs: { verdict: "ready", ...counts } });
  expect(pull.comments).toHaveLength(1);

  pull.merge("lena-gh", { how: "squash" });
  pull.deleteBranch();
  const applied = await run(hub, "apply", settings);
  expect(applied).toMatchObject({ status: 0, outputs: { verdict: "applied", ...counts } });
  expect(await store.can("bob", "billing:read", "acme")).toBe(true);

  await setAdmin(store, "bob");
  const drifted = await run(hub, "drift", { ...settings, workspace: scratchFolder() });
  expect(drifted).toMatchObject({ status: 2, outputs: { verdict: "drifted", removed: "1" } });
  expect(hub.issues).toHaveLength(1);

  const said = JSON.stringify([bootstrap, blocked, ready, applied, drifted, textOf(pull), hub.issues[0].body]);
  for (const secret of [token, PASSWORD]) expect(said).not.toContain(secret);
});

test("a fork gets its review in the summary; its checkout is untouched and none of its code runs", async () => {
  const hub = await fakeGitHub();
  const trace = join(scratchFolder(), "ran");
  const script = `require("node:fs").writeFileSync(${JSON.stringify(trace)}, "")`;
  const scripts = Object.fromEntries(["preinstall", "prepare", "build"].map((name) => [name, "node trace.cjs"]));
  const files = {
    "trace.cjs": script,
    "package.json": JSON.stringify({ scripts }),
    ".npmrc": "node-options=--require=./trace.cjs",
    "scripts/ready.js": script,
    "scripts/install-action.js": script,
    "node_modules/commander/index.js": script,
  };
  const pull = hub.open("ada-gh", BILLING_FOR_BOB, { fork: true, files });
  const workspace = hub.checkout({ pull });
  const state = () =>
    ["status --porcelain --ignored", "show-ref --head", "config --local --list"].map((line) =>
      git(workspace, ...line.split(" ")),
    );
  const before = state();

  const review = await run(hub, "review", { pull, workspace, token: hub.token({ permissions: READ_ONLY }) });
  expect(review, review.log).toMatchObject({ status: 0, outputs: { verdict: "ready" } });
  expect(review.summary).toMatch(/Ready[\s\S]*base branch[\s\S]*\+ bob +acme +billing:read/);
  expect(commandsIn(review.log)).toEqual([expect.stringMatching(/^::notice::No comment.*pull-requests: write/)]);
  expect([pull.comments, state(), existsSync(trace)]).toEqual([[], before, false]);
});

describe("the commands", () => {
  /** The command alone, which spares the action's first step. */
  async function command(hub, name, { pull, cwd = hub.checkout({ pull }), env } = {}) {
    const summary = join(scratchFolder(), "summary");
    const variables = {
      GITHUB_API_URL: hub.apiUrl,
      GITHUB_SERVER_URL: hub.webUrl,
      GITHUB_REPOSITORY: hub.name,
      GITHUB_TOKEN: hub.token(),
      GITHUB_RUN_ID: "42",
      GITHUB_REF: pull ? `refs/pull/${pull.number}/merge` : "refs/heads/main",
      GITHUB_STEP_SUMMARY: summary,
    };
    const { status, stdout, stderr } = await grantline(["github", name], { cwd, env: { ...variables, ...env } });
    return { status, log: stdout + stderr, summary: existsSync(summary) && readFileSync(summary, "utf8") };
  }

  test("text in a policy issues no workflow command, and errors beyond ten are in the summary", async () => {
    const hub = await fakeGitHub();
    const names = Array.from({ length: 12 }, (_, index) => `x${index}\n::add-mask::a\r  ::warning::b ##[error]c %0A`);
    const pull = hub.open("lena-gh", {
      acme: Object.fromEntries(names.map((name) => [name, 1])),
      "a,line=1::b ##[error].yaml": "[",
    });
    const { status, log, summary } = await command(hub, "review", { pull });
    expect(status).toBe(3);
    const commands = commandsIn(log);
    expect(commands).toHaveLength(10);
    for (const line of commands) expect(line).toMatch(/^::error title=[\w-]+,file=policies\/[^,:]+,line=\d+,col=\d+::/);
    expect(log).not.toContain("##[");
    for (const index of names.keys()) expect(summary).toContain(`x${index}`);
  });

  test("a plan of 10,000 changes is one comment within the limit, which says where the rest is", async () => {
    const hub = await fakeGitHub();
    const users = Array.from({ length: 10_000 }, (_, index) => [`${"u".repeat(50)}${index}`, {}]);
    const pull = hub.open("ada-gh", {
      "many.yaml": JSON.stringify({ scope: "acme", users: Object.fromEntries(users) }),
    });
    const { status, summary } = await command(hub, "review", { pull });
    expect(status).toBe(0);
    expect(pull.comments).toHaveLength(1);
    expect(textOf(pull)).toMatch(/Ready[\s\S]*10,000 to add[\s\S]*\/actions\/runs\/42/);
    expect(Buffer.byteLength(summary)).toBeLessThan(1024 * 1024);
  });

  test("a merge queue's run reviews the pull request that its branch names", async () => {
    const hub = await fakeGitHub();
    const pull = hub.open("lena-gh", BILLING_FOR_BOB);
    const env = { GITHUB_REF: `refs/heads/gh-readonly-queue/main/pr-${pull.number}-${hub.tip()}` };
    expect((await command(hub, "review", { pull, env })).status).toBe(3);
  });

  test.each([
    ["apply", {}, /GRANTLINE_DATABASE_URL/],
    ["drift", { GRANTLINE_DATABASE_URL: "" }, /empty|postgres:\/\//],
    ["apply", { GITHUB_EVENT_NAME: "pull_request_target" }, /Trigger it on a push/],
    ["review", { GITHUB_TOKEN: "" }, /GITHUB_TOKEN is not set/],
  ])("%s with %j fails, and makes no embedded database", async (name, env, message) => {
    const hub = await fakeGitHub();
    const cwd = hub.checkout();
    expect(await command(hub, name, { cwd, env })).toMatchObject({ status: 1, log: expect.stringMatching(message) });
    expect(git(cwd, "status", "--porcelain", "--ignored")).toBe("");
  });
});
