// Each route of each product, as its README maps it: first a call that is forbidden, then one that is allowed.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { add, done, outcome } from "../runtime/support.js";
import { apiOn } from "../support/http.js";
import { serverStore } from "../support/stores.js";
import { folderOf, modelOf } from "./model.js";

async function product(name) {
  const store = await serverStore();
  await store.apply(modelOf(name));
  const api = await apiOn(store, { write: true });
  const clients = {};
  const as = async (user) => (clients[user] ??= await api.as(user));
  const readme = readFileSync(join(folderOf(name), "README.md"), "utf8");
  const mapped = /## Its routes\n[\s\S]*?--- \|\n([\s\S]*?)\n\n/.exec(readme)[1].split("\n");
  const tried = [];

  /** `forbidden` is [user, outcome], with the call if it is another. Gives the body of the allowed call. */
  async function route(theirs, user, call, [other, expected, otherCall = call]) {
    tried.push(theirs);
    expect(await outcome((await as(other)).call(...otherCall)), theirs).toBe(expected);
    return done((await as(user)).call(...call));
  }
  onTestFinished(() => expect(tried).toEqual(mapped.map((line) => line.split("|")[1].trim().replaceAll("`", ""))));
  return { store, as, route };
}

const inAcme = (method, path, body) => [method, `/v1/${path}?scope=acme`, body];
const batch = (...changes) => ["POST", "/v1/changes", { changes }];
const assign = (role, user, scope = "acme") => add("assignment", scope, { role, user });
const OUTSIDER = ["gus", "403 forbidden"];

test("Rampart", async () => {
  const { store, route } = await product("rampart");
  const helper = (...permissions) => inAcme("PUT", "roles/helper", { title: "Helper", permissions });
  await route("POST /api/admin/roles", "ada", helper("users:read"), [
    "ada",
    "422 platform-only",
    helper("users:migrate"),
  ]);
  await route(
    "POST /api/admin/users/{user_id}/roles",
    "ada",
    batch(assign("helper", "carol"), assign("client_manager", "carol")),
    ["ada", "422 rule", batch(assign("org_admin", "carol"))],
  );
  const { items } = await route(
    "GET /api/admin/users/{user_id}/roles",
    "ada",
    inAcme("GET", "users/carol/roles"),
    OUTSIDER,
  );
  expect(items.map(({ role }) => role)).toEqual(["client_manager", "helper"]);
  await route("DELETE /api/admin/users/{user_id}/roles/{role}", "ada", inAcme("DELETE", "users/carol/roles/helper"), [
    "jane",
    "403 unauthorized",
  ]);
  await route(
    "Extending a built-in role",
    "ada",
    inAcme("PUT", "roles/user/extension", { permissions: ["users:list"] }),
    ["ada", "409 managed-in-git", inAcme("DELETE", "roles/user")],
  );
  const founding = batch(
    add("scope", "initech"),
    add("user", "initech", { user: "ivy" }, { attributes: { mfa: "true" } }),
    assign("org_admin", "ivy", "initech"),
  );
  await route("Adding an organization", "founder", founding, ["ada", "403 unauthorized"]);
  expect([await store.can("carol", "users:read", "acme"), await store.can("carol", "users:list", "acme")]).toEqual([
    false,
    true,
  ]);
});

