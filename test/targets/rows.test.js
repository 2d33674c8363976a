// From the policy to an application's rows.
import { describe, expect, test } from "vitest";
import { catchUp } from "../../src/reconcile/targets/catch-up.ts";
import { codesOf, errorsOf } from "../support/policies.js";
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
const PLATFORM_ONLY = `/: { permissions: { read: {}, write: {}, manage: {}, audit: { platformOnly: true } }, roles: { support: { permissions: [read, "au*"] } } }`;
const withoutList = (patch) => [{ "/": { permissions: null } }, patch];

test("groups and included roles become plain rows, and the next plan is clean", async () => {
  const app = await shopApplication();
  expect(await app.held()).toEqual(["ada admin acme", "bob viewer acme"]);
  expect(await app.roles()).toEqual(["admin / manage,read,write", "editor / read,write", "viewer / read"]);
  expect(await app.plan(shop())).toMatchObject({
    verdict: "clean",
    targets: [{ name: "app", changes: [], pending: [] }],
  });

  const plan = expectApplied(await app.apply(shop("acme: { groups: { staff: { members: [cyd] } } }"), { by: "ada" }));
  expect(targetLines(plan)).toEqual([
    "add assignment acme cyd viewer policy",
    "remove assignment acme bob viewer policy",
  ]);
  expect(plan.targets[0].changes[0].table).toBe("user_roles");
  expect((await app.verify()).problem).toBeUndefined();
});

test("a rename keeps the row, and a removed role takes its links along but no permission", async () => {
  const app = await shopApplication();
  const ids = () => app.lines("select id::text from roles union all select id::text from user_roles");
  const before = await ids();
  const renamed = [
    "/: { roles: { viewer: null, reader: { permissions: [read], previously: [viewer] }, editor: { includes: [reader] } } }",
    "acme: { assignments: [{ role: admin, users: [ada] }, { role: reader, groups: [staff] }] }",
  ];
  expect(targetLines(expectApplied(await app.apply(shop(...renamed), AS_OLGA)))).toEqual([
    "rename role / reader policy",
  ]);
  expect([await ids(), await app.held()]).toEqual([before, ["ada admin acme", "bob reader acme"]]);

  const without = shop(...renamed, "{ /: { roles: { admin: null } }, acme: { assignments: [] } }");
  expectApplied(await app.apply(without, AS_OLGA));
  expect([await app.held(), await app.lines("select name from permissions")]).toEqual([
    [],
    ["manage", "read", "write"],
  ]);
});

test("a row that unmapped rows refer to is not deleted, cascade or not", async () => {
  const app = await shopApplication("/: { roles: { spare: { permissions: [read] } } }");
  await app.addRole("stray");
  await app.run(`create table menus (role_id uuid references roles on delete cascade);
    insert into menus select id from roles where name in ('spare', 'stray')`);
  const refused = await app.apply(shop(), AS_OLGA);
  expect(errorsOf(refused)).toMatchObject([{ code: "target", message: expect.stringContaining("menus") }]);

  // Drift of that kind holds nothing up.
  const other = shop("/: { roles: { spare: { permissions: [write] } } }");
  expect(warningsOf(expectApplied(await app.apply(other, AS_OLGA)))).toContain("target");
  expect([await app.lines("select count(*) from menus"), (await app.heal("all")).verdict]).toEqual([["2"], "drifted"]);
});

describe("a platform role in a tenant", () => {
  test("gets a row of its own where it gives more, or less", async () => {
    const app = await shopApplication(
      ...withoutList(PLATFORM_ONLY),
      "/: { +users: [dee], +assignments: [{ role: support, users: [dee] }, { role: viewer, users: [dee] }] }",
      "acme: { extensions: { viewer: [write] }, +assignments: [{ role: support, users: [cyd] }] }",
    );
    expect((await app.roles()).filter((line) => /^(support|viewer)/.test(line))).toEqual([
      "support / audit,read",
      "support acme read",
      "viewer / read",
      "viewer acme read,write",
    ]);
    expect(
      await app.lines(
        "select r.name, r.org_id, a.org_id as at from user_roles a join roles r on r.id = role_id where user_id = 4",
      ),
    ).toEqual(["support  ", "viewer  ", "viewer 1 1"]);
  });

  test("shares a row without platformOnly where the application gives roles itself", async () => {
    const app = await shopApplication(...withoutList(PLATFORM_ONLY), KEEP);
    expect(await app.roles()).toContain("support / read");
  });
});

test.each([
  ["a scope below a tenant", ["acme/emea: { assignments: [{ role: viewer, users: [cyd] }] }"], "acme--emea.yaml"],
  [
    "a tenant's role, with no tenant on roles",
    [
      "/: { targets: { app: { roles: { tenant: null } } } }",
      "acme: { roles: { own: { permissions: [read] } }, +assignments: [{ role: own, users: [cyd] }] }",
    ],
    "acme.yaml",
  ],
  [
    "an assignment with no tenant column",
    ["/: { targets: { app: { roles: { tenant: null }, assignments: { tenant: null } } } }"],
    "acme.yaml",
  ],
  [
    "a flag in a tenant",
    [
      "/: { roles: { superuser: { permissions: ['*'] } } }",
      "acme: { +assignments: [{ role: superuser, users: [cyd] }] }",
    ],
    "acme.yaml",
  ],
])("%s is inexpressible, and nothing is written", async (_, patches, file) => {
  const app = await shopApplication(null);
  const plan = await app.apply(shop(...patches));
  expect([plan.verdict, errorsOf(plan)[0]]).toMatchObject(["invalid", { code: "inexpressible", file }]);
  expect(await app.roles()).toEqual([]);
});

