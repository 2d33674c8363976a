import { describe, expect, test } from "vitest";
import { guards } from "../../src/client/express.ts";
import { loadPolicy } from "../../src/client/index.ts";
import { serverStore } from "../support/stores.js";
import { changed, folderOf, give, heldBy, modelOf, testChanges } from "./model.js";

const model = modelOf("rampart");
const ACCOUNT = ["account:delete", "account:mfa", "account:read", "account:sessions", "account:update"];
const newcomer = (role, mfa) =>
  `/: { users: { zoe: { attributes: { mfa: ${mfa} } } }, +assignments: [{ role: ${role}, users: [zoe] }] }`;

describe("built-in roles", () => {
  testChanges(model, [
    ["extending one in an organization", "ada", "acme: { extensions: { user: [users:list] } }", "allowed"],
    ["extending one with a custom permission", "gus", "globex: { extensions: { user: [reports:export] } }", "allowed"],
    ["extending one past one's own access", "ada", "acme: { extensions: { org_admin: ['*'] } }", "escalation"],
    ["extending one for everyone", "ada", "/: { roles: { user: { +permissions: [users:list] } } }", "unauthorized"],
    ["reducing one", "founder", "/: { roles: { org_admin: { -permissions: [idp:delete] } } }", "system-role"],
    ["deleting one", "founder", "/: { roles: { user: null }, defaultRoles: null }", "system-role"],
    ["shadowing one", "ada", "acme: { roles: { user: { permissions: [account:read] } } }", "duplicate"],
  ]);
});

describe("the default role", () => {
  test("stays when every other role goes", () => {
    expect(heldBy(changed(model, "acme: { assignments: null }"), "jane", "acme")).toEqual(ACCOUNT);
  });
  testChanges(model, [
    ["an organization dropping it", "ada", "/: { defaultRoles: null }", "unauthorized"],
    ["taking another role", "ada", "acme: { -assignments: [{ role: support_agent, users: [jane] }] }", "allowed"],
  ]);
});

describe("platform-only permissions", () => {
  test("are the eight that an org_admin lacks, and * in an organization skips them", () => {
    const held = heldBy(model, "ada", "acme");
    expect(heldBy(model, "founder", "acme").filter((name) => !held.includes(name))).toEqual([
      "audit:read_global",
      ...["create", "delete", "list", "update"].map((action) => `organizations:${action}`),
      "system:configure",
      "system:metrics",
      "users:migrate",
    ]);
    const starred = changed(model, "acme: { roles: { support_agent: { permissions: ['*'] } } }");
    expect(heldBy(starred, "jane", "acme")).toEqual(held);
  });
  testChanges(model, [
    ["in a custom role", "founder", "acme: { roles: { mover: { permissions: [users:migrate] } } }", "platform-only"],
    ["in an extension", "founder", "acme: { extensions: { org_admin: [system:metrics] } }", "platform-only"],
    ["an org_admin adding an organization", "ada", "initech: {}", "unauthorized"],
    ["a super_admin adding an organization", "founder", "initech: {}", "allowed"],
  ]);
});

describe("making a super_admin", () => {
  testChanges(model, [
    ["by a super_admin", "founder", newcomer("super_admin", true), "allowed"],
    ["by an org_admin", "ada", newcomer("super_admin", true), "unauthorized"],
    ["removing the only one", "founder", "/: { assignments: null }", "lockout"],
    ["in an organization", "founder", give("acme", "super_admin", "bob"), "platform-only"],
    [
      "through a custom role",
      "founder",
      "acme: { roles: { deputy: { includes: [super_admin] } }, +assignments: [{ role: deputy, users: [bob] }] }",
      "platform-only",
    ],
  ]);
  const deputy =
    "/: { users: { dee: {} }, roles: { deputy: { permissions: ['*'] } }, +assignments: [{ role: deputy, users: [dee] }] }";
  testChanges(changed(model, deputy), [
    ["by another holder of *", "dee", newcomer("super_admin", true), "restricted-role"],
  ]);
});

describe("making an org_admin", () => {
  testChanges(model, [
    ["by an org_admin", "ada", give("acme", "org_admin", "bob"), "allowed"],
    ["by a super_admin", "founder", give("acme", "org_admin", "bob"), "allowed"],
    ["without roles:assign", "jane", give("acme", "org_admin", "bob"), "unauthorized"],
    ["from another organization", "gus", give("acme", "org_admin", "bob"), "unauthorized"],
    ["of every organization", "founder", newcomer("org_admin", true), "rule"],
  ]);
});

describe("custom roles", () => {
  testChanges(model, [
    ["reusing a name of another organization", "gus", "globex: { roles: { support_agent: {} } }", "allowed"],
    ["using another organization's", "gus", give("globex", "support_agent", "hal"), "unknown-reference"],
    ["defining one without roles:create", "jane", "acme: { roles: { mine: {} } }", "unauthorized"],
  ]);
});

describe("separation of duties", () => {
  testChanges(model, [
    ["a security officer with no other role", "ada", give("acme", "security_officer", "bob"), "allowed"],
    ["an org_admin as security officer", "ada", give("acme", "security_officer", "ada"), "rule"],
    [
      "both through a group",
      "ada",
      "acme: { groups: { g: { members: [jane] } }, +assignments: [{ role: org_admin, groups: [g] }] }",
      "rule",
    ],
    ["an org_admin dropping the rule", "ada", "acme: { rules: null }", "unauthorized"],
  ]);
});

describe("MFA", () => {
  testChanges(model, [
    ["an org_admin without it", "ada", give("acme", "org_admin", "carol"), "rule"],
    ["a super_admin without it", "founder", newcomer("super_admin", false), "rule"],
    ["an org_admin turning it off", "ada", "acme: { users: { ada: { attributes: null } } }", "rule"],
    ["an ordinary role without it", "ada", give("acme", "client_manager", "carol"), "allowed"],
  ]);
});

test("the audit log has the actor, target and time of an assignment and of its removal", async () => {
  const store = await serverStore();
  await store.apply(model);
  await store.apply(changed(model, give("acme", "client_manager", "carol")), { by: "ada" });
  await store.apply(model, { by: "ada" });
  const entry = { author: "ada", user: "carol", role: "client_manager", at: expect.any(String) };
  expect(await store.audit({ user: "carol", role: "client_manager" })).toMatchObject([
    { ...entry, op: "add" },
    { ...entry, op: "remove" },
  ]);
});

test("requireRole of org_admin admits a super_admin too", () => {
  const guard = guards(loadPolicy(folderOf("rampart")), { user: (user) => user, scope: () => "acme" }).requireRole(
    "org_admin",
  );
  const admitted = [];
  for (const user of ["founder", "ada", "jane", "gus"])
    guard(user, { setHeader() {}, end() {} }, () => admitted.push(user));
  expect(admitted).toEqual(["founder", "ada"]);
});
