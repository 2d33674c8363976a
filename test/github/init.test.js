// A repository as init leaves it: its own copy of the Action, and workflows that run as they are written.
import { appendFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import YAML from "yaml";
import { commitAll, git, grantline } from "../support/cli.js";
import { runAction } from "../support/github/runner.js";
import { BILLING_FOR_BOB, team } from "../support/github/team.js";
import { fixture, scratchFolder } from "../support/policies.js";

async function initialised(...args) {
  const cwd = scratchFolder();
  git(cwd, "init");
  const run = (...line) => grantline(line, { cwd });
  expect((await run("init", "--owner", "olga", ...args)).status).toBe(0);
  const path = (name) => join(cwd, `.github/workflows/grantline-${name}.yml`);
  const edit = (name, ...change) => writeFileSync(path(name), readFileSync(path(name), "utf8").replace(...change));
  return { cwd, run, edit, workflow: (name) => YAML.parse(readFileSync(path(name), "utf8")) };
}

/** Runs a workflow's last step, with what its expressions stand for. */
function runWorkflow({ cwd, workflow }, name, { hub, store }, { typed = {}, ...options } = {}) {
  const { on, jobs } = workflow(name);
  const defaults = Object.entries(on.workflow_dispatch?.inputs ?? {}).map(([key, input]) => [key, input.default]);
  const contexts = {
    secrets: { GRANTLINE_READ_URL: store.url, GRANTLINE_WRITE_URL: store.url },
    vars: {},
    inputs: { ...Object.fromEntries(defaults), ...typed },
  };
  const step = jobs[name].steps.at(-1);
  const expand = (text) => text.replace(/\$\{\{ (\w+)\.(\w+) \}\}/, (_, context, key) => contexts[context][key] ?? "");
  const inputs = Object.fromEntries(Object.entries(step.with).map(([key, text]) => [key, expand(text)]));
  return runAction(hub, {
    from: join(cwd, step.uses),
    workspace: hub.checkout({ pull: options.pull }),
    inputs,
    ...options,
  });
}

test("an approval turns the status, and a merge that started no run is seen by drift and applied on the schedule", async () => {
  const [repository, people] = [await initialised(), await team()];
  const { hub, store } = people;
  const pull = hub.open("lena-gh", BILLING_FOR_BOB);
  await runWorkflow(repository, "review", people, { pull });
  await runWorkflow(repository, "review", people, { pull: pull.approve("ada-gh") });
  expect(hub.statuses[pull.head.sha]).toMatchObject(
    ["failure", "success"].map((state) => ({
      context: "grantline/review",
      state,
      target_url: expect.stringContaining("/runs/42"),
    })),
  );

  pull.merge();
  const env = { GITHUB_EVENT_NAME: "schedule" };
  expect((await runWorkflow(repository, "drift", people, { env })).log).toContain("The store is behind main");
  expect(hub.issues).toMatchObject([
    { state: "open", title: expect.stringContaining("behind"), body: expect.stringContaining(hub.tip()) },
  ]);
  expect((await grantline(["drift", "--database", store.url], { cwd: hub.checkout() })).stdout).toContain(
    "behind main",
  );
  expect(repository.workflow("apply").on.schedule).toHaveLength(1);
  expect((await runWorkflow(repository, "apply", people, { env })).outputs.verdict).toBe("applied");
  await runWorkflow(repository, "drift", people, { env });
  expect([hub.issues[0].state, await store.can("bob", "billing:read", "acme")]).toEqual(["closed", true]);
});

test("suspend and elevate act as the account that starts the run", async () => {
  const policy = fixture(
    `acme: { users: { ada: { githubId: "7" } }, +assignments: [{ role: auditor, users: [lena], onDemand: true }] }`,
  );
  const [repository, people] = [await initialised(), await team({ policy })];
  const start = (name, login, typed, env) =>
    runWorkflow(repository, name, people, {
      typed: { reason: "Incident\n::error::4711", ...typed },
      env: {
        GITHUB_EVENT_NAME: "workflow_dispatch",
        GITHUB_ACTOR: login,
        GITHUB_TRIGGERING_ACTOR: login,
        GITHUB_ACTOR_ID: login === "ada-gh" ? "7" : "8",
        ...env,
      },
    });
  const statusOf = async (...args) => (await start(...args)).status;
  expect(await statusOf("suspend", "gus-gh", { user: "bob" })).toBe(3);
  expect(await statusOf("suspend", "ada-gh", { user: "bob" }, { GITHUB_ACTOR_ID: "9" })).toBe(3);
  expect(await statusOf("suspend", "ada-gh", { user: "bob" }, { GITHUB_TRIGGERING_ACTOR: "gus-gh" })).toBe(1);
  expect(await statusOf("suspend", "ada-gh", { user: "bob" }, { GITHUB_EVENT_NAME: "push" })).toBe(1);
  expect([
    await statusOf("suspend", "ada-gh", { user: "bob" }),
    await people.store.can("bob", "users:read", "acme"),
  ]).toEqual([0, false]);
  expect([
    await statusOf("suspend", "ada-gh", { user: "bob", command: "resume" }),
    await people.store.can("bob", "users:read", "acme"),
  ]).toEqual([0, true]);

  expect((await start("elevate", "lena-gh", { role: "auditor", for: "soon" })).log).toMatch(/input for cannot be read/);
  for (const end of [false, true]) {
    expect(await statusOf("elevate", "lena-gh", { role: "auditor", end })).toBe(0);
    expect(await people.store.can("lena", "audit:read", "acme")).toBe(!end);
  }
});

test("init applies the default branch, and not the one that is checked out", async () => {
  const [origin, cwd] = [scratchFolder(), scratchFolder()];
  git(origin, "init", "--initial-branch=release/2+");
  commitAll(origin);
  git(cwd, "clone", origin, ".");
  git(cwd, "checkout", "-b", "add-grantline");
  await grantline(["init", "--owner", "me", "--model", "porta"], { cwd });
  expect(YAML.parse(readFileSync(join(cwd, ".github/workflows/grantline-apply.yml"), "utf8")).on.push.branches).toEqual(
    ["release/2\\+"],
  );
  expect(readFileSync(join(cwd, "policies/platform.yaml"), "utf8")).not.toContain("protected");
});

test("doctor finds what is wrong with the workflows, and update-action mends an old copy", async () => {
  const { cwd, run, edit } = await initialised();
  const findings = async () =>
    (await run("doctor", "--format", "json")).json.checks.flatMap(({ topic, message, fix }) =>
      topic === "workflows" && fix ? message : [],
    );
  expect(await findings()).toEqual([]);
  appendFileSync(join(cwd, ".github/actions/grantline/main.mjs"), "// older");
  expect(await findings()).toEqual([expect.stringContaining("not this version")]);
  expect((await run("update-action")).stdout).toMatch(/^wrote .github\/actions\/grantline\/main.mjs\nCommit/);

  edit("apply", "environment: grantline", "");
  edit("apply", "[main]", "[master]");
  edit("drift", "./.github/actions/grantline", "OWNER/grantline@REF");
  edit("elevate", "jobs:", "jobs: [");
  edit("review", "statuses: write", "");
  edit("review", "fetch-depth: 0", "");
  edit("review", "READ_URL", "WRITE_URL");
  const expected = [
    /not valid YAML/,
    /outside an environment/,
    /applies master/,
    /placeholder/,
    /statuses: write/,
    /the history/,
    /write credential/,
  ];
  expect(await findings()).toEqual(expected.map((pattern) => expect.stringMatching(pattern)));
  expect((await run("doctor")).status).toBe(3);
});
