import { once } from "node:events";
import fc from "fast-check";
import pg from "pg";
import { describe, expect, onTestFinished, test } from "vitest";
import { diff } from "../../src/changes/diff.ts";
import { findDrift, healDrift } from "../../src/reconcile/drift.ts";
import { policyAt } from "../../src/reconcile/history/past.ts";
import { replay } from "../../src/reconcile/history/replay.ts";
import { readState } from "../../src/reconcile/state.ts";
import { recordOf } from "../../src/store/record/record.ts";
import { readStore } from "../../src/store/transactions/transaction.ts";
import { grantline } from "../support/cli.js";
import { changed, changes, policies, SCOPES } from "../support/generate.js";
import { everyName } from "../support/naive.js";
import { accessLines, changeLines, codesOf, FIXTURE, fixture, validated } from "../support/policies.js";
import { query } from "../support/postgres.js";
import { asNewRole, embeddedStore, serverStore } from "../support/stores.js";

async function storeWith(policy = FIXTURE, open = serverStore) {
  const store = await open();
  expect((await store.apply(policy)).verdict).toBe("applied");
  return { ...store, drift: () => findDrift(store.database), heal: (mode) => healDrift(store.database, { mode }) };
}

describe.for([
  ["a server", serverStore],
  ["the embedded database", embeddedStore],
])("the SQL writers on %s", ([, open]) => {
  test("take effect at once, are drift, and leave none when undone", async () => {
    const store = await storeWith(FIXTURE, open);
    await store.sql(
      "select grantline.assign('eve', 'auditor', '/initech/it'), grantline.add_member('dan', 'accounts', 'acme')",
    );
    expect([
      await store.can("eve", "audit:read", "initech/it"),
      await store.can("dan", "billing:read", "acme"),
    ]).toEqual([true, true]);
    expect(changeLines(await store.drift()).sort()).toEqual([
      "remove assignment initech/it auditor eve (drift)",
      "remove membership acme accounts dan (drift)",
      "remove scope initech (drift)",
      "remove scope initech/it (drift)",
      "remove user acme dan (drift)",
      "remove user initech/it eve (drift)",
    ]);
    await store.sql(
      "select grantline.unassign('eve', 'auditor', 'initech/it'), grantline.remove_member('dan', 'accounts', 'acme')",
    );
    expect(await store.can("dan", "account:read", "acme")).toBe(false);
    expect((await store.drift()).verdict).toBe("clean");
  });

  test("refuse what is no name, no scope, or not defined there", async () => {
    const store = await storeWith(FIXTURE, open);
    for (const call of [
      "assign('bob', 'support', 'globex')",
      "assign('', 'viewer')",
      "assign(null, 'viewer')",
      "assign('a*', 'viewer')",
      "assign('bob', 'viewer', 'a/../b')",
      "add_member('bob', 'helpdesk', 'acme/emea')",
    ]) {
      await expect(store.sql(`select grantline.${call}`), call).rejects.toThrow(/not a valid|there is no/);
    }
    await store.sql("select grantline.assign('lena', 'lead', 'acme'), grantline.add_member('bob', 'helpdesk', 'acme')");
    expect((await store.drift()).verdict).toBe("clean");
  });
});

test("each drifted row shows its effect and its writer, here and in the log, and every write notifies", async () => {
  const store = await storeWith();
  const grants = (role) =>
    `grant usage on schema grantline to ${role}; grant execute on function grantline.assign, grantline.remove_member to ${role}`;
  const url = await asNewRole(store.url, grants);
  const listener = new pg.Client(store.url);
  await listener.connect();
  onTestFinished(() => listener.end());
  await listener.query("listen grantline");
  const write =
    "set local grantline.actor = 'alice'; select grantline.assign('carol', 'auditor', 'acme'), grantline.remove_member('bob', 'helpdesk', 'acme')";
  await Promise.all([once(listener, "notification"), query(`${url}?application_name=console`, write)]);
  await query(
    store.url,
    "set session_replication_role = replica; insert into grantline.role_permissions values ('/', 'member', 'billing:read'); truncate grantline.default_roles; insert into grantline.default_roles values ('/', 'member')",
  );

  const writtenBy = {
    databaseRole: new URL(url).username,
    application: "console",
    actor: "alice",
    at: expect.any(String),
  };
  const expected = [
    {
      role: "member",
      effect: { people: 3, gave: ["billing:read"], took: [] },
      writtenBy: { databaseRole: "postgres" },
    },
    { op: "add", user: "bob", effect: { people: 1, gave: [], took: ["users:read"] }, writtenBy },
    { op: "remove", user: "carol", effect: { people: 1, gave: ["audit:read"], took: [] }, writtenBy },
  ];
  expect((await store.drift()).changes).toMatchObject(expected);
  await store.heal("all");
  expect((await store.audit()).slice(-3)).toMatchObject(expected.map((change) => ({ ...change, cause: "drift" })));

  await store.sql(
    "alter table grantline.user_assignments disable trigger all; select grantline.assign('carol', 'auditor', 'acme'); truncate grantline.memberships",
  );
  expect((await store.drift()).changes.map(({ kind, writtenBy }) => `${kind} ${writtenBy?.databaseRole}`)).toEqual([
    "membership postgres",
    "membership postgres",
    "assignment undefined",
  ]);
});

