import { expect, test } from "vitest";
import { findDrift } from "../../src/reconcile/drift.ts";
import { grantline } from "../support/cli.js";
import {
  accessLines,
  changeLines,
  codesOf,
  errorsOf,
  fixture,
  patched,
  validated,
  writePolicy,
} from "../support/policies.js";
import { add, done, opened, outcome, signUp } from "./support.js";

/** What an apply of the files does to run-time rows. */
async function withRows(changes, patch) {
  const { store, files, as } = await opened(patch);
  const [app] = await as("app");
  await done(app.change(changes));
  const apply = (change, options) => store.apply(patched(files, change), { by: "rhea", ...options });
  return { store, files, app, apply };
}

const ivyViews = [
  ...signUp("initech", "ivy"),
  add("user", "initech", { user: "joe" }),
  add("assignment", "initech", { role: "viewer", user: "joe" }),
];

test("they follow a rename, and go with what they refer to only if that is allowed by number", async () => {
  const { store, apply } = await withRows(ivyViews);
  const wider = await apply({
    "/": { roles: { viewer: null, reader: { previously: ["viewer"], permissions: ["users:read", "audit:read"] } } },
  });
  expect(accessLines(wider)).toEqual(["joe initech +audit:read"]);
  const gone = { "/": { roles: { viewer: null } } };
  expect(codesOf(await apply(gone))).toEqual(["mass-removal"]);
  expect(changeLines(await apply(gone, { allowRemovals: 1 }))).toContain("remove assignment initech reader joe");
  expect(await store.can("joe", "users:read", "initech")).toBe(false);
});

test("a removed user's rows go with no flag, and the same row in the files takes one over", async () => {
  const { apply, app } = await withRows([
    add("assignment", "acme", { role: "auditor", user: "bob" }),
    add("assignment", "acme", { role: "viewer", user: "lena" }),
  ]);
  const taking = { acme: { "+assignments": [{ role: "auditor", users: ["bob"] }] } };
  expect(codesOf(await apply(taking, { by: "lena" }))).toEqual(["escalation"]);
  expect((await apply(taking)).changes).toMatchObject([{ user: "bob", takenOver: true }]);
  expect(await outcome(app.delete("/v1/users/bob/roles/auditor?scope=acme"))).toBe("409 managed-in-git");
  const leaving = {
    acme: { ...taking.acme, users: { lena: null }, "-assignments": [{ role: "lead", users: ["lena"] }] },
  };
  expect(changeLines(await apply(leaving))).toContain("remove assignment acme viewer lena");
});

test("a tenant neither blocks a new platform name nor gains from having guessed it", async () => {
  const { store, apply } = await withRows([
    ...ivyViews,
    add("role", "initech", { role: "billing" }, { permissions: ["audit:read"] }),
    add("assignment", "initech", { role: "billing", user: "joe" }),
  ]);
  const plan = await apply({ "/": { roles: { billing: { permissions: ["billing:write"] } } } });
  expect([plan.verdict, accessLines(plan)]).toEqual(["applied", []]);
  expect(plan.changes).toContainEqual(expect.objectContaining({ op: "rename", from: "billing", role: "billing-2" }));
  expect([await store.can("joe", "audit:read", "initech"), await store.can("joe", "billing:write", "initech")]).toEqual(
    [true, false],
  );
});

test("declaring a tenant takes * above it, and a kind that is taken off the list is frozen", async () => {
  const founder = {
    "/": {
      users: { fay: {} },
      roles: { founder: { permissions: ["tenants:create"] } },
      "+assignments": [{ role: "founder", users: ["fay"] }],
    },
  };
  const { store, apply, app } = await withRows(ivyViews, founder);
  const declared = { initech: { settings: { runtime: [] } } };
  expect(codesOf(await apply({ initech: {} }, { by: "fay" }))).toEqual(["unauthorized"]);
  expect((await apply(declared)).changes[0]).toMatchObject({ kind: "scope", takenOver: true });
  expect(await store.can("joe", "users:read", "initech")).toBe(true);
  expect(await outcome(app.put("/v1/users/joe/roles/auditor?scope=initech"))).toBe("409 managed-in-git");
  expect(await outcome(app.delete("/v1/users/joe/roles/viewer?scope=initech"))).toBe("200 applied");
});