describe("names", () => {
  const WITH_ZED = "acme: { +users: [zed], +assignments: [{ role: editor, users: [zed] }] }";

  test("one that is missing or ambiguous is pending, and is written once it is neither", async () => {
    const app = await shopApplication(
      WITH_ZED,
      "initech: { users: [dee], assignments: [{ role: viewer, users: [dee] }] }",
    );
    const { targets, ...plan } = await app.drift();
    expect([plan.verdict, warningsOf(plan)]).toEqual(["clean", ["pending"]]);
    expect(targets[0].pending).toEqual([
      { user: "zed", reason: "missing" },
      { scope: "initech", reason: "missing" },
    ]);

    await app.run(
      "insert into users (email) values ('zed'), ('zed'); insert into organizations (slug) values ('initech')",
    );
    expect(targetLines((await catchUp(app.database, {})).plan)).toEqual([
      "add assignment initech dee viewer drift behind",
    ]);
    await app.run("delete from users where id = (select max(id) from users)");
    await catchUp(app.database, {});
    expect(await app.held()).toContain("zed editor acme");
  });

  test("a stranger who takes a bound name gets nothing, until the name is added anew", async () => {
    const app = await shopApplication();
    await app.run(`update users set email = 'robert' where email = 'bob'; delete from users where email = 'ada';
      update organizations set slug = 'acme-old' where slug = 'acme';
      insert into users (email) values ('bob'), ('ada'); insert into organizations (slug) values ('acme')`);
    await app.heal("all");
    expectApplied(await app.apply(shop("acme: { +assignments: [{ role: editor, users: [bob] }] }"), AS_OLGA));
    expect(await app.held()).toEqual(["robert editor acme-old", "robert viewer acme-old"]);

    expectApplied(
      await app.apply(shop("acme: { -users: [ada], -assignments: [{ role: admin, users: [ada] }] }"), AS_OLGA),
    );
    expectApplied(await app.apply(shop(), AS_OLGA));
    expect(await app.held()).toEqual(["ada admin acme-old", "robert viewer acme-old"]);
  });

  test("a user who is switched off gets nothing new, keeps the application's rows, and still loses the policy's", async () => {
    const app = await shopApplication();
    await app.give("bob", "admin", "globex");
    await app.run("update users set deleted_at = now() where email = 'bob'");
    const moved = shop("acme: { groups: { staff: { members: [] } }, +assignments: [{ role: editor, users: [bob] }] }");
    expectApplied(await app.apply(moved, AS_OLGA));
    expect(await app.held()).toEqual(["ada admin acme", "bob admin globex"]);
  });

  test("duplicates and orphans give a warning, and hold nothing up", async () => {
    const app = await shopApplication();
    await app.give("bob", "viewer", "acme");
    await app.addRole("editor");
    await app.run("insert into user_permissions values (1, 999)");
    const plan = await app.apply(
      shop("acme: { groups: { staff: { members: [] } }, +assignments: [{ role: editor, users: [cyd] }] }"),
      AS_OLGA,
    );
    expect(warningsOf(expectApplied(plan))).toEqual(["odd-data"]);
    expect(await app.held()).toEqual(["ada admin acme", "cyd editor acme"]);
  });
});

describe("time", () => {
  test("a row that has outlived its expiry is drift, and catching up takes it and no other drift", async () => {
    const app = await shopApplication({
      acme: { "+assignments": [{ role: "editor", users: ["cyd"], expires: inSeconds(600) }] },
    });
    await app.give("dee", "viewer", "acme");
    expect((await catchUp(app.database, {})).next).toBeGreaterThan(Date.now() + 500_000);
    travel(601);
    expect(targetLines(await app.drift())).toContain("remove assignment acme cyd editor drift expired");
    expect((await catchUp(app.database, {})).next).toBeUndefined();
    expect(await app.held()).toEqual(["ada admin acme", "bob viewer acme", "dee viewer acme"]);
    expect(await app.audit({ user: "cyd", role: "editor" })).toContainEqual(
      expect.objectContaining({ event: "target", due: "expired" }),
    );
  });

  test("an elevation is written at once, and what a SQL writer changed by catching up", async () => {
    const app = await shopApplication(
      "acme: { groups: { staff: { members: null, external: true } }, +assignments: [{ role: editor, users: [cyd], onDemand: true }] }",
    );
    expect(targetLines(await app.elevate("cyd", "editor", 60_000))).toEqual(["add assignment acme cyd editor command"]);
    await app.sql("select grantline.add_member('dee', 'staff', 'acme')");
    travel(61);
    await catchUp(app.database, {});
    expect(await app.held()).toEqual(["ada admin acme", "dee viewer acme"]);
  });

  test("removing a target leaves its tables, but for temporary access", async () => {
    const temporary = { acme: { "+assignments": [{ role: "editor", users: ["cyd"], expires: inSeconds(600) }] } };
    const app = await shopApplication(temporary);
    await app.suspend("bob", AS_OLGA);
    const plan = expectApplied(await app.apply(shop(temporary, "/: { targets: null }"), AS_OLGA));
    expect([targetLines(plan), plan.targets[0].suspended]).toEqual([
      ["remove assignment acme cyd editor policy"],
      ["bob"],
    ]);
    expect(plan.targets[0].changes[0].replaced).toBeUndefined();
    expect([await app.held(), (await app.roles()).length]).toEqual([["ada admin acme"], 3]);
  });
});

