// A mapping against the catalog, and writing beside a live application.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import pg from "pg";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { grantline } from "../support/cli.js";
import { codesOf, errorsOf, scratchFolder, validated, writePolicy } from "../support/policies.js";
import { asNewRole, embeddedStore, isCommit, observed, serverStore } from "../support/stores.js";
import {
  application,
  expectApplied,
  KEEP,
  SHOP_TABLES,
  shop,
  shopApplication,
  targetLines,
} from "../support/targets.js";

const AS_OLGA = { by: "olga" };
const mapping = (patch) => `/: { targets: { app: ${patch} } }`;
const GRANT = "acme: { +assignments: [{ role: editor, users: [cyd] }] }";

test.each([
  ["acme: { targets: { app: { preset: django } } }", "belongs to the platform"],
  [mapping("{ users: { key: null } }"), "users has no key"],
  [mapping("{ roles: { insert: { id: 'gen_random_uuid()' } } }"), "holds no SQL"],
  [mapping("{ assignments: { sql: 'select 1' } }"), 'Unknown key "sql"'],
  [mapping("{ preset: rails }"), "preset cannot be rails"],
  [mapping("{ plugin: admin }"), "belongs to the preset better-auth"],
])("validate refuses %s", (patch, message) => {
  expect(errorsOf(validated(shop(patch)))).toMatchObject([
    { code: "schema", message: expect.stringContaining(message) },
  ]);
});

test("what does not match the catalog is an error at the mapping's line, and nothing is written", async () => {
  const app = await shopApplication(null);
  for (const [patch, message, line] of [
    ["{ users: { table: Users } }", "no table Users", "table: Users"],
    ["{ users: { table: grantline.tokens } }", "no table grantline.tokens", "table: grantline.tokens"],
    ["{ users: { table: pg_authid } }", "no table pg_authid", "table: pg_authid"],
    ["{ assignments: { role: 'role_id; drop table users' } }", "has no column", "role: role_id;"],
    ["{ roles: { insert: { updated_at: null } } }", 'needs a value for "updated_at"', "roles:"],
    ["{ users: { where: { is_admin: maybe } } }", "cannot be read", "app:"],
    ["{ flags: { email: mail } }", "not a boolean", "email: mail"],
  ]) {
    const [error, ...others] = errorsOf(await app.apply(shop(mapping(patch))));
    expect([error.code, error.message, error.source.text, others]).toEqual([
      "target",
      expect.stringContaining(message),
      expect.stringContaining(line),
      [],
    ]);
  }
  expect(await app.roles()).toEqual([]);
});

test("the import's grants are enough and hide the passwords; doctor finds more, less, and row-level security", async () => {
  const app = await shopApplication(null);
  await app.reset();
  await app.addRole("viewer");
  await app.give("bob", "viewer", "acme");
  await app.run("create table menus (role_id uuid references roles)");
  const database = new URL(app.url).pathname.slice(1);
  const ownerUrl = await asNewRole(app.url, (role) => `grant create on database ${database} to ${role}`);
  const readerUrl = await asNewRole(app.url);
  const [owner, reader] = [ownerUrl, readerUrl].map((url) => new URL(url).username);
  const as = (url, ...args) => grantline([...args, "--database", url, "--format", "json"]);
  const grants = (await app.import("--all")).stderr
    .match(/grant .*;/g)
    .join("\n")
    .replaceAll("grantline_owner", owner)
    .replaceAll("grantline_reader", reader);

  const refused = await as(ownerUrl, "apply", app.folder, "--yes");
  expect(errorsOf(refused.json)[0]).toMatchObject({
    code: "target",
    message: expect.stringContaining("lacks a privilege"),
  });
  await app.run(grants);
  expect((await as(ownerUrl, "apply", app.folder, "--yes")).json.verdict).toBe("applied");
  await app.run(
    `grant usage on schema grantline to ${reader}; grant select on all tables in schema grantline to ${reader}`,
  );
  await app.addRole("stray");
  await app.give("dee", "viewer", "acme");
  expect(targetLines((await as(readerUrl, "plan", app.folder)).json).length).toBe(2);
  for (const command of [
    ["drift", "--heal", "all"],
    ...["suspend", "resume"].map((it) => [it, "bob", "--actor", "olga", "--reason", "Test"]),
  ])
    expect((await as(ownerUrl, ...command)).json.verdict).toBe("applied");
  await expect((await serverStore(readerUrl)).sql("select password from public.users")).rejects.toThrow(
    "permission denied",
  );

  const doctor = async () => (await as(ownerUrl, "doctor")).json.checks.filter(({ topic }) => topic === "targets");
  expect(await doctor()).toMatchObject([{ status: "ok" }]);
  await app.run(`grant select on users to ${reader}`);
  expect((await doctor())[1]).toMatchObject({ status: "warning", message: expect.stringContaining("password") });
  await app.run(`alter table roles enable row level security; revoke delete on user_roles from ${owner}`);
  expect((await doctor()).map(({ message }) => message).join()).toMatch(
    /row-level security on roles.*lacks a privilege on user_roles/,
  );
  expect((await as(readerUrl, "drift")).status).toBe(3);
});