test("--heal revoke takes back what drift gave and restores nothing; --heal all finishes", async () => {
  const store = await storeWith(
    fixture("acme: { groups: { empty: { members: [] } }, +assignments: [{ role: auditor, groups: [empty] }] }"),
  );
  const run = (...args) => grantline(["drift", "--database", store.url, ...args]);
  await store.sql("select grantline.add_member('eve', 'empty', 'acme')");
  expect(await run()).toMatchObject({
    status: 2,
    stdout: expect.stringMatching(
      /- member +eve +empty \(acme\) +gave audit:read; written by postgres from grantline at /,
    ),
  });
  expect((await run("--heal", "revoke")).status).toBe(0);

  await store.sql(
    "update grantline.role_permissions set permission = 'audit:read' where role = 'support'; select grantline.unassign('lena', 'lead', 'acme')",
  );
  const { status, json } = await run("--heal", "revoke", "--actor", "ada", "--format", "json");
  expect([status, json.verdict, accessLines(json)]).toEqual([2, "drifted", ["bob acme -audit:read"]]);
  expect([await store.can("bob", "users:read", "acme"), await store.can("lena", "users:read", "acme")]).toEqual([
    false,
    false,
  ]);
  expect((await store.audit()).at(-1)).toMatchObject({ author: "ada", cause: "drift" });
  expect((await store.heal("all")).verdict).toBe("applied");
  expect([await store.can("bob", "users:read", "acme"), (await store.drift()).verdict]).toEqual([true, "clean"]);
});

test("a grant written into the database and then into the files still needs authority", async () => {
  const store = await storeWith();
  await store.sql("select grantline.assign('bob', 'admin', 'acme')");
  const adopted = fixture("acme: { +assignments: [{ role: admin, users: [bob] }] }");
  expect(codesOf(await store.apply(adopted, { by: "bob" }))).toEqual(["unauthorized"]);
  expect(codesOf(await store.apply(adopted, { by: "lena" }))).toEqual(["escalation"]);
  expect(changeLines(await store.apply(adopted, { by: "ada" }))).toEqual(["add assignment acme admin bob"]);
});

describe("the access that a plan says it keeps", () => {
  const kept = async (statement, patch) => {
    const store = await storeWith();
    await store.sql(statement);
    const { verdict, adopted = [] } = await store.plan(fixture(patch));
    expect(verdict).toBe("ready");
    return adopted.map(({ users, permissions }) => `${users} ${permissions}`);
  };

  test("is shown when its role is renamed in the same change", async () => {
    const patch = `acme: { roles: { finance: null, money: { permissions: [billing:read], previously: [finance] } },
      -assignments: [{ role: finance, groups: [accounts] }], +assignments: [{ role: money, groups: [accounts], users: [bob] }] }`;
    expect(await kept("select grantline.assign('bob', 'finance', 'acme')", patch)).toEqual(["bob billing:read"]);
  });

  test("is only what the live row gives", async () => {
    const statement = "insert into grantline.role_permissions values ('acme', 'support', 'audit:read')";
    const patch = "acme: { roles: { support: { +permissions: [audit:read, billing:read] } } }";
    expect(await kept(statement, patch)).toEqual(["bob audit:read"]);
  });

  test("is not that of a role that only moves", async () => {
    const patch = "{ /: { roles: { support: { permissions: [users:read] } } }, acme: { roles: { support: null } } }";
    expect(await kept("select grantline.assign('hal', 'auditor', 'globex')", patch)).toEqual([]);
  });
});

