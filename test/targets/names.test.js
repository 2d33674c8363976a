// The application must read back the name that was meant. Postgres's own equality judges.
import { describe, expect, test } from "vitest";
import { codesOf } from "../support/policies.js";
import {
  LINKS,
  LOOKUPS,
  linksOf,
  lookupsOf,
  member,
  newPermission,
  newRole,
  openApplication,
  pendingOf,
  signUp,
} from "../support/target-tenants.js";
import { expectApplied } from "../support/targets.js";

const REFUSED = "422 target";

async function withInitech(tables, mapping) {
  const app = await openApplication(tables, mapping);
  await app.change(signUp("initech", "ivy"));
  return app;
}

const LOWER_INDEXES = `create unique index on links (lower(who), lower(role), lower(org));
  create unique index on lists (lower(role), lower(org), lower(resource), lower(action))`;

describe.each([
  ["citext", linksOf("citext")],
  ["a nondeterministic collation", linksOf("text collate folded")],
  ["a unique index on lower()", linksOf("varchar(40)") + LOWER_INDEXES],
])("with no look-up, and %s", (_, tables) => {
  test("each look-alike of one of the policy's names is refused", async () => {
    const app = await withInitech(tables, LINKS);
    const attempts = {
      tenant: signUp("ACME", "eve"),
      "tenant that signed up": signUp("Initech", "eve"),
      role: newRole("initech", "Admin", "ivy"),
      permission: newPermission("initech", "Users:Manage", "ivy"),
      "user of the tenant": member("initech", "IVY", "viewer"),
      "user of the platform": member("initech", "Olga", "viewer"),
      "user of the files": member("initech", "Bob", "viewer"),
      "role in the same call": [...newRole("initech", "Sales", "ivy"), ...newRole("initech", "sales", "ivy")],
    };
    for (const [kind, changes] of Object.entries(attempts)) expect(await app.attempt(changes), kind).toBe(REFUSED);
  });

  test("each look-alike of a name in the application's own rows is refused", async () => {
    const app = await withInitech(tables, LINKS);
    await app.run(`insert into links values ('gus', 'chief', 'globex'), ('gus', 'clerk', 'initech');
      insert into lists values ('chief', 'globex', 'support', 'impersonate')`);
    const attempts = {
      tenant: signUp("GLOBEX", "eve"),
      role: newRole("initech", "Clerk", "ivy"),
      permission: newPermission("initech", "Support:Impersonate", "ivy"),
      user: member("initech", "Gus", "viewer"),
    };
    for (const [kind, changes] of Object.entries(attempts)) expect(await app.attempt(changes), kind).toBe(REFUSED);
  });

  test("two tenants may spell their own roles and users differently", async () => {
    const app = await withInitech(tables, LINKS);
    await app.change([...member("initech", "Dee", "viewer"), ...newRole("initech", "Sales", "ivy")]);
    await app.change([...signUp("hooli", "dee"), ...newRole("hooli", "sales", "dee")]);
    expect(await app.lines("select * from links where who = 'dee' and org = 'hooli'")).toEqual([
      "dee admin hooli",
      "dee sales hooli",
    ]);
  });

  test("the platform can use a name that looks like a tenant's, whose rows then go", async () => {
    const app = await withInitech(tables, LINKS);
    await app.change(newRole("initech", "Auditor", "ivy"));
    const plan = expectApplied(await app.applyWith("/: { roles: { auditor: { permissions: ['docs:write'] } } }"));
    expect(pendingOf(plan)).toEqual(["Auditor lookalike"]);
    expect(await app.lines("select * from links where org = 'initech'")).toEqual(["ivy admin initech"]);
  });

  test("a suspension takes the rows of every spelling", async () => {
    const app = await withInitech(tables, LINKS);
    await app.run("insert into links values ('BOB', 'chief', 'globex')");
    await app.suspend("bob", { by: "olga" });
    expect(await app.lines("select * from links where lower(who) = 'bob'")).toEqual([]);
  });
});

test("a collation that ignores accents is obeyed", async () => {
  const app = await withInitech(linksOf("text collate folded"), LINKS);
  expect(await app.attempt(signUp("acmé", "eve"))).toBe(REFUSED);
});

test("columns that compare exactly take any spelling", async () => {
  const app = await withInitech(linksOf("text"), LINKS);
  expect(await app.attempt([...signUp("ACME", "Bob"), ...newRole("ACME", "Admin", "Bob")])).toBe("200 applied");
});

test("a look-alike in the files is an error at its own line", async () => {
  const app = await withInitech(linksOf("citext"), LINKS);
  const { diagnostics } = await app.applyWith("acme: { roles: { Viewer: { permissions: ['docs:read'] } } }");
  expect(diagnostics.filter(({ severity }) => severity === "error")).toMatchObject([
    { code: "target", file: expect.stringContaining("acme"), message: expect.stringContaining("read as viewer") },
  ]);
});

test("a refusal does not tell a tenant whose name it met", async () => {
  const app = await withInitech(linksOf("text collate folded"), LINKS);
  await app.run("insert into links values ('gus', 'chief', 'globex')");
  const ivy = await app.api.as("ivy");
  const { status, body } = await ivy.change(member("initech", "Gús", "viewer"));
  expect(status).toBe(422);
  expect(JSON.stringify(body)).not.toMatch(/gus|globex|links/);
});