test("names with quotes and semicolons stay names", async () => {
  const [table, column, role] = ['a"; drop table users; --', "b'; --$1?", "x'); delete from users; --\\"];
  const id = (name) => `"${name.replaceAll('"', '""')}"`;
  const app =
    await application(`create schema ${id(column)}; create table users (name text); insert into users values ('bob');
    create type ${id(column)}.${id(role)} as enum (${pg.escapeLiteral(role)}, 'other');
    create table ${id(column)}.${id(table)} (${id(column)} text, ${id(table)} ${id(column)}.${id(role)}, ${id(role)} text)`);
  const assignments = { table: `${column}.${table}`, user: column, role: table, where: { [role]: role } };
  const policy = (name, more) => ({
    "/": {
      version: 1,
      users: ["olga", "bob"],
      roles: { root: { permissions: ["*"] }, [name]: { ...more } },
      assignments: [
        { role: "root", users: ["olga"] },
        { role: name, users: ["bob"] },
      ],
      targets: { [table]: { users: { table: "users", key: "name", name: "name" }, assignments, except: ["root"] } },
    },
  });
  const rows = () => app.lines(`select * from ${id(column)}.${id(table)}`);
  expectApplied(await app.apply(policy(role)));
  expectApplied(await app.suspend("bob", AS_OLGA));
  expectApplied(await app.resume("bob", AS_OLGA));
  expect(await rows()).toEqual([`bob ${role} ${role}`]);
  expectApplied(await app.apply(policy("other", { previously: [role] }), AS_OLGA));
  expect([await rows(), await app.lines("select * from users")]).toEqual([[`bob other ${role}`], ["bob"]]);
});

test("a view, a sequence and the application's own triggers work, and a write that a trigger drops is noticed", async () => {
  const app = await application(`create table log (line text); create sequence link_ids;
    create table links (id integer primary key, who text, role text, org text); create view shown as select * from links;
    create function note() returns trigger language plpgsql as $$
      begin insert into log values (new.who); return case when new.who <> 'cyd' then new end; end $$;
    create trigger note before insert on links for each row execute function note()`);
  const assignments = {
    table: "shown",
    user: "who",
    role: "role",
    tenant: "org",
    insert: { id: { sequence: "link_ids" } },
  };
  const policy = (...patches) =>
    shop("/: { targets: null }", { "/": { targets: { app: { assignments, only: ["viewer"] } } } }, ...patches);
  expectApplied(await app.apply(policy()));
  expect(await app.lines("select line from log")).toEqual(["ada", "bob"]);
  await expect(app.apply(policy(GRANT), AS_OLGA)).rejects.toThrow("does not hold what was written");
  expect(await app.can("cyd", "read", "acme")).toBe(false);
});