test("unmanaged rows, unmanaged scopes and external members stay, follow a rename, and go with their role", async () => {
  const given =
    "{ /: { settings: { unmanagedScopes: keep } }, acme: { settings: { unmanaged: keep }, roles: { temp: { permissions: [audit:read] } } }, globex: { groups: { staff: { external: true } }, +assignments: [{ role: viewer, groups: [staff] }] } }";
  const store = await storeWith(fixture(given));
  await store.sql(`select grantline.assign('eve', 'temp', 'acme'), grantline.assign('ian', 'admin', 'initech'),
    grantline.add_member('synced', 'staff', 'globex'), grantline.assign('hal', 'auditor', 'globex')`);
  expect(changeLines(await store.apply(fixture(given)))).toEqual(["remove assignment globex auditor hal (drift)"]);
  const held = () =>
    Promise.all([
      store.can("eve", "audit:read", "acme"),
      store.can("ian", "users:read", "initech"),
      store.can("synced", "users:read", "globex"),
    ]);
  expect(await held()).toEqual([true, true, true]);

  const renamed = fixture(
    given,
    "acme: { roles: { temp: null, casual: { permissions: [audit:read], previously: [temp] } } }",
  );
  expect(changeLines(await store.apply(renamed, { by: "ada" }))).toEqual(["rename role acme casual"]);
  expect([await held(), (await store.drift()).verdict]).toEqual([[true, true, true], "clean"]);
  expect((await store.apply(fixture(given, "acme: { roles: { temp: null } }"), { by: "ada" })).changes).toMatchObject([
    { kind: "role", holders: 1 },
    { user: "eve", cause: "drift" },
  ]);
  await store.apply(renamed, { by: "ada" });
  expect(await held()).toEqual([false, true, true]);
});

describe("tampering with the record of the applied policy", () => {
  const FORGE = `update grantline.applied_pages set body = replace(body, '"ada"', '"bob"');
    update grantline.applied_pages set hash = encode(sha256(convert_to(body, 'UTF8')), 'hex');
    update grantline.user_assignments set user_id = 'bob' where user_id = 'ada'`;

  test("is caught, lends no authority, and is healed away from", async () => {
    const store = await storeWith();
    await store.sql(FORGE);
    expect(await store.verify()).toMatchObject({ intact: false, problem: { kind: "record" } });
    expect(await store.drift()).toMatchObject({ verdict: "drifted", diagnostics: [{ code: "tampered" }] });
    expect(codesOf(await store.apply(fixture("acme: { users: { dan: {} } }"), { by: "bob" }))).toEqual([
      "unauthorized",
    ]);
    await store.heal("all");
    expect([await store.can("ada", "audit:read", "acme"), await store.can("bob", "audit:read", "acme")]).toEqual([
      true,
      false,
    ]);
    expect([(await store.audit()).at(-1).event, (await store.verify()).intact, (await store.drift()).verdict]).toEqual([
      "repair",
      true,
      "clean",
    ]);
  });

  test("with the log broken too, nothing is healed or applied but by an override", async () => {
    const store = await storeWith();
    await store.sql(
      `${FORGE}; alter table grantline.audit disable trigger append_only; update grantline.audit set entry = replace(entry::text, '"ada"', '"bob"')::json`,
    );
    const before = await store.dump();
    for (const plan of [await store.drift(), await store.heal("all"), await store.apply(FIXTURE, { by: "rhea" })])
      expect(codesOf(plan)).toEqual(["tampered"]);
    expect(await store.dump()).toEqual(before);
    expect((await store.apply(FIXTURE, { override: "start again" })).verdict).toBe("applied");
    await store.sql("delete from grantline.applied_pages");
    await store.heal("all");
    expect([
      await store.can("bob", "audit:read", "acme"),
      (await store.drift()).verdict,
      (await store.verify()).intact,
    ]).toEqual([false, "clean", false]);
  });

  test("a log that is cut off inside a transaction tells no past, and an override starts it afresh", async () => {
    const store = await storeWith();
    await store.apply(fixture("acme: { users: { dan: {}, eve: {} } }"), { by: "ada" });
    await store.sql(`alter table grantline.audit disable trigger append_only;
      delete from grantline.audit where seq = (select max(seq) from grantline.audit)`);
    await expect(readStore(store.database, policyAt)).rejects.toThrow(/log is broken/);
    const smaller = fixture({ globex: null });
    expect((await store.apply(smaller, { override: "start again" })).verdict).toBe("applied");
    expect(diff(validated(smaller).policy, await readStore(store.database, policyAt))).toEqual([]);
  });

  test("the log alone gives the applied policy, after any history", async () => {
    const store = await serverStore();
    const property = fc.asyncProperty(
      policies,
      fc.array(fc.array(changes, { minLength: 1, maxLength: 4 }), { minLength: 2, maxLength: 4 }),
      async (first, steps) => {
        await store.reset();
        let policy = first;
        for (const step of [[], ...steps]) {
          policy = step.reduce(changed, policy);
          await store.apply(policy, { override: "any history" });
        }
        const [state, replayed] = [await readStore(store.database, readState), await readStore(store.database, replay)];
        expect(diff(state.applied, replayed)).toEqual([]);
        expect((await recordOf(replayed, state.head.appliedDigest))?.origin.sum).toBe(state.head.appliedDigest);
      },
    );
    await fc.assert(property, { seed: 3, numRuns: 15 });
  });
});

