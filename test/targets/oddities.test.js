// What applications really do to their tables, and that none of it gives access or holds up its ending.
import { describe, expect, test } from "vitest";
import { catchUp } from "../../src/reconcile/targets/catch-up.ts";
import { platformOf } from "../frameworks/story.js";
import { codesOf } from "../support/policies.js";
import {
  application,
  expectApplied,
  inSeconds,
  KEEP,
  shop,
  shopApplication,
  targetLines,
  travel,
  warningsOf,
} from "../support/targets.js";

const AS_OLGA = { by: "olga" };
const NO_STAFF = "acme: { groups: { staff: { members: [] } } }";
const forATime = (role, user) => ({ acme: { "+assignments": [{ role, users: [user], expires: inSeconds(600) }] } });

describe("a row that the tables turn down", () => {
  test("stays pending, and holds up no expiry and no other row", async () => {
    const arrivals = "acme: { +users: [yan, zed], +assignments: [{ role: viewer, users: [yan, zed] }] }";
    const app = await shopApplication(arrivals, forATime("editor", "cyd"));
    await app.run(
      "insert into users (id, email) values (8, 'yan'), (9, 'zed'); alter table user_roles add check (user_id <> 8)",
    );
    travel(601);
    const { plan } = await catchUp(app.database, {});
    expect(plan.targets[0].pending).toEqual([{ user: "yan", scope: "acme", reason: "rejected" }]);
    expectApplied(await app.apply(shop(arrivals, NO_STAFF), AS_OLGA));
    expect(await app.held()).toEqual(["ada admin acme", "zed viewer acme"]);
  });

  test("comes back as a new row after a suspension, if the old one referred to something that is gone", async () => {
    const app = await shopApplication(KEEP);
    await app.give("eve", "viewer", "globex");
    await app.run(
      "alter table user_roles add granted_by integer references users; update user_roles set granted_by = 4 where user_id = 5",
    );
    await app.suspend("eve", AS_OLGA);
    await app.run("delete from users where id = 4");
    expectApplied(await app.resume("eve", AS_OLGA));
    expect(await app.held()).toContain("eve viewer globex");
  });
});

describe("a cell of one", () => {
  const assignments = { table: "members", user: "who", tenant: "org", role: "role", cell: "one" };
  const mapped = (...patches) =>
    shop("/: { targets: null }", { "/": { targets: { app: { assignments, except: ["root", "boss"] } } } }, ...patches);
  async function members(...patches) {
    const app = await application("create table members (who text, org text not null, role text not null)");
    expectApplied(await app.apply(mapped(...patches)));
    return { ...app, of: (user) => app.lines(`select role from members where who = '${user}'`) };
  }

  test("that the application has demoted is not promoted by a heal that revokes", async () => {
    const app = await members();
    await app.run("update members set role = 'viewer' where who = 'ada'");
    expect([(await app.heal("revoke")).verdict, await app.of("ada")]).toEqual(["drifted", ["viewer"]]);
    expect([(await app.heal("all")).verdict, await app.of("ada")]).toEqual(["applied", ["admin"]]);
  });

  test("gets the application's own role back after an elevation", async () => {
    const app = await members(KEEP, "acme: { +assignments: [{ role: editor, users: [cyd], onDemand: true }] }");
    await app.run("insert into members values ('cyd', 'acme', 'viewer')");
    await app.elevate("cyd", "editor", 60_000);
    await catchUp(app.database, {});
    expect(await app.of("cyd")).toEqual(["editor"]);
    travel(61);
    await catchUp(app.database, {});
    expect([await app.of("cyd"), (await app.drift()).verdict]).toEqual([["viewer"], "clean"]);
  });

  test("falls back to the lasting role when its target is removed", async () => {
    const temporary = forATime("editor", "bob");
    const app = await members(temporary);
    expectApplied(await app.apply(mapped(temporary, "/: { targets: null }"), AS_OLGA));
    expect(await app.of("bob")).toEqual(["viewer"]);
  });

  test("that is there twice is promoted in both rows", async () => {
    const app = await members();
    await app.run("insert into members values ('bob', 'acme', 'viewer')");
    expectApplied(await app.apply(mapped("acme: { +assignments: [{ role: editor, users: [bob] }] }"), AS_OLGA));
    expect([await app.of("bob"), (await app.drift()).verdict]).toEqual([["editor", "editor"], "clean"]);
  });

  test("warns when its empty value gives something", async () => {
    const app = await members("/: { targets: { app: { assignments: { empty: { value: editor } } } } }");
    expect((await app.suspend("bob", AS_OLGA)).diagnostics).toMatchObject([
      { message: expect.stringContaining("gets editor") },
    ]);
  });
});

