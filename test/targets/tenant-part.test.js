// A tenant's write reads its own part of a target, and leaves it as a comparison of the whole target would.
import fc from "fast-check";
import { expect, test } from "vitest";
import { add, done } from "../runtime/support.js";
import { apiOn } from "../support/http.js";
import { observed } from "../support/stores.js";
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

const STAFF = `/: { +users: [dee], groups: { staff: { members: [dee] } }, +assignments: [{ role: viewer, users: [dee] }] }`;
const remove = (kind, scope, names) => [{ op: "remove", kind, scope, ...names }];

/** Any row of the tenant `poison` makes the statement that reads it fail. */
const POISONED = `${lookupsOf()}
  insert into orgs (slug) values ('poison');
  insert into users (email) values ('poison');
  alter table users rename to all_users;
  create function read_email(email text) returns boolean language plpgsql stable as $$ begin
    if email = 'poison' and to_regclass('armed') is not null then raise 'read too much'; end if; return true; end $$;
  create view users as select id, email, read_email(email) as verified from all_users;`;

test.each([
  ["an assignment", member("acme", "dee", "viewer")],
  ["a sign-up", signUp("initech", "ivy")],
  ["a new role", newRole("acme", "clerk", "bob")],
  [
    "a new group",
    [add("group", "acme", { group: "team" }), add("assignment", "acme", { role: "viewer", group: "team" })],
  ],
])("%s reads no user whom it does not concern", async (_, changes) => {
  const app = await openApplication(POISONED, { ...LOOKUPS, users: { ...LOOKUPS.users, verified: "verified" } });
  await app.run("create table armed ()");
  expect(await app.attempt(changes)).toBe("200 applied");
  await expect(app.drift()).rejects.toThrow("read too much");
});

test("a target adds at most 12 round trips to an assignment", async () => {
  async function tripsWith(mapping) {
    const app = await openApplication(lookupsOf("citext"), mapping);
    let trips = 0;
    const counted = await apiOn(
      observed(app, (text) => (trips += /grantline\.(feed|tokens)\b/.test(text) ? 0 : 1)),
      { write: true },
    );
    const client = await counted.as("app");
    await done(client.change(member("acme", "dee", "viewer")));
    const before = trips;
    await done(client.change([add("assignment", "acme", { role: "admin", user: "dee" })]));
    return trips - before;
  }
  expect((await tripsWith(LOOKUPS)) - (await tripsWith(undefined))).toBeLessThanOrEqual(12);
});

const [tenants, users, roles] = [
  ["initech", "hooli"],
  ["ivy", "joe", "bob", "dee"],
  ["viewer", "admin", "own"],
].map((some) => fc.constantFrom(...some));
const CALLS = fc
  .tuple(tenants, users, roles)
  .chain(([scope, user, role]) =>
    fc.constantFrom(
      member(scope, user, role),
      [add("assignment", scope, { role, user })],
      remove("assignment", scope, { role, user }),
      remove("user", scope, { user }),
      newPermission(scope, "own:thing", user),
      remove("role", scope, { role: "own" }),
      [add("extension", scope, { role: "viewer" }, { permissions: ["docs:write"] })],
      remove("extension", scope, { role: "viewer" }),
      [add("assignment", scope, { role, group: "staff" })],
      signUp(scope, user),
      remove("scope", scope),
    ),
  );

const { tenant, ...withNoTenant } = LOOKUPS.assignments;
test.each([
  ["look-ups", lookupsOf(), LOOKUPS],
  ["names in links", linksOf("citext"), LINKS],
  ["a list in a cell", linksOf("text"), { ...LINKS, assignments: { ...LINKS.assignments, cell: "list" } }],
  ["the tenant on the role's row", lookupsOf(), { ...LOOKUPS, assignments: withNoTenant }],
])("with %s, any calls leave nothing for a whole comparison to do", async (_, tables, mapping) => {
  const app = await openApplication(tables, mapping, { patches: [STAFF] });
  await app.change([...signUp("initech", "ivy"), ...signUp("hooli", "joe")]);
  const memory = () =>
    app.lines(`select kind, key, name, (select array_agg(it::text order by it::text)
    from jsonb_array_elements(coalesce(facts::jsonb -> 'given', facts::jsonb -> 'roles')) it)::text, facts::jsonb ->> 'boundIn' as bound
    from grantline.target_memory`);
  let applied = 0;
  for (const changes of fc.sample(CALLS, { seed: 2, numRuns: 120 })) {
    if ((await app.attempt(changes, { allowRemovals: 99 })) !== "200 applied") continue;
    applied++;
    const remembered = await memory();
    const { targets } = await app.heal("all");
    expect(targets[0].changes, JSON.stringify(changes)).toEqual([]);
    expect(await memory(), JSON.stringify(changes)).toEqual(remembered);
  }
  expect(applied).toBeGreaterThan(20);
});