test("after random raw writes to every table, drift is reported if access changed, and one heal restores it", async () => {
  const store = await serverStore();
  await store.apply(FIXTURE);
  const columns =
    await store.sql(`select table_name as name, array_agg(array[column_name::text, udt_name::text] order by ordinal_position) as columns
    from information_schema.columns where table_schema = 'grantline' and table_name not in ('audit', 'feed', 'head', 'locks', 'migrations', 'notices', 'receipts', 'requests', 'sign_outs', 'target_memory', 'tenant_versions', 'tokens') group by 1 order by 1`);
  const write = fc.record({
    table: fc.constantFrom(...columns),
    op: fc.constantFrom("insert", "insert", "update", "update", "delete", "truncate"),
    dice: fc.array(fc.noBias(fc.nat(9999)), { minLength: 12, maxLength: 12 }),
  });
  let changedAccess = 0;
  const property = fc.asyncProperty(
    policies,
    fc.array(write, { minLength: 2, maxLength: 10 }),
    fc.boolean(),
    async (generated, writes, hasTriggers) => {
      const policy = Object.fromEntries(
        Object.entries(generated).map(([scope, { settings, ...document }]) => [scope, document]),
      );
      await store.reset();
      await store.apply(policy);
      const [users, roles, groups, permissions] = ["users", "roles", "groups", "permissions"].map((kind) => [
        ...everyName(kind, policy),
        "stray",
      ]);
      const matrix = async () => {
        const rows = await store.sql(
          "select concat_ws(' ', u, p, s) as line from unnest($1::text[]) u, unnest($2::text[]) p, unnest($3::text[]) s where grantline.can(u, p, s)",
          [users, permissions, [...SCOPES, "stray"]],
        );
        return rows.map(({ line }) => line);
      };
      const [allowed, dump] = [await matrix(), await store.dump("audit", "head", "last_writes")];
      for (const { table, op, dice } of writes) {
        const names = {
          scope: [...SCOPES, "stray"],
          user_id: users,
          role: roles,
          group_name: groups,
          member_group: groups,
          owner: ["runtime", null],
          permission: [...permissions, "*"],
          name: { roles, groups, permissions }[table.name],
        };
        const types = {
          bool: [true, null],
          timestamptz: ["2020-01-01", "2095-01-01"],
          _text: roles.map((role) => `{${role}}`),
          int4: [1],
          jsonb: ['{"a":1}'],
        };
        const values = table.columns.map(([column, type], index) =>
          (names[column] ?? types[type] ?? ["x"]).at(dice[index] % (names[column] ?? types[type] ?? ["x"]).length),
        );
        const target = `grantline.${table.name}`;
        const oneRow = `where ctid = (select ctid from ${target} t order by md5(t::text || ${dice[10]}) limit 1)`;
        const column = dice[11] % values.length;
        const statement = {
          insert: [`insert into ${target} values (${values.map((_, index) => `$${index + 1}`)})`, values],
          update: [`update ${target} set ${table.columns[column][0]} = $1 ${oneRow}`, [values[column]]],
          delete: [`delete from ${target} ${oneRow}`],
          truncate: [`truncate ${target}`],
        }[op];
        if (!hasTriggers) await store.sql(`alter table ${target} disable trigger all`);
        await store.sql(...statement).catch((error) => expect(error.code).toBe("23505"));
      }
      const drifted = await matrix();
      const found = await findDrift(store.database);
      if (String(drifted) !== String(allowed)) {
        changedAccess++;
        expect(found.verdict).toBe("drifted");
        expect(found.access).not.toEqual([]);
      }
      if (hasTriggers) {
        await healDrift(store.database, { mode: "revoke" });
        expect((await matrix()).filter((line) => !allowed.includes(line))).toEqual([]);
      }
      expect((await healDrift(store.database, { mode: "all" })).verdict).toMatch(/applied|clean/);
      expect(await matrix()).toEqual(allowed);
      const isAccessRow = (line) => !line.startsWith("scopes ");
      expect((await store.dump("audit", "head", "last_writes")).filter(isAccessRow)).toEqual(dump.filter(isAccessRow));
      expect([(await findDrift(store.database)).verdict, (await store.verify()).intact]).toEqual(["clean", true]);
    },
  );
  await fc.assert(property, { seed: Number(process.env.SEED ?? 4), numRuns: Number(process.env.RUNS ?? 25) });
  expect(changedAccess).toBeGreaterThan(8);
});