test("holders who come and go leave a saved plan good, and export and adopt move rows into the files", async () => {
  const { store, files, app } = await withRows(ivyViews);
  const folder = writePolicy(patched(files, { "/": { roles: { viewer: { "+permissions": ["audit:read"] } } } }));
  const run = (...args) => grantline([...args, "--database", store.url], { cwd: `${folder}/..` });
  expect((await run("plan", "--actor", "rhea", "--out", "plan.json")).stdout).toContain("joe");
  await done(app.change(signUp("hooli", "hy").concat(add("assignment", "hooli", { role: "viewer", user: "hy" }))));
  await done(app.delete("/v1/users/joe?scope=initech"));
  expect(await run("apply", "--plan", "plan.json", "--actor", "rhea", "--yes")).toMatchObject({ status: 0 });

  const exported = async (name, ...flags) => {
    await run("export", name, ...flags);
    return (await grantline(["access", "--user", "ivy", "--policy", name], { cwd: `${folder}/..` })).stdout.includes(
      "initech",
    );
  };
  expect([await exported("plain"), await exported("whole", "--runtime")]).toEqual([false, true]);
  expect(await run("adopt", "--runtime", "--scope", "initech")).toMatchObject({ status: 0 });
  expect(await run("apply", "--actor", "rhea", "--yes")).toMatchObject({ status: 0 });
  expect(await outcome(app.delete("/v1/users/ivy?scope=initech"))).toBe("409 managed-in-git");
});

test("they outlast an override after a broken log, which lists them", async () => {
  const { store, apply } = await withRows(ivyViews);
  await store.sql("update grantline.head set audit_hash = 'forged'");
  const plan = await apply({}, { override: "The log is broken" });
  expect(plan.changes).toContainEqual(expect.objectContaining({ kind: "assignment", user: "joe", owner: "runtime" }));
  expect([await store.can("joe", "users:read", "initech"), (await findDrift(store.database)).verdict]).toEqual([
    true,
    "clean",
  ]);
});

test("a list or a map where a setting takes a word is an error with its line", () => {
  for (const settings of [{ runtime: [{ users: true }] }, { runtimeScopes: [["users"]] }, { unmanaged: { keep: 1 } }])
    expect(errorsOf(validated(fixture({ acme: { settings } })))[0]).toMatchObject({
      code: "schema",
      file: "acme.yaml",
      line: expect.any(Number),
    });
});

test("a run-time group that loses a removed maintainer is in the plan", async () => {
  const { store, files, api, as } = await opened();
  const [ada] = await as("ada");
  await done(ada.put("/v1/groups/team?scope=acme", { maintainers: ["carol", "lena"] }));
  const folder = writePolicy(
    patched(files, { acme: { users: { carol: null }, groups: { accounts: { members: [] } } } }),
  );
  const { stdout } = await grantline(["apply", folder, "--actor", "ada", "--yes", "--database", store.url]);
  expect(stdout).toMatch(/~ group +team.*carol/);
  await api.refresh();
  expect(await done(ada.get("/v1/groups/team?scope=acme"))).toMatchObject({ maintainers: ["lena"], owner: "runtime" });
});

test("a tenant that is adopted into the files can still manage itself", async () => {
  const { store, files, api, as } = await opened({ "/": { settings: { runtime: null } } });
  const [app] = await as("app");
  await done(app.change(signUp("initech", "ivy")));
  const folder = writePolicy(files);
  for (const args of [
    ["adopt", "--user", "ivy"],
    ["apply", "--actor", "rhea", "--yes"],
  ])
    expect(await grantline([...args, folder, "--database", store.url])).toMatchObject({ status: 0 });
  await api.refresh();
  expect(await done(app.get("/v1/scopes/initech"))).toMatchObject({ owner: "files" });
  await done(app.change([add("user", "initech", { user: "joe" }), add("scope", "initech/eu")]));
});