test("Obexal", async () => {
  const { store, as, route } = await product("obexal");
  expect(await route("GET /v1/admin/context", "sam", inAcme("GET", "me"), OUTSIDER)).toMatchObject({
    permissions: ["audit:view", "users:view"],
  });
  await route("GET /v1/admin/roles", "rita", inAcme("GET", "roles"), ["sam", "403 forbidden"]);
  const create = (role) => batch(add("role", "acme", { role }, { permissions: ["users:view"] }));
  await route("POST /v1/admin/roles", "rita", create("desk"), ["rita", "409 duplicate", create("owner")]);
  const update = (...permissions) => inAcme("PUT", "roles/desk", { title: "Desk", permissions });
  await route("PUT /v1/admin/roles/{key}", "rita", update("users:view", "audit:view"), [
    "rita",
    "403 escalation",
    update("apps:manage"),
  ]);
  await route("Giving a member a role", "ada", inAcme("PUT", "users/bob/roles/desk"), [
    "ada",
    "403 restricted-role",
    inAcme("PUT", "users/bob/roles/owner"),
  ]);

  const ada = await as("ada");
  await done(ada.change([add("user", "acme", { user: "zoe" }), assign("desk", "zoe")]));
  await done(ada.call(...update("apps:manage")));
  await route("DELETE /v1/admin/roles/{key}", "ada", inAcme("DELETE", "roles/desk"), ["rita", "403 escalation"]);
  expect((await ada.all("/v1/audit?scope=acme&role=desk")).findLast(({ kind }) => kind === "role")).toMatchObject({
    op: "remove",
    holders: 2,
  });
  await done(ada.call(...create("desk")));
  expect([await store.can("bob", "users:view", "acme"), await store.can("zoe", "users:view", "acme")]).toEqual([
    false,
    false,
  ]);
});

test("Porta", async () => {
  const { route } = await product("porta");
  const [ofApplication, role] = ["POST /api/admin/applications/{appId}", "/v1/roles/crm%2Fcloser"];
  await route(`${ofApplication}/roles`, "amir", ["PUT", role, { title: "Closer" }], ["olga", "403 unauthorized"]);
  await route(
    `${ofApplication}/permissions`,
    "amir",
    ["PUT", "/v1/catalog/crm%2Fdeals:close"],
    ["aud", "403 unauthorized"],
  );
  const holding = (permission) => ["PUT", role, { permissions: [permission] }];
  await route(`${ofApplication}/roles/{roleId}/permissions`, "amir", holding("crm/deals:close"), [
    "amir",
    "422 wrong-application",
    holding("erp/reports:read"),
  ]);
  await route(
    "POST /api/admin/organizations/{orgId}/users/{userId}/roles",
    "olga",
    inAcme("PUT", "users/bob/roles/crm%2Fcloser"),
    ["amir", "403 unauthorized"],
  );
  const { applications } = await route("The roles claim", "olga", inAcme("GET", "users/bob/claims"), OUTSIDER);
  expect(applications).toEqual([{ application: "crm", roles: ["closer"] }]);
  const suspension = (user) => ["PUT", `/v1/users/${user}/suspension`, { reason: "Left" }];
  await route("Suspending a user", "olga", suspension("bob"), ["founder", "403 protected-user", suspension("founder")]);
});

