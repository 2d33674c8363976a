import { chmodSync, existsSync, lstatSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import Ajv from "ajv";
import { describe, expect, test } from "vitest";
import YAML from "yaml";
import { saveFile } from "../src/cli/files.ts";
import { program } from "../src/cli/program.ts";
import { planMarkdown } from "../src/report/markdown.ts";
import { FULL, READABLE } from "../src/report/sections.ts";
import { plain } from "../src/report/style.ts";
import { planLines } from "../src/report/text.ts";
import { COMMAND, commitAll, git, grantline, PROJECT, start } from "./support/cli.js";
import { changeLines, codesOf, FIXTURE, fixture, planOf, scratchFolder, writePolicy } from "./support/policies.js";
import { uncreatedStore } from "./support/stores.js";

const shipped = (name) =>
  new Ajv({ allowUnionTypes: true }).compile(JSON.parse(readFileSync(join(PROJECT, `schemas/${name}.schema.json`))));
const MOVED = fixture("acme: { groups: { helpdesk: { members: [] }, accounts: { +members: [bob] } } }");
const crowd = (size) => fixture({ big: { users: Array.from({ length: size }, (_, index) => `u${index}`) } });
const textOf = (plan, detail = READABLE) => [...planLines(plan, { paint: plain, detail })].join("\n");

function workspace(policy, env) {
  const cwd = scratchFolder();
  const write = (next) => writePolicy(next, join(cwd, "policies"));
  write(policy);
  return { cwd, write, run: (line) => grantline(line.split(" "), { cwd, env }) };
}

test("from an empty folder to an audited change, on the embedded database", async () => {
  const { cwd, write, run } = workspace(FIXTURE);
  expect(await run("plan --exit-code")).toMatchObject({ status: 2, stderr: "" });
  expect(await run("apply")).toMatchObject({ status: 1, stderr: expect.stringMatching(/no terminal.*--yes/) });
  expect(await run("check bob users:read")).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/No policy has been applied/),
  });
  expect(existsSync(join(cwd, ".grantline"))).toBe(false);
  expect(await run("apply --yes")).toMatchObject({
    status: 0,
    stderr: "",
    stdout: expect.stringMatching(/as the bootstrap/),
  });

  write(MOVED);
  const claim = (pid) => join(cwd, `.grantline/locks/${pid}@x@${encodeURIComponent(hostname())}`);
  const gone = start("true", []);
  await gone;
  writeFileSync(claim(gone.child.pid), "");
  expect((await run("apply --yes --actor ada")).status).toBe(0);
  expect((await run("check bob billing:read --scope acme")).stdout).toBe(
    "allowed: bob holds billing:read in acme\n  through accounts → finance, given in acme\n",
  );
  const sql = "select 9007199254740993 as big, '2027-03-31Z'::timestamptz as at";
  expect((await grantline(["sql", sql, "--format", "csv"], { cwd })).stdout).toBe(
    "big,at\n9007199254740993,2027-03-31T00:00:00.000Z\n",
  );
  writeFileSync(claim(process.pid), "");
  expect(await run("plan")).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(new RegExp(`^error: .* locked by process ${process.pid}.*\n$`)),
  });
});

