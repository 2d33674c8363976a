// Raw SQL can write rows that no policy could hold. Every way of asking must still give one answer.
import fc from "fast-check";
import { expect, test } from "vitest";
import { listAccess } from "../../src/access/list.ts";
import { accessTo } from "../../src/client/answers.ts";
import { isWithin } from "../../src/policy/scope.ts";
import { readLive } from "../../src/store/live/read.ts";
import { readStore } from "../../src/store/transactions/transaction.ts";
import { serverStore } from "../support/stores.js";

const SCOPES = ["/", "a", "a/b", "ab"];
const [USERS, PERMISSIONS] = [
  ["u", "v"],
  ["p:x", "p:y", "q:x"],
];

const oneOf = (...values) => fc.noBias(fc.constantFrom(...values));
const scope = oneOf(...SCOPES, ...SCOPES, "/", "/", "a", "", "/a", "a/");
const [user, role, group] = [oneOf(...USERS), oneOf("r", "s", "t"), oneOf("g", "h")];
const flag = oneOf(null, null, false, true);
const expires = oneOf(null, null, null, "2020-01-01", "2095-01-01");
const includes = oneOf(null, "{}", "{null}", "{r}", "{s,null,s}", "{{t},{r}}", "{gone,t}");

const ROWS = {
  "permissions (scope, name, platform_only, wildcard)": [scope, oneOf(...PERMISSIONS), flag, flag],
  "roles (scope, name, includes)": [scope, role, includes],
  "role_permissions (scope, role, permission)": [scope, role, oneOf(...PERMISSIONS, "p:*", "*:x", "*", "*:*", "")],
  "users (scope, user_id)": [scope, user],
  "default_roles (scope, role)": [scope, role],
  "memberships (scope, group_name, user_id, expires)": [scope, group, user, expires],
  "subgroups (scope, group_name, member_group)": [scope, group, group],
  "user_assignments (scope, role, user_id, expires, on_demand)": [scope, role, user, expires, flag],
  "group_assignments (scope, role, group_name, expires, on_demand)": [scope, role, group, expires, flag],
  "elevations (scope, role, user_id, expires)": [scope, role, user, oneOf("2020-01-01", "2095-01-01", "2095-01-01")],
};

const literal = (value) => (value === null ? "null" : `'${value}'`);
const inserts = fc.tuple(
  ...Object.entries(ROWS).map(([table, columns]) =>
    fc
      .array(fc.tuple(...columns), { maxLength: 6 })
      .map((rows) =>
        rows.map((row) => `insert into grantline.${table} values (${row.map(literal)}) on conflict do nothing`),
      ),
  ),
);

async function emptyStore() {
  const store = await serverStore();
  await store.apply({
    "/": {
      version: 1,
      roles: { root: { permissions: ["*"] } },
      users: ["o"],
      assignments: [{ role: "root", users: ["o"] }],
    },
    "a/b": {},
    ab: {},
  });
  return store;
}

/** Gives what is allowed once only these statements have written the rows. */
async function expectOneAnswer(store, statements) {
  const emptying = Object.keys(ROWS).map((table) => `delete from grantline.${table.split(" ")[0]}`);
  await store.sql(["set local grantline.reconciling = on", ...emptying, ...statements].join(";"));
  const inSql = async (from) => {
    const text = `select concat_ws(' ', u, p, s) as line from unnest($1::text[]) u, unnest($2::text[]) p, ${from}`;
    return (await store.sql(text, [USERS, PERMISSIONS, SCOPES])).map(({ line }) => line).sort();
  };
  const where = (isAllowed) =>
    USERS.flatMap((u) =>
      PERMISSIONS.flatMap((p) => SCOPES.flatMap((s) => (isAllowed(u, p, s) ? `${u} ${p} ${s}` : []))),
    ).sort();
  const live = await readStore(store.database, readLive);
  const listed = [...listAccess(live, Date.now())];
  const allowed = await inSql("unnest($3::text[]) s where grantline.can(u, p, s)");
  expect(where(accessTo(() => live).can), "library").toEqual(allowed);
  expect(
    where((u, p, s) => listed.some((row) => row.user === u && row.permission === p && isWithin(s, row.scope))),
    "access",
  ).toEqual(allowed);
  expect(await inSql("grantline.scopes_where(u, p) s where $3::text[] is not null"), "scopes_where").toEqual(allowed);
  return allowed;
}

test.for(
  Object.entries({
    "a row at the empty scope gives nothing": [
      [],
      "permissions values ('/', 'p:x')",
      "role_permissions values ('/', 'r', '*')",
      "user_assignments values ('', 'r', 'u')",
    ],
    "a role that is defined below its assignment counts there": [
      ["u p:x a/b"],
      "permissions values ('/', 'p:x')",
      "role_permissions values ('/', 's', '*')",
      "roles (scope, name, includes) values ('a/b', 'r', '{s}')",
      "user_assignments values ('/', 'r', 'u')",
    ],
    "a wildcard that is defined below the role that names it counts there": [
      ["u p:x ab", "u q:x ab"],
      "permissions values ('/', 'p:x', null, null, null), ('ab', 'q:x', null, null, true)",
      "role_permissions values ('/', 'r', 'q:x')",
      "user_assignments values ('/', 'r', 'u')",
    ],
    "a platform-only wildcard that a tenant defines is held by naming it": [
      ["u q:x ab"],
      "permissions values ('ab', 'q:x', null, true, true)",
      "role_permissions values ('/', 'r', 'q:x')",
      "user_assignments values ('/', 'r', 'u')",
    ],
    "of a permission that is defined twice, the higher counts": [
      ["u p:x a", "u p:x a/b"],
      "permissions values ('/', 'p:x', null, null), ('a/b', 'p:x', null, true), ('/', 'p:y', null, true), ('a/b', 'p:y', null, null)",
      "role_permissions values ('/', 'r', '*')",
      "user_assignments values ('a', 'r', 'u')",
    ],
    "an elevation goes by its assignment's scope, wherever the member is": [
      ["u p:x ab"],
      "permissions values ('/', 'p:x')",
      "role_permissions values ('/', 'r', '*')",
      "group_assignments values ('/', 'r', 'g', null, true)",
      "memberships values ('ab', 'g', 'u'), ('ab', 'g', 'v')",
      "elevations values ('/', 'r', 'u', '2095-01-01'), ('ab', 'r', 'v', '2095-01-01')",
    ],
  }),
)("%s", async ([, [allowed, ...rows]]) => {
  const statements = rows.map((row) => `insert into grantline.${row}`);
  expect(await expectOneAnswer(await emptyStore(), statements)).toEqual(allowed);
});

test("on random rows, SQL, the library and the access list agree", async () => {
  const store = await emptyStore();
  let allowed = 0;
  const property = fc.asyncProperty(inserts, async (statements) => {
    allowed += (await expectOneAnswer(store, statements.flat())).length;
  });
  await fc.assert(property, { seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.RUNS ?? 200) });
  expect(allowed).toBeGreaterThan(100);
});
