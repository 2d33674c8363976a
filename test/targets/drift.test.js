// What an application writes itself, and who may take it over or away.
import { describe, expect, test } from "vitest";
import { catchUp } from "../../src/reconcile/targets/catch-up.ts";
import { codesOf, errorsOf, writePolicy } from "../support/policies.js";
import { observed } from "../support/stores.js";
import {
  application,
  expectApplied,
  KEEP,
  shop,
  shopApplication,
  targetLines,
  warningsOf,
} from "../support/targets.js";

const AS_OLGA = { by: "olga" };
const OWN = ["ada admin acme", "bob viewer acme"];
const SUPERUSER = "update users set is_admin = true where email = 'eve'";

async function drifted(...patches) {
  const app = await shopApplication(...patches);
  await app.addRole("stray", "acme");
  await app.give("dee", "stray", "acme");
  await app.give("cyd", "editor", "acme");
  await app.run(`${SUPERUSER}; insert into permissions (name) values ('export'); insert into user_permissions values (4, 4);
    insert into role_permissions select id, 4 from roles where name = 'viewer'; delete from user_roles where user_id = 2`);
  return app;
}

test("rows, flags and direct permissions are drift. Revoking gives nothing back, and healing all does", async () => {
  const app = await drifted();
  const found = await app.drift();
  expect([found.verdict, targetLines(found)]).toEqual([
    "drifted",
    [
      "add assignment acme bob viewer drift",
      "remove assignment acme cyd editor drift",
      "remove assignment acme dee stray drift",
      "remove flag / eve superuser drift",
      "remove role acme stray drift",
      "remove rolePermission / viewer export drift",
      "remove userPermission / dee export drift",
    ],
  ]);
  expect(targetLines(await app.plan(shop()))).toEqual(targetLines(found));
  expect([(await app.heal("revoke")).verdict, await app.held()]).toEqual(["drifted", ["ada admin acme"]]);
  expect([(await app.heal("all")).verdict, await app.held(), (await app.drift()).verdict]).toEqual([
    "applied",
    OWN,
    "clean",
  ]);
  expect(await app.audit({ user: "eve" })).toMatchObject([
    { event: "target", target: "app", kind: "flag", cause: "drift" },
  ]);
});

test("under keep, only a policy's role and what the policy gave are drift, and what it gave still goes", async () => {
  const app = await drifted(KEEP);
  expect(targetLines(await app.heal("all"))).toEqual([
    "add assignment acme bob viewer drift",
    "remove rolePermission / viewer export drift",
  ]);
  expect(
    targetLines(await app.apply(shop(KEEP, "acme: { +assignments: [{ role: editor, users: [cyd] }] }"), AS_OLGA)),
  ).toEqual([]);
  expectApplied(await app.apply(shop(KEEP), AS_OLGA));
  expect(await app.held()).toEqual([...OWN, "dee stray acme"]);
});

test("a role that the application renames is still the policy's", async () => {
  const app = await shopApplication(KEEP);
  await app.run("update roles set name = 'other' where name = 'viewer'");
  expect([targetLines(await app.heal("all")), await app.held()]).toEqual([["rename role / viewer drift"], OWN]);
});

test("adopt writes a target's drift to the files, with the permissions that it needs", async () => {
  const app = await drifted();
  await app.give("bob", "viewer", "acme");
  writePolicy(shop(), app.folder);
  const one = await app.cli("adopt", "--user", "cyd");
  expect(one.json.changes).toMatchObject([{ op: "add", kind: "assignment", user: "cyd", role: "editor" }]);

  expect((await app.cli("adopt", "--all")).status).toBe(0);
  expect(codesOf((await app.cli("apply", "--actor", "ada", "--yes")).json)).toContain("escalation");
  expect((await app.cli("apply", "--actor", "olga", "--yes")).json.verdict).toBe("applied");
  expect(await app.held()).toEqual([...OWN, "cyd editor acme", "dee access-1 /", "dee stray acme"]);
  expect([await app.can("bob", "export", "acme"), await app.can("eve", "manage"), (await app.drift()).verdict]).toEqual(
    [true, true, "clean"],
  );
});