describe("cells", () => {
  const TABLES = `create table users (id serial primary key, email text, role varchar(10) not null default 'guest');
    create table members (id serial primary key, user_id integer not null, org text not null, roles text not null);
    insert into users (email) values ('ada'), ('bob'), ('cyd')`;
  const users = { table: "users", key: "id", name: "email" };
  const mapped = (assignments, ...patches) =>
    shop(
      "/: { targets: null }",
      { "/": { targets: { app: { users, assignments, except: ["root", "boss"] } } } },
      ...patches,
    );
  const inMembers = (cell, ...patches) =>
    mapped({ table: "members", user: "user_id", tenant: "org", role: "roles", cell }, ...patches);
  const cellsOf = (app) => app.lines("select id, user_id, org, roles from members");

  test("a list gets included roles too, follows a rename, and goes with its last role", async () => {
    const app = await application(TABLES);
    expectApplied(await app.apply(inMembers("list")));
    expect(await cellsOf(app)).toEqual(["1 1 acme admin,editor,viewer", "2 2 acme viewer"]);
    const renamed =
      "/: { roles: { editor: null, writer: { includes: [viewer], permissions: [write], previously: [editor] }, admin: { includes: [writer] } } }";
    expectApplied(await app.apply(inMembers("list", renamed, "acme: { groups: { staff: { members: [] } } }"), AS_OLGA));
    expect(await cellsOf(app)).toEqual(["1 1 acme admin,writer,viewer"]);
    const comma = await app.plan(inMembers("list", renamed, "/: { roles: { 'a,b': {} } }"), AS_OLGA);
    expect(codesOf(comma)).toEqual(["target"]);
  });

  test("one holds the role that includes the others, then what is left, and a default role last", async () => {
    const app = await application(TABLES);
    const patches = [
      "/: { roles: { basic: {}, odd: {} }, defaultRoles: [basic] }",
      { acme: { "-users": ["tom"], "-assignments": [{ role: "boss", users: ["tom"] }] } },
      { acme: { "+assignments": [{ role: "editor", users: ["bob"], expires: inSeconds(600) }] } },
    ];
    expectApplied(await app.apply(inMembers("one", ...patches)));
    const clash = await app.plan(
      inMembers("one", ...patches, "acme: { +assignments: [{ role: odd, users: [ada] }] }"),
      AS_OLGA,
    );
    expect(errorsOf(clash)).toMatchObject([
      { code: "inexpressible", message: expect.stringContaining("admin and odd") },
    ]);
    expect(await cellsOf(app)).toEqual(["1 1 acme admin", "2 2 acme editor", "3 3 acme basic"]);

    travel(601);
    await app.run("update members set roles = 'admin' where user_id = 3");
    await app.heal("revoke");
    expect(await cellsOf(app)).toEqual(["1 1 acme admin", "2 2 acme viewer", "3 3 acme basic"]);
  });

  test("a cell of a user's row falls back to its empty value, and no user is ever deleted", async () => {
    const app = await application(TABLES);
    const cell = { table: "users", user: "id", role: "role", cell: "one" };
    const holding = (role) => ["acme: null", `/: { +users: [bob], +assignments: [{ role: ${role}, users: [bob] }] }`];
    expect(codesOf(await app.apply(mapped({ ...cell, empty: "delete" }, ...holding("editor"))))).toEqual(["target"]);
    const empty = { value: "guest" };
    expectApplied(await app.apply(mapped({ ...cell, empty }, ...holding("editor"))));
    expect(await app.lines("select role from users")).toEqual(["editor", "guest", "guest"]);
    const guest = mapped({ ...cell, empty }, "/: { roles: { guest: {} } }", ...holding("guest"));
    expectApplied(await app.apply(guest, AS_OLGA));
    expect([await app.lines("select distinct role from users"), (await app.plan(guest)).verdict]).toEqual([
      ["guest"],
      "clean",
    ]);
    const long = await app.plan(
      mapped({ ...cell, empty }, "acme: null", "/: { roles: { administrator: {} } }"),
      AS_OLGA,
    );
    expect(errorsOf(long)[0].message).toContain("at most 10 characters");
  });
});
