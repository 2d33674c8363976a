// No run-time row ever fails a write of the platform. It stays pending, with a warning.
import { describe, expect, test } from "vitest";
import { catchUp } from "../../src/reconcile/targets/catch-up.ts";
import { add } from "../runtime/support.js";
import { codesOf } from "../support/policies.js";
import {
  LINKS,
  LOOKUPS,
  lookupsOf,
  member,
  newPermission,
  newRole,
  openApplication,
  openPolicy,
  pendingOf,
  signUp,
} from "../support/target-tenants.js";
import { expectApplied, warningsOf } from "../support/targets.js";

const PROMOTION = "acme: { +assignments: [{ role: admin, users: [bob] }] }";
const raising = (when, table, test, code = "P0001") => `
  create function refuse() returns trigger language plpgsql as $$ begin raise 'no' using errcode = '${code}'; end $$;
  create constraint trigger refuse after ${when} on ${table} deferrable initially deferred for each row when (${test}) execute function refuse();`;

const OBSTACLES = {
  "a unique index on lower(name)": "create unique index on roles (org_id, lower(name))",
  "a unique index on an expression of two columns": "create unique index on roles (lower(name || org_id::text))",
  "a check constraint": "alter table roles add check (name <> 'sales')",
  "a deferred trigger": raising("insert", "roles", "new.name = 'sales'"),
  "a trigger with an error code of its own": raising("insert", "roles", "new.name = 'sales'", "42501"),
  "a trigger that changes the name": `create function fold() returns trigger language plpgsql as $$ begin new.name := lower(new.name); return new; end $$;
    create trigger fold before insert on roles for each row execute function fold()`,
  "a division by zero": "alter table roles add check (1 / (ascii(name) - ascii('s')) < 9)",
};

/** umbrella has signed up, and the application has only now made its row. */
async function appeared(obstacle) {
  const app = await openApplication(lookupsOf(), LOOKUPS);
  await app.change([
    ...signUp("umbrella", "joe"),
    ...newRole("umbrella", "Sales", "joe"),
    ...newRole("umbrella", "sales", "joe"),
  ]);
  await app.run(`${obstacle}; insert into orgs (slug) values ('umbrella')`);
  return app;
}

describe("a pending tenant appears", () => {
  test.each(Object.keys(OBSTACLES))("with a role that %s refuses: an apply writes all the rest", async (name) => {
    const app = await appeared(OBSTACLES[name]);
    const plan = expectApplied(await app.applyWith(PROMOTION));
    expect(warningsOf(plan)).toContain("pending");
    expect((await app.lines("select * from held")).map((line) => line.toLowerCase()).sort()).toEqual([
      "ada admin acme",
      "bob admin acme",
      "bob viewer acme",
      "joe admin umbrella",
      "joe sales umbrella",
    ]);
  });

  test.each([
    ["a heal", (app) => app.heal("all")],
    ["an override", (app) => app.apply(openPolicy(LOOKUPS, PROMOTION), { override: "Test" })],
    ["the daemon", (app) => catchUp(app.database, {})],
  ])("%s writes all the rest", async (_, write) => {
    const app = await appeared(OBSTACLES["a check constraint"]);
    await write(app);
    expect(await app.lines("select name from held where email = 'joe'")).toEqual(["Sales", "admin"]);
  });

  test("the row is written once the obstacle has gone", async () => {
    const app = await appeared("alter table roles add constraint plain check (name <> 'sales')");
    await app.applyWith();
    await app.run("alter table roles drop constraint plain");
    await catchUp(app.database, {});
    expect(await app.lines("select name from held where email = 'joe'")).toEqual(["Sales", "admin", "sales"]);
  });

  test("many refused rows in one tenant keep no other tenant waiting", async () => {
    const app = await openApplication(lookupsOf(), LOOKUPS);
    const roles = Array.from({ length: 60 }, (_, index) => newRole("aaa", `bad${index}`, "joe"));
    await app.change([...signUp("aaa", "joe"), ...roles.flat()]);
    await app.change([...signUp("zzz", "ivy"), ...newRole("zzz", "good", "ivy")]);
    await app.run(
      "alter table roles add check (name not like 'bad%'); insert into orgs (slug) values ('aaa'), ('zzz')",
    );
    await app.heal("all");
    expect(await app.lines("select name from held where email = 'ivy'")).toEqual(["admin", "good"]);
  });
});

describe("a target is mapped for the first time", () => {
  const lists = (type) => `create table lists (role ${type}, org text not null, resource varchar(10), action text);
    create table links (who ${type}, role ${type}, org varchar(10) not null);`;
  test.each([
    ["a tenant's name is too long", lists("text"), signUp("far-too-long", "joe")],
    ["a role's name is too long", lists("varchar(10)"), newRole("initech", "far-too-long", "ivy")],
    ["a user's name is too long", lists("varchar(10)"), member("acme", "far-too-long", "viewer")],
    [
      "a role is no label of the enum",
      `create type known as enum ('admin', 'viewer', 'ada', 'bob', 'ivy'); ${lists("known")}`,
      newRole("initech", "odd", "ivy"),
    ],
    [
      "a domain refuses a name",
      `create domain plain as text check (value !~ ' '); ${lists("plain")}`,
      member("acme", "a b", "viewer"),
    ],
    [
      "a role is given below a tenant",
      lists("text"),
      [add("scope", "initech/lab"), ...member("initech/lab", "joe", "viewer")],
    ],
  ])("%s", async (_, tables, changes) => {
    const app = await openApplication(tables, LINKS, { isMapped: false });
    await app.change(signUp("initech", "ivy"));
    await app.change(changes);
    expect(warningsOf(expectApplied(await app.applyWith()))).not.toEqual([]);
    expect(await app.lines("select * from links")).toEqual(["ada admin acme", "bob viewer acme", "ivy admin initech"]);
  });
});

