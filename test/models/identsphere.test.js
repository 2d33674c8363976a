import { describe, expect, test } from "vitest";
import { changed, give, heldBy, modelOf, testChanges } from "./model.js";

const model = modelOf("identsphere");
const HOLDERS = { owner: "olga", admin: "ada", billing: "bill", member: "meg", viewer: "vic" };
const ROLES = Object.keys(HOLDERS);
const rolesWith = (permission) => ROLES.filter((role) => heldBy(model, HOLDERS[role], "acme").includes(permission));

describe("the matrix", () => {
  test.for([
    ["org.read", ROLES],
    ["org.update", ["owner", "admin"]],
    ["members.list", ["owner", "admin", "billing", "member"]],
    ["members.invite", ["owner", "admin"]],
    ["members.remove", ["owner", "admin"]],
    ["billing.read", ["owner", "admin", "billing"]],
    ["billing.update", ["owner", "admin", "billing"]],
    ["projects.create", ["owner", "admin"]],
    ["projects.read", ["owner", "admin", "member"]],
  ])("%s", ([permission, roles]) => expect(rolesWith(permission)).toEqual(roles));

  const grant = "/: { roles: { member: { +permissions: [members.invite] } } }";
  testChanges(model, [
    ["the host granting", "founder", grant, "allowed"],
    ["the host revoking", "founder", "/: { roles: { admin: { -permissions: [billing.update] } } }", "allowed"],
    ["an owner granting", "olga", grant, "unauthorized"],
    ["an owner extending a role", "olga", "acme: { extensions: { member: [members.invite] } }", "unauthorized"],
    [
      "an admin bringing in a member",
      "ada",
      "acme: { +users: [zoe], +assignments: [{ role: member, users: [zoe] }] }",
      "allowed",
    ],
    ["a member bringing someone in", "meg", "acme: { +users: [zoe] }", "unauthorized"],
  ]);
});

describe("the host's permissions", () => {
  const use = "roles: { admin: { +permissions: [projects.delete] } }";
  testChanges(model, [
    ["added by the host", "founder", `/: { permissions: { projects.delete: Remove a project }, ${use} }`, "allowed"],
    ["used but not declared", "founder", `/: { ${use} }`, "unknown-reference"],
    ["added by an owner", "olga", "acme: { permissions: [projects.delete] }", "unauthorized"],
  ]);
});

describe("across organizations", () => {
  test("an owner holds nothing next door or at the platform", () => {
    expect(heldBy(model, "olga", "globex")).toEqual([]);
    expect(heldBy(model, "olga", "/")).toEqual([]);
  });
  testChanges(model, [
    ["assigning at home", "gus", give("globex", "billing", "hal"), "allowed"],
    ["assigning next door", "olga", give("globex", "billing", "hal"), "unauthorized"],
    ["assigning to an outsider", "gus", give("globex", "viewer", "olga"), "unknown-reference"],
    ...ROLES.map((role) => [`${role} of every organization`, "founder", give("/", role, "sam"), "rule"]),
  ]);
});

describe("platform admins", () => {
  test("the support tier reads in every organization", () => {
    for (const scope of ["acme", "globex"]) {
      expect(heldBy(model, "sam", scope)).toEqual(["is_platform_admin", "members.list", "org.read"]);
    }
  });
  testChanges(model, [
    ["made by one", "founder", give("/", "platform-admin", "sam"), "allowed"],
    ["made by support", "sam", give("/", "platform-admin", "sam"), "unauthorized"],
    ["made in an organization", "founder", give("acme", "platform-admin", "olga"), "platform-only"],
    ["support made in an organization", "olga", give("acme", "platform-support", "vic"), "platform-only"],
  ]);
  testChanges(
    changed(model, "/: { roles: { platform-support: { +permissions: [org.update] } }, users: { zoe: {} } }"),
    [["support that may assign making more support", "sam", give("/", "platform-support", "zoe"), "restricted-role"]],
  );
});
