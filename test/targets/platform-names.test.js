// The platform defines a name at run time, and the application would take a tenant's for the same.
import { describe, expect, test } from "vitest";
import { add } from "../runtime/support.js";
import {
  LINKS,
  LOOKUPS,
  linksOf,
  lookupsOf,
  member,
  newPermission,
  newRole,
  openApplication,
  signUp,
} from "../support/target-tenants.js";

const ANALYST = [add("role", "/", { role: "analyst" }, { permissions: ["docs:write"] })];
const renaming = (scope, from, role) => [{ op: "rename", kind: "role", scope, role, from }];

describe.each([
  ["links", linksOf("citext"), LINKS, "select role from links where who = 'ivy'"],
  ["look-ups", lookupsOf("citext"), LOOKUPS, "select name from held where email = 'ivy'"],
])("with %s", (_, tables, mapping, rolesOfIvy) => {
  async function withInitech(...changes) {
    const app = await openApplication(tables, mapping);
    await app.change([...signUp("initech", "ivy"), ...changes.flat()]);
    return app;
  }

  test("a tenant's role of the same name is renamed", async () => {
    const app = await withInitech(newRole("initech", "analyst", "ivy"));
    await app.change(ANALYST);
    expect(await app.lines(rolesOfIvy)).toEqual(["admin", "analyst-2"]);
  });

  test("a tenant's role that cannot be renamed loses its rows", async () => {
    const app = await withInitech(newRole("initech", "analyst", "ivy"), newRole("initech", "Analyst-2", "ivy"));
    await app.change(ANALYST);
    expect(await app.lines(rolesOfIvy)).toEqual(["Analyst-2", "admin"]);
  });

  test("a tenant's role that looks the same loses its rows", async () => {
    const app = await withInitech(newRole("initech", "Analyst", "ivy"));
    await app.change(ANALYST);
    expect(await app.lines(rolesOfIvy)).toEqual(["admin"]);
  });

  test("so it does if the platform's role is renamed to that", async () => {
    const app = await withInitech(newRole("initech", "Analyst", "ivy"));
    await app.change([add("role", "/", { role: "old" })]);
    await app.change(renaming("/", "old", "analyst"));
    expect(await app.lines(rolesOfIvy)).toEqual(["admin"]);
  });

  test("a tenant's permission that looks the same is not in the way", async () => {
    const app = await withInitech();
    await app.change([add("permission", "initech", { name: "Bills:Pay" })]);
    expect(await app.attempt(newPermission("/", "bills:pay", "olga"))).toBe("200 applied");
  });

  test("a tenant's user who looks the same is not in the way", async () => {
    const app = await withInitech(member("initech", "Dee", "viewer"));
    expect(await app.attempt(member("/", "dee", "viewer"))).toBe("200 applied");
  });

  test("a tenant cannot rename its role to look like the platform's", async () => {
    const app = await withInitech(newRole("initech", "own", "ivy"));
    expect(await app.attempt(renaming("initech", "own", "Viewer"))).toBe("422 target");
  });

  test("a tenant's suspension of one of the platform's people leaves what the platform gave", async () => {
    const app = await withInitech(member("/", "joe", "admin"), member("initech", "joe", "viewer"));
    await (await app.api.as("ivy")).put("/v1/users/joe/suspension?scope=initech", { reason: "Keep out" });
    expect(new Set(await app.lines(rolesOfIvy.replace("ivy", "joe")))).toEqual(new Set(["admin"]));
  });
});

test("a tenant's permission that looks like the platform's new one loses its rows", async () => {
  const app = await openApplication(linksOf("citext"), LINKS);
  await app.change([...signUp("initech", "ivy"), ...newPermission("initech", "Bills:Pay", "ivy")]);
  await app.change([add("permission", "/", { name: "bills:pay" })]);
  expect(await app.lines("select role from lists where resource = 'bills'")).toEqual([]);
});
