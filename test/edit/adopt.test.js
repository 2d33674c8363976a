import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readPolicy, savePolicyFiles } from "../../src/cli/files.ts";
import { readFolder } from "../../src/files/folder.ts";
import { findDrift } from "../../src/reconcile/drift.ts";
import { adopt } from "../../src/reconcile/edits/adopt.ts";
import { planMarkdown } from "../../src/report/markdown.ts";
import { grantline } from "../support/cli.js";
import { changeLines, codesOf, writePolicy } from "../support/policies.js";
import { serverStore } from "../support/stores.js";

const POLICY = {
  "acme.yaml": "scope: acme\nusers: [bob] # staff\ngroups:\n  ops: {}\ntests:\n  - { user: bob, cannot: [write] }\n",
  "platform.yaml": `version: 1
permissions: [read, write]
roles: { root: { permissions: ["*"] }, viewer: { permissions: [read] } }
users: [olga]
assignments: [{ role: root, users: [olga] }]
`,
};

const textsIn = (folder) =>
  Object.fromEntries(readFolder(folder).files.map(({ path, bytes }) => [path, String(bytes)]));

async function drifted(...grants) {
  const store = await serverStore();
  await store.apply(POLICY);
  for (const grant of grants) await store.sql("select grantline.assign($1, $2, $3)", grant);
  return { store, folder: writePolicy(POLICY) };
}

test("a grant written into the database is adopted, and still needs authority", async () => {
  const { store, folder } = await drifted(["eve", "root", "acme"], ["bob", "viewer", "acme"]);
  const run = (...args) => grantline(["adopt", folder, "--database", store.url, ...args]);
  const rows = await store.dump();
  expect(await run()).toMatchObject({
    status: 2,
    stdout: expect.stringContaining("eve"),
    stderr: expect.stringContaining("--all"),
  });
  expect(textsIn(folder)).toEqual(POLICY);

  const { status, json } = await run("--role", "root", "--format", "json");
  expect(status).toBe(0);
  expect(changeLines(json)).toEqual([
    "add user acme eve",
    "add assignment acme root eve",
    "remove assignment acme viewer bob (drift)",
  ]);
  expect(textsIn(folder)["acme.yaml"]).toBe(
    POLICY["acme.yaml"]
      .replace("[bob]", "[bob, eve]")
      .replace("tests:", "assignments:\n  - { role: root, users: [eve] }\ntests:"),
  );
  expect(await store.dump()).toEqual(rows);

  // The access is live already, so it is no gain; a reviewer must see it all the same, also on other terms.
  const withReason = { ...POLICY, "acme.yaml": textsIn(folder)["acme.yaml"].replace("[eve] }", "[eve], reason: Ok }") };
  for (const plan of [json, await store.plan(withReason)]) {
    expect(plan.access.filter(({ users }) => users.includes("eve"))).toEqual([]);
    expect(plan.adopted).toMatchObject([{ users: ["eve"], scope: "acme", permissions: ["read", "write"] }]);
    expect(plan.sensitive).toMatchObject([{ user: "eve", permissions: ["*"] }]);
    expect(planMarkdown(plan)).toMatch(/1 person keeps access[\s\S]*now kept[\s\S]*\+ eve/);
  }

  for (const by of ["eve", "bob"]) expect((await store.apply(textsIn(folder), { by })).verdict).toBe("blocked");
  expect((await store.apply(textsIn(folder), { by: "olga" })).verdict).toBe("applied");
  expect((await findDrift(store.database)).verdict).toBe("clean");
});

test("a row brings its scope and user, and adopting it again changes nothing", async () => {
  const { store, folder } = await drifted(["eve", "viewer", "initech/hq"], ["eve", "viewer", "acme"]);
  const [files, choice] = [readPolicy(folder), { role: ["viewer"], scope: ["initech"] }];
  savePolicyFiles(folder, files.source, (await adopt(store.database, files, choice)).changed);
  expect(textsIn(folder)).toEqual({
    ...POLICY,
    "tenants/initech-hq.yaml":
      "scope: initech/hq\n\nusers: [eve]\n\nassignments:\n  - { role: viewer, users: [eve] }\n",
  });
  expect((await adopt(store.database, readPolicy(folder), choice)).changed).toEqual([]);
});

test("nothing is adopted that would be invalid, or would overwrite a change in the files", async () => {
  const { store, folder } = await drifted(["bob", "root", "acme"]);
  const refusal = async () => {
    const { changed, plan } = await adopt(store.database, readPolicy(folder), {});
    return [changed, codesOf(plan)];
  };
  expect(await refusal()).toEqual([[], ["test"]]);
  await store.sql("delete from grantline.roles where name = 'root'");
  await store.sql("insert into grantline.user_assignments (scope, role, user_id) values ('acme', 'ghost', 'bob')");
  expect(await refusal()).toEqual([[], ["unknown-reference"]]);
  writeFileSync(join(folder, "platform.yaml"), POLICY["platform.yaml"].replace("root: {", "root: { title: Root,"));
  await expect(refusal()).rejects.toThrow(/^platform.yaml:3: root .* has changed in the files/);
});

test("files are saved all or not at all, and not over another change", () => {
  const folder = writePolicy(POLICY);
  const source = readFolder(folder);
  const file = (path, text) => ({ path, bytes: Buffer.from(text) });
  const changed = [
    file("acme.yaml", ""),
    file("platform.yaml", "version: 1\n"),
    file("tenants/new.yaml", "scope: new\n"),
  ];
  mkdirSync(join(folder, "folder.yaml"));
  expect(() => savePolicyFiles(folder, source, [...changed, file("folder.yaml", "{}")])).toThrow("EISDIR");
  expect(textsIn(folder)).toEqual(POLICY);
  savePolicyFiles(folder, source, changed);
  expect(textsIn(folder)).toEqual({ "platform.yaml": "version: 1\n", "tenants/new.yaml": "scope: new\n" });
  expect(() => savePolicyFiles(folder, source, changed)).toThrow("acme.yaml has changed since it was read");
});