describe("in a cell of one", () => {
  const CELLS = "create table links (who text, role text, org text not null)";
  const mapping = { assignments: { ...LINKS.assignments, cell: "one" } };

  test("the files' role takes the place of a run-time one", async () => {
    const app = await openApplication(CELLS, mapping);
    await app.change(member("acme", "dee", "viewer"));
    expectApplied(await app.applyWith("acme: { +users: [dee], +assignments: [{ role: admin, users: [dee] }] }"));
    expect(await app.lines("select role from links where who = 'dee'")).toEqual(["admin"]);
  });

  test("two roles from the files are still an error", async () => {
    const app = await openApplication(CELLS, mapping);
    await app.change(member("acme", "dee", "viewer"));
    expect(codesOf(await app.applyWith(PROMOTION))).toEqual(["inexpressible"]);
  });
});

test("a tenant's role does not fail a role of the files with the same name in another tenant", async () => {
  const app = await openApplication(`${lookupsOf()} create unique index on roles (name)`, LOOKUPS);
  await app.change([...signUp("initech", "ivy"), ...newRole("initech", "sales", "ivy")]);
  const plan = expectApplied(await app.applyWith("acme: { roles: { sales: { permissions: ['docs:read'] } } }"));
  expect(pendingOf(plan)).toEqual(["sales rejected"]);
});

test("the row of a tenant's permission does not fail a permission of the platform that looks like it", async () => {
  const app = await openApplication(lookupsOf("citext"), LOOKUPS);
  await app.change([...signUp("initech", "ivy"), ...newPermission("initech", "Bills:Pay", "ivy")]);
  const plan = await app.applyWith(
    "/: { +permissions: ['bills:pay'], roles: { payer: { permissions: ['bills:pay'] } } }",
  );
  expect(pendingOf(expectApplied(plan))).toEqual(["Bills:Pay lookalike", "bills:pay lookalike"]);
});

test("a tenant's role that cannot be renamed out of the platform's way goes", async () => {
  const app = await openApplication(`${lookupsOf()} alter table roles add check (name !~ '-')`, LOOKUPS);
  await app.change([...signUp("initech", "ivy"), ...newRole("initech", "sales", "ivy")]);
  expectApplied(await app.applyWith("/: { roles: { sales: { permissions: ['docs:write'] } } }"));
  expect(await app.lines("select name from held where email = 'ivy'")).toEqual(["admin"]);
});

test("a row of the files that the tables refuse still fails the apply", async () => {
  const app = await openApplication(lookupsOf(), LOOKUPS);
  await app.change(member("acme", "dee", "viewer"));
  await app.run(raising("insert", "user_roles", "new.user_id = 2"));
  await expect(app.applyWith(PROMOTION)).rejects.toThrow("could not be written");
});

describe.each([
  ["a trigger", raising("delete", "user_roles", "old.org_id = 2")],
  [
    "a foreign key",
    "create table seats (link integer references user_roles); insert into seats select id from user_roles where org_id = 2",
  ],
])("%s keeps a tenant's row from being deleted", (_, obstacle) => {
  async function stuck() {
    const app = await openApplication(lookupsOf(), LOOKUPS);
    await app.change([...signUp("initech", "ivy"), ...member("initech", "bob", "viewer")]);
    await app.run(obstacle);
    return app;
  }

  test("a suspension takes all the user's other rows, and says what is left", async () => {
    const app = await stuck();
    expect(pendingOf(expectApplied(await app.suspend("bob", { by: "olga" })))).toEqual(["bob undeletable"]);
    expect(await app.lines("select * from held where email = 'bob'")).toEqual(["bob viewer initech"]);
  });

  test("the daemon deletes it once it can", async () => {
    const app = await stuck();
    await app.suspend("bob", { by: "olga" });
    await app.run("drop table if exists seats; drop trigger if exists refuse on user_roles");
    await catchUp(app.database, {});
    expect(await app.lines("select * from held where email = 'bob'")).toEqual([]);
  });

  test("the platform can delete the role", async () => {
    const app = await stuck();
    const without = ["/: { roles: { viewer: null } }", "acme: { -assignments: [{ role: viewer, users: [bob] }] }"];
    expectApplied(await app.apply(openPolicy(LOOKUPS, ...without), { by: "olga", allowRemovals: 9 }));
    expect(await app.lines("select * from held where email = 'bob'")).toEqual(["bob viewer initech"]);
  });
});
