import { describe, expect, test } from "vitest";
import { loadPolicy } from "../../src/client/index.ts";
import { changed, folderOf, give, heldBy, modelOf, testChanges } from "./model.js";

const model = modelOf("porta");
const define = (name, permission) => `/: { roles: { ${name}: { permissions: [${permission}] } } }`;
const ADMIN_ROLES = {
  "porta-org-manager": "olga",
  "porta-app-manager": "amir",
  "porta-auditor": "aud",
  "porta-support": "sam",
};

describe("applications", () => {
  test("viewer and reports:read mean something else in each", () => {
    const viewer = (role) => heldBy(changed(model, give("acme", role, "bob")), "bob", "acme");
    expect(viewer("erp/viewer")).toEqual(["erp/reports:read"]);
    expect(viewer("crm/viewer")).toEqual(["crm/reports:read"]);
  });
  testChanges(model, [
    ["a role name that another has", "amir", define("crm/admin", "crm/deals:write"), "allowed"],
    ["a new permission", "amir", "/: { permissions: { crm/invoices:write: Bill a customer } }", "allowed"],
    ["a role with another's permission", "amir", define("crm/admin", "erp/reports:read"), "wrong-application"],
    ["a role with an admin permission", "founder", define("crm/admin", "user:update"), "wrong-application"],
    ["a role with *", "founder", define("crm/admin", "'*'"), "wrong-application"],
    [
      "including another's role",
      "amir",
      "/: { roles: { crm/viewer: { includes: [erp/viewer] } } }",
      "wrong-application",
    ],
    [
      "extending with another's permission",
      "amir",
      "acme: { extensions: { crm/viewer: [erp/reports:read] } }",
      "wrong-application",
    ],
    ["a manager minting a wildcard", "amir", "/: { permissions: { crm/all: { wildcard: true } } }", "escalation"],
  ]);
});

describe("assignments", () => {
  test("count in their own organization only", () => {
    expect(heldBy(model, "alice", "acme")).toEqual(["crm/reports:read", "erp/invoices:write", "erp/reports:read"]);
    expect(heldBy(model, "alice", "globex")).toEqual(["erp/reports:read"]);
  });
  testChanges(model, [
    ["in an organization", "olga", give("acme", "erp/viewer", "bob"), "allowed"],
    ["by an application's admin elsewhere", "alice", give("globex", "erp/admin", "alice"), "unauthorized"],
    ...Object.keys(model["/"].roles)
      .filter((role) => role.includes("/"))
      .map((role) => [`${role} in every organization`, "olga", give("/", role, "sam"), "rule"]),
  ]);
});

describe("admin roles", () => {
  test("the managers hold the applications' permissions, but none of their roles", () => {
    const access = loadPolicy(folderOf("porta"));
    for (const manager of ["olga", "amir"])
      expect([access.can(manager, "erp/reports:read", "acme"), access.claims(manager, "acme").applications]).toEqual([
        true,
        [],
      ]);
  });
  test("the auditor reads everything of Porta's and writes nothing", () => {
    const reads = Object.keys(model["/"].permissions).filter((name) => /^\w+:read$/.test(name));
    expect(heldBy(model, "aud", "/")).toEqual(reads.sort());
  });
  testChanges(model, [
    ["the organization manager adding an organization", "olga", "initech: { users: [zoe] }", "allowed"],
    ["the organization manager defining a role", "olga", define("crm/admin", "crm/deals:write"), "unauthorized"],
    ["the organization manager reaching the keys", "olga", give("/", "porta-super-admin", "olga"), "escalation"],
    ["the application manager adding a user", "amir", "acme: { +users: [zoe] }", "unauthorized"],
    ["the application manager adding an organization", "amir", "initech: {}", "unauthorized"],
    [
      "the application manager raising their role",
      "amir",
      "/: { roles: { porta-app-manager: { +permissions: [user:update] } } }",
      "escalation",
    ],
    ["the auditor assigning", "aud", give("acme", "erp/viewer", "bob"), "unauthorized"],
    ["support assigning", "sam", give("acme", "erp/viewer", "bob"), "unauthorized"],
    ["a super admin in an organization", "founder", give("acme", "porta-super-admin", "bob"), "platform-only"],
    ...Object.entries(ADMIN_ROLES).map(([role, user]) => [
      `deleting ${role}`,
      "founder",
      `/: { roles: { ${role}: null }, -assignments: [{ role: ${role}, users: [${user}] }] }`,
      "system-role",
    ]),
  ]);
});

describe("the legacy alias", () => {
  test("gives all that a super admin holds", () => {
    expect(heldBy(changed(model, give("/", "porta-admin", "sam")), "sam", "/")).toEqual(heldBy(model, "founder", "/"));
  });
  testChanges(model, [
    ["given by a super admin", "founder", give("/", "porta-admin", "sam"), "allowed"],
    ["given by a manager", "olga", give("/", "porta-admin", "olga"), "escalation"],
    ["given in an organization", "founder", give("acme", "porta-admin", "bob"), "platform-only"],
    ["emptied", "founder", "/: { roles: { porta-admin: { includes: null } } }", "system-role"],
    ["deleted", "founder", "/: { roles: { porta-admin: null } }", "system-role"],
  ]);
});

describe("the first admin", () => {
  const demote = (user) => `-assignments: [{ role: porta-super-admin, users: [${user}] }]`;
  testChanges(changed(model, give("/", "porta-super-admin", "sam")), [
    ["demoting a later one", "founder", `/: { ${demote("sam")} }`, "allowed"],
    ["demoting", "sam", `/: { ${demote("founder")} }`, "protected-user"],
    ["deleting", "sam", `/: { users: { founder: null }, ${demote("founder")} }`, "protected-user"],
    [
      "unprotecting and demoting at once",
      "sam",
      `/: { users: { founder: { protected: null } }, ${demote("founder")} }`,
      "protected-user",
    ],
    ["a manager unprotecting", "olga", "/: { users: { founder: { protected: null } } }", "unauthorized"],
    ["a manager binding an account", "olga", "/: { users: { founder: { github: olga-dev } } }", "escalation"],
  ]);
});
