import { describe, expect, test } from "vitest";
import { serverStore } from "../support/stores.js";
import { changed, give, heldBy, modelOf, testChanges } from "./model.js";

const model = modelOf("obexal");
const define = (name, permissions = "users:view") => `acme: { roles: { ${name}: { permissions: [${permissions}] } } }`;
const drop = (role, users) =>
  `acme: { roles: { ${role}: null }, -assignments: [{ role: ${role}, users: [${users}] }] }`;

describe("system roles", () => {
  test("owner and admin hold all seven permissions, and member none", () => {
    expect(heldBy(model, "olga", "acme")).toHaveLength(7);
    expect(heldBy(model, "ada", "acme")).toHaveLength(7);
    expect(heldBy(model, "bob", "acme")).toEqual([]);
    expect(heldBy(model, "olga", "globex")).toEqual([]);
  });
  testChanges(model, [
    ["reducing one", "founder", "/: { roles: { admin: { -permissions: [audit:view] } } }", "system-role"],
    [
      "an owner of every organization",
      "founder",
      "/: { users: { zoe: {} }, +assignments: [{ role: owner, users: [zoe] }] }",
      "rule",
    ],
    ["an admin extending member", "ada", "acme: { extensions: { member: [members:manage] } }", "restricted-role"],
    ["an owner extending member", "olga", "acme: { extensions: { member: [users:view] } }", "restricted-role"],
    ["an admin adding a member", "ada", "acme: { +users: [zoe] }", "allowed"],
    ["an owner handing out the operator's role", "olga", give("acme", "platform-operator", "bob"), "escalation"],
  ]);
});

describe("one role per member", () => {
  testChanges(model, [
    ["a first role", "ada", give("acme", "support", "bob"), "allowed"],
    ["a second role", "ada", give("acme", "support", "max"), "rule"],
    [
      "a second through a group",
      "ada",
      "acme: { groups: { g: { members: [max] } }, +assignments: [{ role: support, groups: [g] }] }",
      "rule",
    ],
    ["a second in a scope below", "olga", give("acme/extra", "support", "max"), "unauthorized"],
    ["an owner loosening the rule", "olga", "/: { rules: { one-role-each: { maxRoles: 2 } } }", "unauthorized"],
  ]);
});

describe("the fixed catalog", () => {
  testChanges(model, [
    ["a role made from it", "ada", define("auditor", "audit:view"), "allowed"],
    ["a role from outside it", "olga", define("payer", "billing:manage"), "unknown-reference"],
    ["an owner adding to it", "olga", "acme: { permissions: [billing:manage] }", "unauthorized"],
    ["an owner reaching past it with *", "olga", define("all", "'*'"), "escalation"],
  ]);
});

describe("role keys", () => {
  testChanges(model, [
    ...["ab", "level-2", "a".repeat(40)].map((key) => [key, "ada", define(key), "allowed"]),
    ...["a", "a".repeat(41), "2nd", "on_call", "Owner", "\u043Ewner"].map((key) => [key, "ada", define(key), "rule"]),
    ...["owner", "admin", "member"].map((key) => [key, "olga", define(key), "duplicate"]),
  ]);
});

describe("anti-escalation", () => {
  testChanges(model, [
    ["defining a weaker role", "rita", define("reader"), "allowed"],
    ["defining a stronger role", "rita", define("boss", "tenant:manage"), "escalation"],
    ["editing a weaker role", "rita", define("support"), "allowed"],
    ["raising a weaker role", "rita", define("support", "apps:manage"), "escalation"],
    ["lowering a stronger role", "rita", define("developer"), "escalation"],
    ["deleting a weaker role", "rita", drop("support", "sam, sue"), "allowed"],
    ["deleting a stronger role", "rita", drop("developer", "max"), "escalation"],
    ["deleting a role but not its assignments", "rita", "acme: { roles: { support: null } }", "unknown-reference"],
    ["giving a weaker role", "rita", give("acme", "support", "bob"), "allowed"],
    ["giving a stronger role", "rita", give("acme", "admin", "bob"), "escalation"],
    ["taking a stronger role", "rita", "acme: { -assignments: [{ role: admin, users: [ada] }] }", "escalation"],
    ["defining a role without roles:manage", "sam", define("reader"), "unauthorized"],
  ]);
});

describe("owners", () => {
  const unmake = "acme: { -assignments: [{ role: owner, users: [bob] }] }";
  testChanges(model, [
    ["an owner making one", "olga", give("acme", "owner", "bob"), "allowed"],
    ["an admin making one", "ada", give("acme", "owner", "bob"), "restricted-role"],
    [
      "an admin including the role in another",
      "ada",
      "acme: { roles: { support: { includes: [owner] } } }",
      "restricted-role",
    ],
    ["an admin making it a default", "ada", "acme: { defaultRoles: [owner] }", "restricted-role"],
    [
      "an admin binding an account to one",
      "ada",
      "acme: { -users: [olga] }, more: { scope: acme, users: { olga: { github: ada-dev } } }",
      "restricted-role",
    ],
  ]);
  testChanges(changed(model, give("acme", "owner", "bob")), [
    ["an owner unmaking one", "olga", unmake, "allowed"],
    ["an admin unmaking one", "ada", unmake, "restricted-role"],
  ]);
});

test("deleting a role strips its holders, the audit entry counts them, and its key comes back empty", async () => {
  const store = await serverStore();
  await store.apply(model);
  // A third holder, whom the policy does not know of.
  await store.sql("insert into grantline.user_assignments (scope, role, user_id) values ('acme', 'support', 'bob')");
  const holders = () => Promise.all(["sam", "sue", "bob"].map((user) => store.can(user, "users:view", "acme")));
  expect(await holders()).toEqual([true, true, true]);

  const without = changed(model, drop("support", "sam, sue"));
  expect((await store.apply(without, { by: "ada" })).verdict).toBe("applied");
  expect(await holders()).toEqual([false, false, false]);
  const removals = (await store.audit({ actor: "ada" })).filter(({ kind, op }) => kind === "role" && op === "remove");
  expect(removals).toMatchObject([{ scope: "acme", role: "support", holders: 3 }]);

  expect((await store.apply(changed(without, define("support")), { by: "ada" })).verdict).toBe("applied");
  expect(await holders()).toEqual([false, false, false]);
});