describe("maxRemoval", () => {
  const CROWD = `insert into users (email) select 'u' || n from generate_series(1, 30) n;
    insert into user_roles (user_id, role_id, org_id) select u.id, r.id, 1 from users u, roles r where email like 'u%' and name = 'viewer'`;

  test("holds in a bootstrap", async () => {
    const app = await shopApplication(null);
    await app.addRole("viewer");
    await app.run(CROWD);
    expect(codesOf(await app.apply(shop()))).toEqual(["mass-removal"]);
    expectApplied(await app.apply(shop(), { allowRemovals: 30 }));
    expect(await app.held()).toEqual(OWN);
  });

  test("leaves drift that is over it in place, and lets an unrelated apply through", async () => {
    const app = await shopApplication();
    await app.run(CROWD);
    const plan = expectApplied(await app.apply(shop("acme: { groups: { staff: { members: [] } } }"), AS_OLGA));
    expect([warningsOf(plan), (await app.held()).length, (await app.drift()).verdict]).toEqual([
      ["mass-removal"],
      31,
      "drifted",
    ]);
  });

  test("counts a group's rows, but not those that are replaced with equal access", async () => {
    const app = await shopApplication(null);
    await app.run(CROWD);
    const members = Array.from({ length: 30 }, (_, index) => `u${index + 1}`);
    const giving = (role) =>
      shop({
        acme: {
          users: members,
          groups: { staff: { members } },
          assignments: role ? [{ role, groups: ["staff"] }] : [],
        },
      });
    expectApplied(await app.apply(giving("viewer")));
    expectApplied(await app.apply(giving("editor"), AS_OLGA));
    expect(codesOf(await app.apply(giving(), AS_OLGA))).toEqual(["mass-removal"]);
  });
});

describe("what needs * above", () => {
  const DEFINES =
    "acme: { roles: { billing: { permissions: [read] } }, +assignments: [{ role: billing, users: [cyd] }] }";

  test.each([["acme"], [undefined]])("taking over a role that the application has in %s", async (tenant) => {
    const app = await shopApplication(KEEP);
    await app.addRole("billing", tenant);
    const refused = await app.apply(shop(KEEP, DEFINES), { by: "tom" });
    expect(errorsOf(refused)).toMatchObject([
      { code: "escalation", file: "acme.yaml", message: expect.stringContaining("take over") },
    ]);
    expect(await app.held()).toEqual(OWN);
    const plan = expectApplied(await app.apply(shop(KEEP, DEFINES), { by: "tom", approvers: ["olga"] }));
    expect(plan.targets[0].changes).toContainEqual(expect.objectContaining({ role: "billing", takenOver: true }));
  });

  test("a tenant that turns up with members is left alone, until someone with * applies just that", async () => {
    const signUp = ["/: { +users: [eve], +assignments: [{ role: admin, users: [eve] }] }"];
    const app = await shopApplication(...signUp);
    const claims = (tenant) => shop(...signUp, `${tenant}: { assignments: [{ role: editor, users: [eve] }] }`);
    expectApplied(await app.apply(claims("initech"), { by: "eve" }));
    await app.run("insert into organizations (slug) values ('initech')");
    await app.give("dee", "admin", "initech");

    await catchUp(app.database, {});
    await app.heal("all");
    expect(warningsOf(await app.apply(claims("initech"), { by: "eve" }))).toEqual(["left-alone"]);
    expectApplied(await app.apply({ ...claims("initech"), other: {} }, AS_OLGA));
    expect((await app.held()).filter((line) => line.endsWith("initech"))).toEqual(["dee admin initech"]);
    expectApplied(await app.apply({ ...claims("initech"), other: {} }, AS_OLGA));
    expect((await app.held()).filter((line) => line.endsWith("initech"))).toEqual(["eve editor initech"]);

    await app.give("dee", "admin", "globex");
    expect(codesOf(await app.apply({ ...claims("initech"), ...claims("globex") }, { by: "eve" }))).toEqual([
      "escalation",
    ]);
  });

  test("a new name where names give power, and a rename across except", async () => {
    const app = await application("create table holders (who text, role text, org text)");
    const assignments = { table: "holders", user: "who", role: "role", tenant: "org" };
    const named = (...patches) =>
      shop(
        "/: { targets: null }",
        { "/": { targets: { app: { assignments, except: ["root", "boss", "x-*"] } } } },
        ...patches,
      );
    const hidden = "acme: { roles: { x-own: {} } }";
    expectApplied(await app.apply(named()));
    expect(codesOf(await app.apply(named("acme: { roles: { owner: {} } }"), { by: "tom" }))).toEqual(["escalation"]);
    expectApplied(await app.apply(named(hidden), { by: "tom" }));
    const moved = named("acme: { roles: { owner: { previously: [x-own] } } }");
    expect(errorsOf(await app.apply(moved, { by: "tom" }))[0].message).toContain("into or out of");
    expectApplied(await app.apply(moved, AS_OLGA));
  });

  test("a mapping: whoever may not change it has no table read through it", async () => {
    const app = await shopApplication();
    const statements = [];
    const spying = shop("/: { targets: { app: { users: { name: password } } } }");
    const plan = await observed(app, (statement) => statements.push(statement)).plan(spying, { by: "tom" });
    expect([codesOf(plan), plan.targets]).toEqual([["unauthorized"], []]);
    expect(JSON.stringify(plan)).not.toContain("hash-of");
    expect(statements.filter((statement) => statement.includes("savepoint"))).toEqual([]);
  });
});

