import { describe, expect, test } from "vitest";
import { check } from "../../src/access/check.ts";
import { validated } from "../support/policies.js";
import { changed, give, heldBy, modelOf, testChanges } from "./model.js";

const model = modelOf("ithbat");
const HOUR = 3_600_000;
const define = (name, permission) => `acme: { roles: { ${name}: { permissions: [${permission}] } } }`;
const request = (role, user, hours) =>
  give("acme", role, user, `reason: Month end, expires: ${new Date(Date.now() + hours * HOUR).toISOString()}`);

describe("wildcards", () => {
  test("system:admin gives everything, and admin all else in its own tenant", () => {
    const everything = heldBy(model, "founder", "acme");
    expect(everything).toHaveLength(45);
    expect(heldBy(model, "ada", "acme")).toEqual(everything.filter((name) => name !== "system:admin"));
    expect(heldBy(model, "ada", "globex")).toEqual([]);
  });
  test("no narrower pattern reaches one", () => {
    const sly = changed(model, define("Support Agent", "'*min', 'system:*'"));
    expect(heldBy(sly, "bob", "acme")).toEqual(["content:read", "user:read"]);
  });
  testChanges(model, [
    ["an admin putting admin in a role", "ada", define("Deputy", "admin"), "allowed"],
    ["a lead putting admin in a role", "lena", define("Deputy", "admin"), "escalation"],
    ["a lead minting a wildcard", "lena", "acme: { permissions: { report:all: { wildcard: true } } }", "escalation"],
  ]);
});

describe("the system admin", () => {
  const atPlatform = (role) => `/: { users: { zoe: {} }, +assignments: [{ role: ${role}, users: [zoe] }] }`;
  testChanges(model, [
    ["made at the platform", "founder", atPlatform("System Admin"), "allowed"],
    ["made by a tenant admin", "ada", atPlatform("System Admin"), "unauthorized"],
    ["assigned in a tenant", "founder", give("acme", "System Admin", "bob"), "platform-only"],
    ["assigned in an organization", "ada", give("acme/marketing", "System Admin", "bob"), "platform-only"],
    [
      "assigned to a group",
      "ada",
      "acme: { +assignments: [{ role: System Admin, groups: [Support] }] }",
      "platform-only",
    ],
    ["made a default role", "ada", "acme: { defaultRoles: [System Admin] }", "platform-only"],
    [
      "included in a tenant's role",
      "ada",
      "acme: { roles: { Editor: { includes: [System Admin] } } }",
      "platform-only",
    ],
    ["its permission in a tenant's role", "ada", define("Deputy", "system:admin"), "platform-only"],
    ["its permission in an extension", "ada", "acme: { extensions: { User: [system:admin] } }", "platform-only"],
    ["its permission defined again", "ada", "acme: { permissions: { system:admin: Mine } }", "duplicate"],
    ["its name defined again", "ada", define("System Admin", "admin"), "duplicate"],
    ["a tenant admin at the platform", "founder", atPlatform("Tenant Admin"), "rule"],
  ]);
});

describe("roles", () => {
  const dropUnused = "acme: { roles: { Spare: null } }";
  testChanges(changed(model, define("Spare", "audit:read")), [
    ["deleting a system role", "founder", "/: { roles: { User: null }, defaultRoles: null }", "system-role"],
    ["editing with role:write", "lena", define("Spare", "report:read"), "allowed"],
    ["deleting with role:write alone", "lena", dropUnused, "unauthorized"],
    ["deleting with role:delete", "ada", dropUnused, "allowed"],
  ]);
});

describe("groups", () => {
  const join = "acme: { groups: { Support: { members: [carol] } } }";
  test("their roles come and go with membership", () => {
    expect(heldBy(model, "bob", "acme")).toContain("audit:read");
    expect(heldBy(changed(model, join), "carol", "acme")).toContain("audit:read");
    expect(heldBy(changed(model, join), "bob", "acme")).not.toContain("audit:read");
  });
  testChanges(model, [
    ["changing members with group:write", "lena", join, "allowed"],
    ["changing members without it", "carol", join, "unauthorized"],
  ]);
  testChanges(changed(model, "acme: { +assignments: [{ role: Tenant Admin, groups: [Support] }] }"), [
    ["joining a stronger group", "lena", "acme: { groups: { Support: { +members: [lena] } } }", "escalation"],
  ]);
});

describe("organizations", () => {
  test("a user has different roles in each", () => {
    expect(heldBy(model, "carol", "acme/marketing")).toEqual(["content:read", "content:write", "user:read"]);
    expect(heldBy(model, "carol", "acme/engineering")).toEqual(["audit:read", "content:read", "user:read"]);
  });
  testChanges(changed(model, give("acme/marketing", "Tenant Admin", "carol")), [
    ["adding one", "ada", "acme/sales: {}", "allowed"],
    ["adding one without organization:write", "lena", "acme/sales: {}", "unauthorized"],
    ["a tenant admin adding a tenant", "ada", "initech: {}", "unauthorized"],
    ["its admin assigning inside it", "carol", give("acme/marketing", "Editor", "bob"), "allowed"],
    ["its admin assigning next door", "carol", give("acme/engineering", "Editor", "bob"), "unauthorized"],
  ]);
});

describe("custom permissions", () => {
  const add = "acme: { permissions: { report:write: Write reports } }";
  testChanges(model, [
    ["adding one with permission:write", "lena", add, "allowed"],
    ["adding one without it", "pat", add, "unauthorized"],
    [
      "using another tenant's",
      "gus",
      "globex: { roles: { Reader: { permissions: [report:read] } } }",
      "unknown-reference",
    ],
  ]);
});

describe("access requests", () => {
  testChanges(model, [
    ["approved", "bob pat", request("Billing Reports", "bob", 24), "allowed"],
    ["not approved", "bob", request("Billing Reports", "bob", 24), "unauthorized"],
    ["with no end", "bob pat", give("acme", "Billing Reports", "bob"), "max-duration"],
    ["for too long", "bob pat", request("Billing Reports", "bob", 8 * 24), "max-duration"],
    ["hidden in a lasting role", "ada", "acme: { roles: { Editor: { includes: [Billing Reports] } } }", "max-duration"],
    [
      "an approver lifting the limit",
      "pat",
      "acme: { roles: { Billing Reports: { maxDuration: null } } }",
      "unauthorized",
    ],
    ["with both approvals", "bob pat quinn", request("Account Cleanup", "bob", 4), "allowed"],
    ["with one of two", "bob pat", request("Account Cleanup", "bob", 4), "approvals"],
    ["approved by the one who gains", "quinn pat", request("Account Cleanup", "pat", 4), "approvals"],
  ]);
  testChanges(changed(model, "acme: { roles: { Team Lead: { +permissions: [billing:read] } } }"), [
    ["approved without workflow:write", "bob lena", request("Billing Reports", "bob", 24), "restricted-role"],
  ]);
  test("access ends by itself", () => {
    const { policy } = validated(changed(model, request("Billing Reports", "bob", 24)));
    const question = { user: "bob", permission: "billing:read", scope: "acme" };
    expect([23, 25].map((hours) => check(policy, question, Date.now() + hours * HOUR).allowed)).toEqual([true, false]);
  });
});
