import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { loadPolicy } from "../src/client/index.ts";
import { COMMAND, grantline, start } from "./support/cli.js";
import { changeLines, codesOf, FIXTURE, fixture, scratchFolder, writePolicy } from "./support/policies.js";
import { serverStore } from "./support/stores.js";

const ACME = `scope: acme # our first tenant
users: [ada, bob]
groups:
  ops:
    members:
      - ada
      - Bob # since May
    maintainers: [bob]
assignments:
  # Ask bob why.
  - { role: viewer, users: [bob] }
  - { role: auditor, groups: [ops] }
rules:
  apart: { separate: [viewer, auditor], except: [bob] }
tests:
  - { user: bob, can: [users:read] }
  - { permission: audit:read, only: [rhea, ada, bob] }
`;

function workspace(policy = { "/": FIXTURE["/"], "acme.yaml": ACME }) {
  const cwd = scratchFolder();
  if (policy) writePolicy(policy, join(cwd, "policies"));
  return {
    cwd,
    run: (line) => grantline(line.split(" "), { cwd }),
    read: (path) => readFileSync(join(cwd, path), "utf8"),
  };
}

test("grant and revoke touch one line, show their plan, and write nothing that is invalid", async () => {
  const { run, read } = workspace();
  const granted = await run("grant bob member --expires 2090-01-31 --reason Cover --format json");
  expect([granted.status, changeLines(granted.json)]).toEqual([0, ["add assignment acme member bob"]]);
  expect(read("policies/acme.yaml")).toBe(
    ACME.replace("rules:", "  - { role: member, users: [bob], expires: 2090-01-31, reason: Cover }\nrules:"),
  );
  expect((await run("revoke bob member")).status).toBe(0);
  const lines = [
    "grant ada viewer --format json",
    "grant bbo viewer --scope acme",
    "grant bob veiwer",
    "grant rhea viewer",
    "revoke ada auditor",
  ];
  const [broken, ...mistakes] = await Promise.all(lines.map(run));
  expect([broken.status, codesOf(broken.json)]).toEqual([3, ["rule"]]);
  const causes = [
    /Did you mean bob\? .*--new-user/,
    /Did you mean viewer/,
    /Say where with --scope/,
    /through ops → auditor/,
  ];
  expect(mistakes).toMatchObject(causes.map((cause) => ({ status: 1, stderr: expect.stringMatching(cause) })));
  expect(read("policies/acme.yaml")).toBe(ACME);
});

test("offboard finds every mention", async () => {
  const { run, read } = workspace();
  expect(await run("offboard bob")).toMatchObject({
    status: 0,
    stdout: expect.stringContaining("1 person loses access"),
    stderr: expect.stringContaining("acme.yaml:8"),
  });
  expect(read("policies/acme.yaml")).toBe(
    ACME.replace("[ada, bob]", "[ada]")
      .replace("      - Bob # since May\n    maintainers: [bob]\n", "")
      .replace("  - { role: viewer, users: [bob] }\n", "")
      .replace(", except: [bob]", "")
      .replace("  - { user: bob, can: [users:read] }\n", "")
      .replace("ada, bob]", "ada]"),
  );
});

test("after export a plan is clean, with unmanaged rows and a suspension in the store", async () => {
  const store = await serverStore();
  await store.apply(
    fixture(
      "acme: { settings: { unmanaged: keep }, rules: { one: { maxRoles: 3 } }, groups: { synced: { external: true } } }",
    ),
  );
  await store.sql("select grantline.assign('eve', 'viewer', 'acme'), grantline.add_member('sam', 'synced', 'acme')");
  const { run } = workspace(null);
  const onStore = (line) => run(`${line} --database ${store.url}`);
  expect((await onStore("suspend bob --actor ada --reason test")).status).toBe(0);
  expect(await onStore("export policies")).toMatchObject({
    status: 0,
    stderr: expect.stringContaining("4 unmanaged rows"),
  });
  expect((await onStore("plan --format json")).json.verdict).toBe("clean");
  expect(await onStore("export policies")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("nothing is overwritten"),
  });
});

test.for(["starter", "rampart", "obexal", "porta", "ithbat", "identsphere"])(
  "init --model %s makes the caller the owner",
  async (model) => {
    const { cwd, run, read } = workspace(null);
    expect((await run(`init access --model ${model} --owner me@example.com --github Me`)).status).toBe(0);
    expect(loadPolicy(join(cwd, "access")).permissions("me@example.com")).not.toEqual([]);
    expect(read("access/platform.yaml")).toMatch(
      /^# yaml-language-server: \$schema=\.policy\.schema\.json\n[\s\S]*github: me\b/,
    );
    expect(read(".github/workflows/grantline-apply.yml")).toContain(
      '          command: apply\n          directory: "access"\n',
    );
  },
);

test("init and import overwrite nothing, and a refused import writes nothing", async () => {
  const { cwd, run, read } = workspace(null);
  mkdirSync(join(cwd, ".github/workflows"), { recursive: true });
  writeFileSync(join(cwd, ".github/workflows/grantline-apply.yml"), "mine");
  writeFileSync(join(cwd, "a.csv"), "p, a, o, read, deny");
  expect((await run("init")).stdout).toMatch(/kept +\.github\/workflows\/grantline-apply\.yml/);
  expect(read(".github/workflows/grantline-apply.yml")).toBe("mine");
  const lines = ["init", "import casbin a.csv --owner me", "import casbin a.csv --owner me --out new"];
  expect((await Promise.all(lines.map(run))).map(({ status }) => status)).toEqual([1, 1, 3]);
  expect(existsSync(join(cwd, "new"))).toBe(false);
});

test("bash completes commands, options and their values", async () => {
  const script = `source <("$0" "$1" completion bash)
    try() { COMP_WORDS=(grantline "$@"); COMP_CWORD=$#; _grantline grantline "$(echo "$@" | grep -o '[^ ]*$')"; echo "$(printf '%s ' "$\{COMPREPLY[@]}")"; }
    try val; try audit v; try plan policies --ex; try drift --heal r; try import k`;
  expect((await start("bash", ["-c", script, process.execPath, COMMAND])).stdout).toBe(
    "validate \nverify \n--exit-code \nrevoke \nkeycloak \n",
  );
});