test("a saved plan, the commit in the log, and the listings", async () => {
  const store = await uncreatedStore();
  const { cwd, write, run } = workspace(FIXTURE, { GRANTLINE_DATABASE_URL: store.url });
  git(cwd, "init");
  const commit = commitAll(cwd);
  const applied = await run("apply --yes --format json");
  write(fixture('acme: { users: { "=cmd()": {} } }'));
  const saved = await run("plan --actor ada --out plan.json --format json");
  const refused = await run("apply --yes --plan plan.json --actor bob --format json");
  expect([applied.status, saved.status, refused.status, codesOf(refused.json)]).toEqual([0, 0, 3, ["unauthorized"]]);
  for (const { json } of [applied, saved, refused]) expect(shipped("plan")(json)).toBe(true);
  expect((await run("apply --yes --plan plan.json --actor ada")).status).toBe(0);
  expect((await run("apply --yes --plan policies/acme.yaml")).stderr).toMatch(/not a saved plan/);

  const { json: log } = await run("audit list --format json");
  expect(log[0]).toMatchObject({ seq: 1, commit, bootstrap: true });
  expect(log[0].uncommitted).toBeUndefined();
  expect(log.at(-1)).toMatchObject({ commit, uncommitted: true, author: "ada", user: "=cmd()" });
  expect((await run("audit list --user =cmd() --format csv")).stdout).toMatch(
    /^seq,at,.*\n\d+,.*refusal.*\n\d+,.*,'=cmd\(\),/,
  );
  expect((await run(`audit verify --expect ${log[3].hash}`)).stdout).toContain(log.at(-1).hash);
  expect((await run("audit verify --expect 00")).status).toBe(3);

  const { json: rows } = await run("access --format json --permission users:read --scope acme/emea");
  expect(rows.map(({ user, scope }) => `${user} ${scope}`)).toEqual([
    "ada acme",
    "bob acme",
    "lena acme",
    "owen acme",
    "rhea /",
  ]);
  expect((await run("access --user =cmd() --format csv")).stdout).toBe(
    "user,scope,permission,through\n'=cmd(),acme,account:read,member\n",
  );
  expect((await run("access --user nobody --format json")).json).toEqual([]);
  expect(await run("check bob users:write --scope acme --format json")).toMatchObject({
    status: 3,
    json: { allowed: false },
  });
});

test("plan --base reads a git revision", async () => {
  const { cwd, write, run } = workspace(FIXTURE);
  git(cwd, "init");
  git(cwd, "commit", "--allow-empty", "-m", "Before the policy");
  commitAll(cwd);
  symlinkSync("acme.yaml", join(cwd, "policies/link.yaml"));
  commitAll(cwd);
  write(MOVED);
  const plan = (base) => run(`plan --base=${base} --format json`);
  expect(changeLines((await plan("HEAD~1")).json)).toEqual([
    "add membership acme accounts bob",
    "remove membership acme helpdesk bob",
  ]);
  expect((await plan("HEAD~2")).json).toMatchObject({ verdict: "ready", bootstrap: true });
  expect(await plan("HEAD")).toMatchObject({
    status: 3,
    json: { verdict: "invalid", diagnostics: [{ file: "link.yaml" }] },
  });
  expect((await plan("--output=written")).status).toBe(1);
  expect(existsSync(join(cwd, "written"))).toBe(false);
  mkdirSync(join(cwd, "main"));
  expect((await plan("main")).stderr).toMatch(/both a folder and a git revision/);
});

test("usage errors and a missing folder exit 1; an invalid policy exits 3 and answers no check", async () => {
  const { run } = workspace({ ...FIXTURE, "x.yaml": "rols: {}" });
  for (const line of ["frobnicate", "plan --format csv", "validate missing", "check a b --scope a/../b"]) {
    expect(await run(line), line).toMatchObject({
      status: 1,
      stdout: "",
      stderr: expect.not.stringMatching(/\n\s+at /),
    });
  }
  const { status, stdout } = await run("validate");
  expect(status).toBe(3);
  expect(stdout).toBe(
    'error[schema] x.yaml:1:1\n    1 | rols: {}\n      | ^^^^\nUnknown key "rols".\nDid you mean "roles"?\n\nInvalid: 1 error.\n',
  );
  expect(await run("check rhea users:read --policy policies --format json")).toMatchObject({
    status: 3,
    json: { allowed: false },
  });
});

test.each([
  ["requests --repo . --github example/access --branch ../../x", "not a branch's name"],
  ["serve --rate 0", "refuse every call"],
])("%s is refused before anything starts", async (line, message) => {
  expect(await grantline(line.split(" "))).toMatchObject({ status: 1, stderr: expect.stringContaining(message) });
});