test("the embedded database can hold a target too", async () => {
  const store = await embeddedStore();
  onTestFinished(() =>
    store.sql("drop table users, organizations, permissions, roles, role_permissions, user_roles, user_permissions"),
  );
  for (const statement of SHOP_TABLES.split(";").filter(Boolean)) await store.sql(statement);
  expectApplied(await store.apply(shop()));
  expectApplied(await store.suspend("bob", AS_OLGA));
  expectApplied(await store.resume("bob", AS_OLGA));
  expect([(await store.sql("select from user_roles")).length, (await store.plan(shop())).verdict]).toEqual([
    2,
    "clean",
  ]);
});

describe("beside a live application", () => {
  async function transaction(app, statement) {
    const client = new pg.Client(app.url);
    client.on("error", () => {});
    await client.connect();
    onTestFinished(() => client.end());
    await client.query(`begin; ${statement}`);
    return () => client.query("commit");
  }
  const isWaiting = (app) =>
    vi.waitFor(
      async () =>
        expect(
          await app.lines(
            "select count(*) from pg_stat_activity where wait_event_type = 'Lock' and datname = current_database()",
          ),
        ).toEqual(["1"]),
      { timeout: 30_000 },
    );

  test("it gives up on a long transaction, and meanwhile blocks no read", async () => {
    const app = await shopApplication();
    await transaction(app, "update user_roles set note = 'busy' where user_id = 2");
    const applying = app
      .apply(shop(GRANT, "acme: { groups: { staff: { members: [] } } }"), { ...AS_OLGA, lockTimeout: 2 })
      .catch((error) => error);
    await isWaiting(app);
    expect(await app.held()).toEqual(["ada admin acme", "bob viewer acme"]);
    expect((await applying).message).toMatch(/Gave up after 2 s.*target app.*Nothing was changed/);
    expect(await app.can("bob", "read", "acme")).toBe(true);
  });

  test("an entry that it adds to a cell at the same moment stays", async () => {
    const app = await application("create table members (who text, org text not null, roles text)");
    const assignments = { table: "members", user: "who", role: "roles", tenant: "org", cell: "list" };
    const policy = (...patches) =>
      shop(
        KEEP,
        "/: { targets: null }",
        { "/": { targets: { app: { assignments, except: ["root", "boss"] } } } },
        ...patches,
      );
    expectApplied(await app.apply(policy()));
    const commit = await transaction(app, "update members set roles = roles || ',own' where who = 'bob'");
    const applying = app.apply(policy("acme: { groups: { staff: { members: [] } } }"), AS_OLGA);
    await isWaiting(app);
    await commit();
    expectApplied(await applying);
    expect(await app.lines("select roles from members where who = 'bob'")).toEqual(["own"]);
  });

  test("a row that it makes for a role at the same moment is not swept away by the cascade", async () => {
    const app = await shopApplication("/: { roles: { spare: {} } }");
    await app.run("create table menus (role_id uuid references roles on delete cascade)");
    const commit = await transaction(app, "insert into menus select id from roles where name = 'spare'");
    const applying = app.apply(shop(), AS_OLGA);
    await isWaiting(app);
    await commit();
    expect([codesOf(await applying), await app.lines("select count(*) from menus")]).toEqual([["target"], ["1"]]);
  });

  test("a failure after any statement leaves the store and the target both old", async () => {
    const app = await shopApplication();
    await app.give("dee", "viewer", "acme");
    const changed = shop(GRANT, "/: { roles: { spare: { permissions: [read] } } }");
    const state = async () => [await app.dump(), await app.held(), await app.roles()];
    const old = await state();
    for (let point = 1; ; point++) {
      let [seen, isCommitted] = [0, false];
      const failing = observed(app, (statement) => {
        isCommitted ||= isCommit(statement);
        if (++seen === point && !isCommitted) throw new Error("cut");
      });
      if (
        await failing.apply(changed, AS_OLGA).then(
          () => true,
          () => false,
        )
      ) {
        expect(point).toBeGreaterThan(30);
        break;
      }
      expect(await state()).toEqual(old);
    }
    expect([await app.can("cyd", "write", "acme"), await app.held()]).toEqual([
      true,
      ["ada admin acme", "bob viewer acme", "cyd editor acme"],
    ]);
  });

  test("a kill while it writes the target leaves both old", async () => {
    const app = await shopApplication();
    const commit = await transaction(app, "select from users where email = 'cyd' for update");
    writePolicy(shop(GRANT, "acme: { groups: { staff: { members: [] } } }"), app.folder);
    const applying = app.cli("apply", "--actor", "olga", "--yes");
    await isWaiting(app);
    applying.child.kill("SIGKILL");
    await applying;
    await commit();
    expect([await app.held(), (await app.apply(shop())).verdict]).toEqual([
      ["ada admin acme", "bob viewer acme"],
      "clean",
    ]);
  });
});