describe("a suspension", () => {
  test("under the application's new name for a user takes the policy's rows too, and needs *", async () => {
    const app = await shopApplication();
    await app.run("update users set email = 'robert' where email = 'bob'");
    expect(codesOf(await app.suspend("robert", { by: "ada" }))).not.toEqual([]);
    expect(warningsOf(expectApplied(await app.suspend("robert", AS_OLGA)))).toEqual(["left-behind"]);
    await app.heal("all");
    expect(await app.held()).toEqual(["ada admin acme"]);
    await app.resume("robert", AS_OLGA);
    expect(await app.held()).toContain("robert viewer acme");
  });

  test("says so if it cannot reach a tenant that is not taken over", async () => {
    const app = await shopApplication("initech: {}");
    await app.run("insert into organizations (slug) values ('initech')");
    await app.give("eve", "admin", "initech");
    expect(warningsOf(await app.suspend("eve", { ...AS_OLGA, scope: "initech" }))).toContain("left-alone");
  });

  test("takes a row that is named like a flag's role, which is drift", async () => {
    const app = await shopApplication();
    await app.addRole("superuser");
    await app.give("eve", "superuser");
    expect(targetLines(await app.drift())).toEqual(["remove assignment / eve superuser drift"]);
    expect(targetLines(await app.suspend("eve", AS_OLGA))).toEqual(["remove assignment / eve superuser command"]);
  });

  test.each([
    ["citext", "Bob", "bob"],
    ["bigint", "-9000000000", "-9000000000"],
  ])("finds a user in a column of %s", async (type, held, user) => {
    const app = await application(
      `create extension citext; create table links (who ${type}, role text); insert into links values ('${held}', 'own')`,
    );
    const targets = { app: { assignments: { table: "links", user: "who", role: "role" }, only: ["own"] } };
    expectApplied(await app.apply(shop(KEEP, "/: { targets: null }", { "/": { targets } })));
    await app.suspend(user, AS_OLGA);
    expect(await app.lines("select * from links")).toEqual([]);
  });
});

test("an expiry reaches a role that the application has renamed and replaced", async () => {
  const app = await shopApplication(KEEP, forATime("editor", "cyd"));
  await app.run("update roles set name = 'old' where name = 'editor'");
  await app.addRole("editor");
  travel(601);
  await catchUp(app.database, {});
  expect(await app.held()).toEqual(["ada admin acme", "bob viewer acme"]);
});

test("a direct permission stays while its user is pending", async () => {
  const app = await shopApplication(null);
  await app.run(
    "insert into users (email) values ('dee'); insert into permissions (name) values ('read'); insert into user_permissions values (4, 1)",
  );
  expectApplied(await app.apply(shop("/: { +users: [dee], +assignments: [{ role: viewer, users: [dee] }] }")));
  expect(await app.lines("select * from user_permissions")).toEqual(["4 1"]);
});

test("a table that a migration renames keeps its bindings, and another table warns that it does not", async () => {
  const app = await shopApplication();
  await app.run(
    "alter table users rename to people; update people set email = 'robert' where id = 2; insert into people (email) values ('bob')",
  );
  const inTable = (table) => shop(`/: { targets: { app: { users: { table: ${table} } } } }`);
  expect(targetLines(expectApplied(await app.apply(inTable("people"), AS_OLGA)))).toEqual([]);
  await app.run("create table others as select * from people");
  expect(warningsOf(await app.plan(inTable("others"), AS_OLGA))).toContain("left-alone");
});

test("a flag cannot leave the mapping while someone has it for a time", async () => {
  const temporary = {
    "/": {
      roles: { superuser: { permissions: ["*"] } },
      "+users": ["eve"],
      "+assignments": [{ role: "superuser", users: ["eve"], expires: inSeconds(600) }],
    },
  };
  const app = await shopApplication(temporary);
  expect(codesOf(await app.apply(shop(temporary, "/: { targets: { app: { flags: null } } }"), AS_OLGA))).toEqual([
    "target",
  ]);
});

test("a tenant cannot take what is platformOnly out of the shared rows", async () => {
  const patches = [
    "/: { permissions: null }",
    "/: { permissions: { read: {}, write: {}, manage: {}, audit: { platformOnly: true } }, roles: { support: { permissions: [audit] } } }",
  ];
  const app = await shopApplication(...patches);
  expect(codesOf(await app.apply(shop(...patches, "acme: { settings: { unmanaged: keep } }"), { by: "tom" }))).toEqual([
    "escalation",
  ]);
});

describe("an import", () => {
  const USERS =
    "create table users (id serial primary key, email text); insert into users (email) values ('ada'), ('bob')";

  test("never takes a role that someone has for the empty value", async () => {
    const app = await application(
      `${USERS}; alter table users add role text; update users set role = 'admin'; alter table users alter role set not null`,
    );
    await app.import();
    expect(platformOf(app).targets.app.assignments.empty).toEqual({ value: "" });
  });

  test("follows a foreign key, and not a column's name", async () => {
    const app =
      await application(`${USERS}; create table roles (id serial primary key, name text); create table groups (id serial primary key);
      create table user_groups (user_id integer references users, group_id integer references groups);
      create table user_roles (user_id integer references users, role_id integer references roles)`);
    await app.import();
    expect(platformOf(app).targets.app.assignments.table).toBe("user_roles");
  });

  test.each([
    [
      "two roles for one cell",
      "create table members (user_id integer, team_id integer, role text); insert into members values (1, 1, 'a'), (1, 1, 'b')",
    ],
    [
      "a shared role's permission for one tenant",
      `create table roles (id serial primary key, name text, org_id integer); create table user_roles (user_id integer, role_id integer, org_id integer);
      create table role_permissions (role_id integer, permission text, org_id integer);
      insert into roles values (1, 'shared', null); insert into role_permissions values (1, 'export', 7)`,
    ],
  ])("refuses %s", async (_, tables) => {
    expect(codesOf((await (await application(`${USERS}; ${tables}`)).import("--all")).json)).toEqual(["inexpressible"]);
  });
});
