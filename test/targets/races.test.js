// Two tenants write at once, through two servers. Both have read the target before either writes to it.
import pg from "pg";
import { expect, onTestFinished, test, vi } from "vitest";
import { outcome } from "../runtime/support.js";
import { apiOn } from "../support/http.js";
import { serverStore } from "../support/stores.js";
import {
  LINKS,
  LOOKUPS,
  linksOf,
  lookupsOf,
  member,
  newPermission,
  newRole,
  openApplication,
  openPolicy,
  signUp,
} from "../support/target-tenants.js";

const APPLIED = ["200 applied", "200 applied"];

async function twoTenants(tables, mapping, options) {
  const app = await openApplication(tables, mapping, options);
  await app.change(signUp("initech", "ivy"));
  await app.change(signUp("hooli", "joe"));
  return app;
}

/** Holds every write to `table` back until both calls wait for a lock, and gives their outcomes. */
async function atOnce(app, table, ...calls) {
  const servers = [app.api, await apiOn(await serverStore(app.url), { write: true })];
  const clients = [await servers[0].as("app"), await servers[1].as("app")];
  const holder = new pg.Client(app.url);
  await holder.connect();
  onTestFinished(() => holder.end());
  await holder.query(`begin; lock table ${table} in share mode`);
  const outcomes = calls.map((changes, index) => outcome(clients[index].change(changes)));
  const waiting = "select from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'";
  await vi.waitFor(async () => expect(await app.run(waiting)).toHaveLength(2), { timeout: 60_000 });
  await holder.query("commit");
  return (await Promise.all(outcomes)).sort();
}

const leave = (scope, user) => [{ op: "remove", kind: "user", scope, user }];
/** The rows stay after this only if Grantline has forgotten that it gave them. */
const KEEP = { patches: ["/: { settings: { unmanaged: keep, unmanagedScopes: keep } }"] };

test.each([
  ["with look-ups", lookupsOf(), LOOKUPS, "user_roles", "select slug from held where email = 'dee'"],
  ["with none", linksOf("text"), LINKS, "links", "select org from links where who = 'dee'"],
])("one user's first rows in two tenants are both remembered, %s", async (_, tables, mapping, table, held) => {
  const app = await twoTenants(tables, mapping, KEEP);
  expect(await atOnce(app, table, member("initech", "dee", "viewer"), member("hooli", "dee", "viewer"))).toEqual(
    APPLIED,
  );
  expect(await app.lines(held)).toEqual(["hooli", "initech"]);
  await app.change([...leave("initech", "dee"), ...leave("hooli", "dee")]);
  expect(await app.lines(held)).toEqual([]);
});

test("both tenants' bindings of one user are remembered", async () => {
  const app = await twoTenants(lookupsOf(), LOOKUPS);
  await atOnce(app, "user_roles", member("initech", "dee", "viewer"), member("hooli", "dee", "viewer"));
  await app.run("update users set email = 'old' where email = 'dee'; insert into users (email) values ('dee')");
  await app.heal("all");
  expect(await app.lines("select email, slug from held where name = 'viewer' and slug <> 'acme'")).toEqual([
    "old hooli",
    "old initech",
  ]);
});

test("a removal in one tenant and a grant in another both stand", async () => {
  const app = await twoTenants(lookupsOf(), LOOKUPS, KEEP);
  await app.change(member("initech", "dee", "viewer"));
  await atOnce(app, "user_roles", leave("initech", "dee"), member("hooli", "dee", "viewer"));
  // The application gives the first again, and that is its own. The second is still the policy's to take.
  await app.run("insert into user_roles (user_id, role_id, org_id) select 3, id, 2 from roles where name = 'viewer'");
  await app.change(leave("hooli", "dee"));
  await app.heal("all");
  expect(await app.lines("select slug from held where email = 'dee'")).toEqual(["initech"]);
});

async function withCellOnUser(cell) {
  const assignments = { table: "users", user: "id", role: "held", cell };
  const app = await twoTenants(`${lookupsOf()} alter table users add held text`, { ...LOOKUPS, assignments });
  await app.change([...newRole("initech", "a", "ivy").slice(0, 1), ...newRole("hooli", "b", "joe").slice(0, 1)]);
  return app;
}

test("a list on the user's row gets both tenants' roles", async () => {
  const app = await withCellOnUser("list");
  expect(await atOnce(app, "users", member("initech", "dee", "a"), member("hooli", "dee", "b"))).toEqual(APPLIED);
  const held = "select name from roles, users where email = 'dee' and roles.id::text = any(string_to_array(held, ','))";
  expect(await app.lines(held)).toEqual(["a", "b"]);
});

test("a cell of one on the user's row goes to one tenant, and the other is refused", async () => {
  const app = await withCellOnUser("one");
  const outcomes = await atOnce(app, "users", member("initech", "dee", "a"), member("hooli", "dee", "b"));
  expect(outcomes).toEqual(["200 applied", "422 inexpressible"]);
});

test("a permission that both tenants need gets one row", async () => {
  const app = await twoTenants(lookupsOf(), LOOKUPS);
  const calls = [newRole("initech", "a", "ivy", ["app:act"]), newRole("hooli", "b", "joe", ["app:act"])];
  expect(await atOnce(app, "permissions", ...calls)).toEqual(APPLIED);
  expect(await app.lines("select count(*) from permissions where name = 'app:act'")).toEqual(["1"]);
});

test("both tenants' own permissions stay allowed", async () => {
  const app = await twoTenants(linksOf("text"), LINKS);
  await atOnce(app, "lists", newPermission("initech", "a:b", "ivy"), newPermission("hooli", "c:d", "joe"));
  await app.heal("all");
  expect(await app.lines("select resource from lists where role = 'own'")).toEqual(["a", "c"]);
});

test.each(["citext", "text collate folded"])("of two sign-ups that look alike in %s, one is refused", async (type) => {
  const app = await twoTenants(linksOf(type), LINKS);
  expect(await atOnce(app, "lists", signUp("newco", "eve"), signUp("NEWCO", "fay"))).toEqual([
    "200 applied",
    "422 target",
  ]);
});

test("of two permissions that look alike, one is refused", async () => {
  const app = await twoTenants(lookupsOf("citext"), LOOKUPS);
  const calls = [newPermission("initech", "bills:pay", "ivy"), newPermission("hooli", "Bills:Pay", "joe")];
  expect(await atOnce(app, "permissions", ...calls)).toEqual(["200 applied", "422 target"]);
});

test("two sign-ups both give the platform's staff their rows", async () => {
  const staff = "/: { +users: [sam], +assignments: [{ role: viewer, users: [sam] }] }";
  const app = await twoTenants(linksOf("text"), LINKS, { patches: [...KEEP.patches, staff] });
  expect(await atOnce(app, "lists", signUp("one", "eve"), signUp("two", "fay"))).toEqual(APPLIED);
  expect(await app.lines("select org from links where who = 'sam'")).toEqual([
    "acme",
    "hooli",
    "initech",
    "one",
    "two",
  ]);
  await app.apply(openPolicy(LINKS, ...KEEP.patches), { by: "olga", allowRemovals: 9 });
  expect(await app.lines("select org from links where who = 'sam'")).toEqual([]);
});
