// Casbin parses each row as a line of CSV. Whatever name is tried, the real enforcer must read back what was meant.
import fc from "fast-check";
import { expect, test } from "vitest";
import {
  member,
  newPermission,
  newRole,
  openApplication,
  openPolicy,
  pendingOf,
  signUp,
} from "../support/target-tenants.js";
import { expectApplied } from "../support/targets.js";
import { casbinOn } from "./casbin.js";

const CASBIN = { preset: "casbin", domains: true };

async function withInitech(mapping = CASBIN) {
  const { app: tables, enforcer } = await casbinOn(["acme"]);
  const app = await openApplication(tables, mapping);
  await app.change(signUp("initech", "ivy"));
  /** Every rule, as the enforcer has read it. */
  async function loaded() {
    await enforcer.loadPolicy();
    return [...(await enforcer.getPolicy()), ...(await enforcer.getGroupingPolicy())]
      .map((rule) => rule.join("|"))
      .sort();
  }
  return {
    ...app,
    enforcer,
    loaded,
    stored: () => app.lines("select concat_ws('|', v0, v1, v2, v3) from casbin_rule"),
  };
}

const MISREAD = {
  "a tenant with a comma": signUp("acme,x", "eve"),
  "a tenant in quotes": signUp('"acme"', "fay"),
  "a role in quotes": newRole("initech", '"admin"', "ivy"),
  "a role with a closing bracket": newRole("initech", "Sales :)", "ivy"),
  "a user with an opening bracket": member("initech", "Dee (temp", "viewer"),
  "a user in quotes": member("initech", '"ada"', "viewer"),
  "a permission with a space beside its colon": newPermission("initech", "users: manage", "ivy"),
};

test.each(Object.keys(MISREAD))("%s is refused", async (name) => {
  const app = await withInitech();
  expect(await app.attempt(MISREAD[name])).toBe("422 target");
});

test("a role cannot get such a name by a rename", async () => {
  const app = await withInitech();
  await app.change(newRole("initech", "own", "ivy"));
  const rename = { op: "rename", kind: "role", scope: "initech", role: '"admin"', from: "own" };
  expect(await app.attempt([rename])).toBe("422 target");
});

test("a tenant's user loses their rules when the platform gives that name to a role at run time", async () => {
  const app = await withInitech();
  await app.change(member("initech", "editor", "admin"));
  await app.change(newRole("/", "editor", "olga"));
  expect(await app.loaded()).not.toContain("editor|admin|initech");
});

test.each(["Sales (EMEA)", "#1 C# team", "O'Brien; [x]"])("%s is a good name", async (name) => {
  const app = await withInitech();
  await app.change([
    ...signUp(name, "eve"),
    ...member(name, `${name}!`, "viewer"),
    ...newRole(name, name, `${name}!`, ["docs:write"]),
  ]);
  await app.enforcer.loadPolicy();
  expect(app.enforcer.enforceSync(`${name}!`, name, "docs", "write")).toBe(true);
});

test("whatever is accepted, the enforcer reads each row as it is stored", async () => {
  const app = await withInitech();
  const pieces = fc.constantFrom("a", "b", "c", " ", ",", '"', "'", "(", ")", "()", "#", ":", "\\", "\u00a0", "[", "]");
  const names = fc.sample(fc.array(pieces, { minLength: 1, maxLength: 4 }), { seed: 1, numRuns: 60 });
  const ways = [
    (name) => signUp(name, "eve"),
    (name) => member("initech", name, "viewer"),
    (name) => newRole("initech", name, "ivy"),
    (name, index) => newPermission("initech", `x${name}:y`, "ivy", `holder${index}`),
  ];
  const outcomes = new Set();
  for (const [index, name] of names.entries())
    outcomes.add(await app.attempt(ways[index % ways.length](name.join(""), index)));
  expect([...outcomes]).toEqual(expect.arrayContaining(["200 applied", "422 target"]));
  expect(await app.loaded()).toEqual(await app.stored());
});

test("such rows that are there already go at the next apply", async () => {
  // With no preset, the same table is written with no thought of Casbin's parser, as release 0.2 did.
  const rule = { table: "casbin_rule", eachTenant: true };
  const app = await withInitech({
    rolePermissions: { ...rule, where: { ptype: "p" }, role: "v0", tenant: "v1", permission: ["v2", "v3"] },
    assignments: { ...rule, where: { ptype: "g" }, user: "v0", role: "v1", tenant: "v2" },
  });
  const before = await app.loaded();
  for (const changes of Object.values(MISREAD)) await app.change(changes);
  await expect(app.loaded()).rejects.toThrow("Unmatched brackets");

  expectApplied(await app.apply(openPolicy(CASBIN), { by: "olga" }));
  expect(await app.loaded()).toEqual([...before, "ivy|own|initech"].sort());
});

test("a tenant cannot name a role like a user of the platform", async () => {
  const app = await withInitech();
  expect(await app.attempt(newRole("initech", "olga", "ivy"))).toBe("422 inexpressible");
});

test("a tenant's user does not keep the platform from naming a role, and does not get it", async () => {
  const app = await withInitech();
  await app.change(member("initech", "auditor", "admin"));
  const plan = expectApplied(await app.applyWith("/: { roles: { auditor: { permissions: ['docs:read'] } } }"));
  expect(pendingOf(plan)).toEqual(["auditor lookalike"]);
  expect((await app.loaded()).filter((rule) => rule.startsWith("auditor|admin"))).toEqual([]);
});

test("a tenant's role does not keep the platform from listing a user, who does not get it", async () => {
  const app = await withInitech();
  await app.change(newRole("initech", "sam", "ivy", ["docs:write"]));
  expectApplied(await app.applyWith("/: { +users: [sam], +assignments: [{ role: viewer, users: [sam] }] }"));
  expect((await app.loaded()).filter((rule) => rule.includes("sam"))).toEqual([
    "sam|viewer|acme",
    "sam|viewer|initech",
  ]);
});