test("a name is no command to a CI runner, in a check or in a plan as Markdown", async () => {
  const group = "##[error]x";
  const { run } = workspace(
    fixture({
      acme: { groups: { [group]: { members: ["bob"] } }, "+assignments": [{ role: "finance", groups: [group] }] },
    }),
  );
  for (const line of ["check bob billing:read --scope acme --policy policies", "plan --format markdown"]) {
    const { stdout } = await run(line);
    expect(stdout).toContain("## [error]x");
    expect(stdout).not.toContain("##[");
  }
});

test("a file is saved through a link, and keeps its mode", () => {
  const folder = scratchFolder();
  const [file, link] = [join(folder, "file"), join(folder, "link")];
  writeFileSync(file, "old");
  chmodSync(file, 0o666);
  symlinkSync(file, link);
  saveFile(link, "new");
  expect(lstatSync(link).isSymbolicLink()).toBe(true);
  expect([readFileSync(file, "utf8"), lstatSync(file).mode & 0o777]).toEqual(["new", 0o666]);
});

test("init lists only the steps that are left", async () => {
  const { stdout } = await grantline("init --owner olga --github olga-dev --action example/grantline@v1".split(" "));
  expect(stdout).toContain("Before you push to GitHub, add the two secrets");
});

test("a closed pipe is no error", async () => {
  const script = 'set -o pipefail; "$0" "$1" access --policy "$2" | head -n 1';
  expect(await start("bash", ["-c", script, process.execPath, COMMAND, writePolicy(crowd(8000))])).toMatchObject({
    status: 0,
    stderr: "",
  });
});

test("every command's help has examples, and --version is the package's", async () => {
  const walk = (command) => [command, ...command.commands.flatMap(walk)];
  for (const command of walk(program())) {
    let help = "";
    command.configureOutput({ writeOut: (text) => (help += text) }).outputHelp();
    expect(help, command.name()).toMatch(/Examples:\n {2}grantline /);
  }
  expect((await grantline(["--version"])).stdout.trim()).toBe(
    JSON.parse(readFileSync(join(PROJECT, "package.json"))).version,
  );
});

test("an editor, which reads numbers and booleans as such, accepts valid files and flags a wrong key", () => {
  const accepts = shipped("policy");
  for (const document of [
    ...Object.values(FIXTURE),
    YAML.parse("users: [007, true]\nroles: { a: , b: { includes: null } }"),
  ]) {
    expect(accepts(document)).toBe(true);
  }
  expect(accepts({ groups: { a: { member: [] } } })).toBe(false);
});

describe("a plan as text", () => {
  test("leads with who gains and loses what, and by which path", () => {
    expect(textOf(planOf(FIXTURE, MOVED, { by: "lena", approvers: ["ada"] }))).toBe(
      [
        "Access",
        "  bob  acme  + billing:read  through accounts → finance",
        "  bob  acme  - users:read    through helpdesk → support",
        "Changes",
        "  + member  bob  accounts (acme)  authorised by ada",
        "  - member  bob  helpdesk (acme)  authorised by ada, lena",
        "1 to add, 1 to remove. 1 person gains access, 1 loses some.",
        "Ready.",
      ].join("\n"),
    );
  });

  test("is summarised when it is long, keeping what is not an addition in sight", () => {
    const plan = planOf(FIXTURE, { ...crowd(3000), acme: MOVED.acme });
    const summary = textOf(plan);
    expect(summary.split("\n").length).toBeLessThan(30);
    expect(summary).toMatch(/\+ user +3,000 +big/);
    expect(summary).toMatch(/- member +bob +helpdesk/);
    expect(summary).toContain("--full");
    expect(textOf(plan, FULL).match(/\bu\d+\b/g)).toHaveLength(6000);
  });

  test("keeps users' text from steering the terminal or leaving its Markdown block", () => {
    const plan = planOf(FIXTURE, fixture({ acme: { users: { "```": {}, bob: { name: "\u001b[2J\n# @all" } } } }));
    expect(textOf(plan)).not.toContain("\u001b");
    const outsideCode = planMarkdown(plan).replaceAll(/^(`{3,})\w+\n[\s\S]*?\n\1$/gm, "");
    expect(outsideCode).not.toMatch(/@all|```/);
  });
});