test("Ithbat", async () => {
  const { store, as, route } = await product("ithbat");
  const [unauthorized, unread] = [
    ["bob", "403 unauthorized"],
    ["bob", "403 forbidden"],
  ];
  await route("POST /api/v1/roles", "lena", batch(add("role", "acme", { role: "Log Reader" })), unauthorized);
  const update = (permission) => inAcme("PUT", "roles/Log Reader", { permissions: [permission] });
  await route("PUT /api/v1/roles/{id}", "lena", update("audit:read"), ["lena", "403 escalation", update("admin")]);
  await route("GET /api/v1/roles", "ada", inAcme("GET", "roles"), unread);
  await route("GET /api/v1/roles/{id}", "ada", inAcme("GET", "roles/Log Reader"), OUTSIDER);
  await route("GET /api/v1/roles/permissions", "ada", inAcme("GET", "catalog"), unread);
  const ofCarol = "users/carol/roles/Log Reader";
  await route("POST /api/v1/users/{userId}/roles", "lena", inAcme("PUT", ofCarol), [
    "ada",
    "422 platform-only",
    inAcme("PUT", "users/carol/roles/System Admin"),
  ]);
  const { permissions } = await route(
    "GET /api/v1/users/{userId}/permissions",
    "ada",
    inAcme("GET", "users/carol/permissions"),
    unread,
  );
  expect(permissions).toEqual(["audit:read", "content:read", "user:read"]);
  await route("DELETE /api/v1/users/{userId}/roles/{roleId}", "lena", inAcme("DELETE", ofCarol), unauthorized);
  await route("POST /api/v1/groups/{groupId}/roles", "ada", inAcme("PUT", "groups/Support/roles/Editor"), [
    "lena",
    "403 escalation",
  ]);
  expect(
    (await route("GET /api/v1/groups/{groupId}/roles", "ada", inAcme("GET", "groups/Support/roles"), unread)).items,
  ).toHaveLength(2);
  await route(
    "POST /api/v1/organizations/{orgId}/members",
    "ada",
    ["PUT", "/v1/users/pat/roles/Editor?scope=acme/marketing"],
    ["gus", "403 unauthorized"],
  );
  const swap = batch(
    { ...assign("Editor", "pat", "acme/marketing"), op: "remove" },
    assign("Log Reader", "pat", "acme/marketing"),
  );
  await route("PUT /api/v1/organizations/{orgId}/members/{userId}/roles", "ada", swap, ["lena", "403 escalation"]);
  expect([
    await store.can("pat", "audit:read", "acme/marketing"),
    await store.can("pat", "audit:read", "acme"),
  ]).toEqual([true, false]);
  await route("DELETE /api/v1/roles/{id}", "ada", inAcme("DELETE", "roles/Log Reader"), ["lena", "403 unauthorized"]);

  const asking = (length) => [
    "POST",
    "/v1/requests",
    { role: "Billing Reports", scope: "acme", reason: "Reports", for: length },
  ];
  const { id } = await route("POST /api/v1/access-requests", "carol", asking("7d"), [
    "carol",
    "422 max-duration",
    asking("8d"),
  ]);
  const pending = await route(
    "GET /api/v1/access-requests/pending-approvals",
    "pat",
    ["GET", "/v1/requests?toApprove=true&scope=acme"],
    OUTSIDER,
  );
  expect(pending.items).toMatchObject([{ id }]);
  await route(
    "POST /api/v1/access-requests/{id}/approve",
    "pat",
    ["POST", `/v1/requests/${id}/approve`],
    ["carol", "403 unauthorized"],
  );
  const second = await done((await as("bob")).call(...asking("1d")));
  await route(
    "POST /api/v1/access-requests/{id}/reject",
    "quinn",
    ["POST", `/v1/requests/${second.id}/reject`, { reason: "No need" }],
    ["lena", "403 forbidden"],
  );
  expect([await store.can("carol", "billing:read", "acme"), await store.can("bob", "billing:read", "acme")]).toEqual([
    true,
    false,
  ]);
});

test("IdentSphere", async () => {
  const { store, route } = await product("identsphere");
  const check = ["POST", "/v1/check", { permission: "billing.read", scope: "acme" }];
  expect(await route("authorize(&auth, &Permission)", "bill", check, OUTSIDER)).toEqual({ allowed: true });
  expect((await route("capabilities", "vic", inAcme("GET", "me"), OUTSIDER)).permissions).toEqual(["org.read"]);
  await route("/v1/orgs/:org_id/*", "ada", inAcme("GET", "users"), OUTSIDER);
  await route("Inviting a member", "ada", batch(add("user", "acme", { user: "zoe" }), assign("member", "zoe")), [
    "meg",
    "403 unauthorized",
  ]);
  expect(await store.can("zoe", "projects.read", "acme")).toBe(true);
  await route("Removing a member", "olga", inAcme("DELETE", "users/zoe"), ["bill", "403 unauthorized"]);
  await route("Editing the matrix", "ada", inAcme("GET", "roles/member"), [
    "ada",
    "409 managed-in-git",
    inAcme("PUT", "roles/member"),
  ]);
});