describe("a suspension", () => {
  const ROWS =
    "select t::text from user_roles t union all select t::text from user_permissions t union all select t::text from users t";

  test("takes all that an unlisted user has, and a resume puts the rows back whole", async () => {
    const app = await shopApplication(KEEP);
    await app.addRole("boss");
    await app.give("eve", "boss", "acme");
    await app.give("eve", "viewer", "globex");
    await app.run(
      `${SUPERUSER}; insert into user_permissions values (5, 1); update user_roles set note = 'since ' || id`,
    );
    const before = await app.lines(ROWS);

    expect(targetLines(expectApplied(await app.suspend("eve", AS_OLGA))).length).toBe(4);
    expect([await app.held(), await app.lines("select count(*) from users where is_admin")]).toEqual([OWN, ["0"]]);
    await app.run("update users set email = 'eva' where email = 'eve'");
    await app.give("eva", "admin", "acme");
    expect(targetLines((await catchUp(app.database, {})).plan)).toEqual([
      "remove assignment acme eve admin drift suspended",
    ]);
    await app.run("update users set email = 'eve' where email = 'eva'");

    expectApplied(await app.resume("eve", AS_OLGA));
    expect(await app.held()).toContain("eve admin acme");
    await app.run("delete from user_roles where note = 'none'");
    expect(await app.lines(ROWS)).toEqual(before);
  });

  test("needs * for rows that the policy does not give, at their scope, and touches no other user's", async () => {
    const app = await shopApplication();
    const before = await app.lines(ROWS);
    expectApplied(await app.suspend("bob", { by: "ada" }));
    expectApplied(await app.resume("bob", { by: "ada" }));
    expect(await app.lines(ROWS)).toEqual(before);

    await app.give("bob", "editor", "acme");
    await app.give("bob", "editor", "globex");
    await app.give("dee", "editor", "acme");
    expect(codesOf(await app.suspend("bob", { by: "ada" }))).toContain("escalation");
    const plan = expectApplied(await app.suspend("bob", { by: "tom" }));
    expect([warningsOf(plan), await app.held()]).toEqual([
      ["left-behind"],
      ["ada admin acme", "bob editor globex", "dee editor acme"],
    ]);
    expect(codesOf(await app.resume("bob", { by: "ada" }))).toEqual(["escalation"]);
  });

  test("reaches a user who is switched off, unless the name is now another's", async () => {
    const app = await shopApplication(KEEP);
    for (const user of ["dee", "eve"]) await app.give(user, "viewer", "globex");
    await app.run(
      "update users set deleted_at = now() where email in ('dee', 'eve'); insert into users (email) values ('eve')",
    );
    for (const user of ["dee", "eve"]) await app.suspend(user, AS_OLGA);
    expect(await app.held()).toEqual([...OWN, "eve viewer globex"]);
    await app.resume("dee", AS_OLGA);
    expect(await app.held()).toContain("dee viewer globex");
  });

  test("outlasts a change of the target's name, as the bindings do", async () => {
    const app = await shopApplication(KEEP);
    await app.give("eve", "viewer", "globex");
    await app.suspend("eve", AS_OLGA);
    await app.run("update users set email = 'robert' where email = 'bob'; insert into users (email) values ('bob')");
    const renamed = shop(KEEP);
    renamed["/"].targets = { shop: renamed["/"].targets.app };
    expect(targetLines(expectApplied(await app.apply(renamed, AS_OLGA)))).toEqual([]);
    await app.resume("eve", AS_OLGA);
    expect(await app.held()).toEqual(["ada admin acme", "eve viewer globex", "robert viewer acme"]);
  });

  test("does not bring back what the policy has dropped meanwhile", async () => {
    const app = await shopApplication(KEEP);
    await app.suspend("bob", AS_OLGA);
    expectApplied(await app.apply(shop(KEEP, "acme: { groups: { staff: { members: [] } } }"), AS_OLGA));
    expectApplied(await app.resume("bob", AS_OLGA));
    expect(await app.held()).toEqual(["ada admin acme"]);
  });

  test("names --store-only if a target cannot be written, which says what remains", async () => {
    const app = await shopApplication();
    await app.run(`create function refuse() returns trigger language plpgsql as $$ begin raise 'not today'; end $$;
      create trigger refuse before delete on user_roles execute function refuse()`);
    const suspend = (...more) => app.cli("suspend", "bob", "--actor", "olga", "--reason", "Stolen", ...more);
    const failed = await suspend();
    expect([failed.status, failed.stderr, await app.can("bob", "read", "acme")]).toEqual([
      1,
      expect.stringMatching(/not today.*--store-only/s),
      true,
    ]);

    const { json } = await suspend("--store-only");
    expect([json.verdict, json.diagnostics[0].message]).toEqual([
      "applied",
      expect.stringContaining("still has viewer in acme"),
    ]);
    await app.run("drop trigger refuse on user_roles");
    expect([(await suspend()).json.verdict, await app.held()]).toEqual(["applied", ["ada admin acme"]]);

    await app.run("alter table user_roles rename to gone");
    await expect(app.suspend("cyd", AS_OLGA)).rejects.toThrow("--store-only");
    expect(warningsOf(expectApplied(await app.suspend("cyd", { ...AS_OLGA, storeOnly: true })))).toEqual([
      "left-behind",
    ]);
  });
});