describe.each([
  ["citext", lookupsOf("citext")],
  [
    "lower()",
    `${lookupsOf()} create unique index on roles (lower(name), org_id); create unique index on permissions (lower(name));
    create unique index on orgs (lower(slug)); create unique index on users (lower(email))`,
  ],
])("with look-ups, and %s", (_, tables) => {
  test("each look-alike is refused", async () => {
    const app = await withInitech(tables, LOOKUPS);
    await app.run(
      "insert into permissions (name) values ('support:impersonate'); insert into roles (name) values ('chief')",
    );
    const attempts = {
      "tenant of the policy": signUp("ACME", "joe"),
      "tenant of the application": signUp("Hooli", "joe"),
      "role of the policy": newRole("initech", "Admin", "ivy"),
      "role of the application": newRole("initech", "Chief", "ivy"),
      "permission of the policy": newPermission("initech", "Users:Manage", "ivy"),
      "permission of the application": newPermission("initech", "Support:Impersonate", "ivy"),
    };
    for (const [kind, changes] of Object.entries(attempts)) expect(await app.attempt(changes), kind).toBe(REFUSED);
  });

  test("a user's look-alike is only pending, as a refusal would say who has an account", async () => {
    const app = await withInitech(tables, LOOKUPS);
    await app.change(member("initech", "Dee", "viewer"));
    expect(pendingOf(await app.applyWith())).toEqual(["Dee lookalike"]);
  });
});

test("a user whom the column finds twice is ambiguous", async () => {
  const app = await withInitech(`${lookupsOf("citext")} insert into users (email) values ('DEE')`, LOOKUPS);
  await app.change(member("initech", "dee", "viewer"));
  expect(pendingOf(await app.applyWith())).toEqual(["dee ambiguous"]);
});

test.each([
  [
    "an expression of its own",
    "create unique index on roles (regexp_replace(lower(name), '\\W', '', 'g'), org_id)",
    "ad-min",
  ],
  [
    "a generated column",
    "alter table roles add folded text generated always as (upper(name)) stored; create unique index on roles (folded, org_id)",
    "Admin",
  ],
  [
    "the index's own collation",
    `create collation folded (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
    create unique index on roles (name collate folded, org_id)`,
    "Admin",
  ],
])("a unique index on %s is obeyed", async (_, index, name) => {
  const app = await withInitech(lookupsOf() + index, LOOKUPS);
  expect(await app.attempt(newRole("initech", name, "ivy"))).toBe(REFUSED);
});

test("a column that is filled with the upper case of the name is obeyed", async () => {
  const roles = { ...LOOKUPS.roles, insert: { normalized: "upperName" } };
  const app = await withInitech(`${lookupsOf()} alter table roles add normalized text`, { ...LOOKUPS, roles });
  expect(await app.attempt(newRole("initech", "Admin", "ivy"))).toBe(REFUSED);
});

test("an index on some names only makes no names alike", async () => {
  const index = "create unique index on roles (left(name, 1)) where name like 'x%'";
  const app = await withInitech(lookupsOf() + index, LOOKUPS);
  expect(await app.attempt(newRole("initech", "auditor", "ivy"))).toBe("200 applied");
});

describe("a name that its column would change is refused", () => {
  const tablesWith = (type) => `create table links (who text, role text, org ${type})`;
  const UUID = "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11";
  test.each([
    ["integer", "007"],
    ["bigint", "+7"],
    ["numeric", "7.0"],
    ["uuid", UUID.toUpperCase()],
    ["uuid", UUID.replaceAll("-", "")],
    ["varchar(6)", "acme-corp"],
    ["name", "é".repeat(32)],
  ])("%s: %s", async (type, tenant) => {
    const app = await openApplication(tablesWith(type), { assignments: LINKS.assignments });
    expect(await app.attempt(signUp(tenant, "eve"))).toBe(REFUSED);
  });

  test("char(n): a part that ends in a space", async () => {
    const app = await withInitech(linksOf("char(20)"), LINKS);
    expect(await app.attempt(newPermission("initech", "users :manage", "ivy"))).toBe(REFUSED);
  });
});

describe("in a list", () => {
  const CELLS = "create table links (who text, role text, org text not null)";
  const assignments = { ...LINKS.assignments, cell: "list" };

  test("a comma is refused", async () => {
    const app = await withInitech(CELLS, { assignments });
    expect(await app.attempt(newRole("initech", "x,admin", "ivy"))).toBe(REFUSED);
  });

  test("a space after the prefix is refused", async () => {
    const app = await openApplication(CELLS, { assignments, prefix: "app-" });
    expect(codesOf(await app.applyWith("/: { roles: { 'app- admin': {} } }"))).toEqual(["target"]);
  });
});

describe("names that were written before the column took them for one", () => {
  async function tightened(...calls) {
    const app = await withInitech(linksOf("text"), LINKS);
    for (const changes of calls) await app.change(changes);
    await app.run(`alter table links alter who type citext, alter role type citext, alter org type citext;
      alter table lists alter role type citext, alter org type citext, alter resource type citext, alter action type citext`);
    return app;
  }

  test("lose their rows at the next apply, and the real ones keep theirs", async () => {
    const app = await tightened(
      signUp("ACME", "eve"),
      newRole("initech", "Admin", "ivy"),
      member("initech", "IVY", "viewer"),
    );
    const plan = expectApplied(await app.applyWith());
    expect(pendingOf(plan)).toEqual(["ACME lookalike", "Admin lookalike", "IVY lookalike"]);
    expect(await app.lines("select * from links")).toEqual(["ada admin acme", "bob viewer acme", "ivy admin initech"]);
    expect((await app.drift()).verdict).toBe("clean");
  });

  test("of two tenants that signed up, the first keeps the name", async () => {
    const app = await tightened(signUp("INITECH", "eve"));
    await app.heal("all");
    expect(await app.lines("select * from links where org = 'initech'")).toEqual(["ivy admin initech"]);
  });

  test("a permission leaves its role", async () => {
    const app = await tightened(newPermission("initech", "Users:Manage", "ivy"));
    await app.heal("all");
    expect(await app.lines("select * from lists where role = 'own'")).toEqual([]);
  });
});