test("statements do not grow with rows", async () => {
  const counts = [];
  for (const size of [1500, 4500]) {
    const app = await shopApplication(null);
    await app.run(`insert into users (email) select 'u' || n from generate_series(1, ${size}) n`);
    const users = Array.from({ length: size }, (_, index) => `u${index + 1}`);
    let statements = 0;
    expectApplied(
      await observed(app, () => statements++).apply(
        shop({ globex: { users, assignments: [{ role: "viewer", users }] } }),
      ),
    );
    counts.push(statements);
  }
  expect(counts[1]).toBe(counts[0]);
});

test("--after-write runs after a commit that changed a target, without the store's URL; its failure is an error", async () => {
  const app = await shopApplication();
  const file = join(scratchFolder(), "ran");
  const command = `echo "$GRANTLINE_TARGETS$GRANTLINE_DATABASE_URL" | tee -a ${file}`;
  const apply = (policy, after) => {
    writePolicy(policy, app.folder);
    return app.cli("apply", "--actor", "olga", "--yes", "--after-write", after);
  };
  await apply(shop("acme: { +users: [dee] }"), command);
  expect((await apply(shop(GRANT), command)).json.verdict).toBe("applied");
  await grantline(["suspend", "cyd", "--actor", "olga", "--reason", "Test", "--database", app.url], {
    env: { GRANTLINE_AFTER_WRITE: command },
  });
  expect(readFileSync(file, "utf8")).toBe("app\napp\n");

  const { status, json, stdout } = await apply(shop("acme: { groups: { staff: { members: [] } } }"), "exit 7 # s3cret");
  expect([status, json.verdict, codesOf(json), await app.held()]).toEqual([
    1,
    "applied",
    ["after-write"],
    ["ada admin acme"],
  ]);
  expect(stdout).not.toContain("s3cret");
});

test("a plan shows a target in a few lines, and export keeps the mapping", async () => {
  const app = await shopApplication();
  await app.run(
    "insert into users (email) select 'u' || n from generate_series(1, 50) n; update users set is_admin = true where email = 'eve'",
  );
  const users = Array.from({ length: 50 }, (_, index) => `u${index + 1}`);
  writePolicy(shop({ globex: { users, assignments: [{ role: "viewer", users }] } }), app.folder);
  const run = (...args) => grantline([...args, "--database", app.url]);
  const { stdout } = await run("plan", app.folder);
  expect(stdout).toMatch(
    /Target app\n {2}\+ user_roles +50 rows: u1, u2, u3 and 47 more +\(globex\)\n {2}- users +eve: superuser +\(\/\) +drift: /,
  );
  expect((await run("plan", app.folder, "--format", "markdown")).stdout).toContain("#### Target `app`");

  const exported = join(scratchFolder(), "exported");
  await run("export", exported);
  expect((await run("plan", exported, "--format", "json")).json.changes).toEqual([]);
});
