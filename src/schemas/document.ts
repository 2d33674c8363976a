import Type, { type Static } from "typebox";
import { RUNTIME_KINDS } from "../policy/ownership.ts";
import { choice, type Fields, fields, flag, list, listOrMap, map, name, names, SCALAR, text, whole } from "./fields.ts";
import { mappingSchema } from "./mapping.ts";

/**
 * The schema of one policy document, and its type.
 *
 * This folder has the formats that others rely on. The build writes them to `schemas/`, and compiles their validators.
 */

const expires = text("When access ends: a date (the end of that day in UTC) or an RFC 3339 instant.");
const reason = text("Why, for reviewers and the audit log.");
const description = text("What this is for.");
const previously = names("Earlier names in this scope. Holders and members follow a rename.");

const permissionFields = {
  description,
  platformOnly: flag("Held only through an assignment at the platform."),
  wildcard: flag("A role that names this permission holds *."),
};
const permission = Type.Unsafe<string | Fields<typeof permissionFields>>({
  ...fields(permissionFields),
  type: [...SCALAR, "object", "null"],
});

const role = fields({
  title: text("A name for people."),
  description,
  permissions: names('Permission names, or patterns with one *, such as users:* or "*".'),
  includes: names("Roles that a holder of this one holds too."),
  previously,
  system: flag("The role cannot be deleted, renamed or reduced."),
  assignableBy: names("Only holders of one of these roles may give, take or edit this one."),
  approvals: whole("How many more people must approve giving or editing this role."),
  maxDuration: text("The longest that an assignment may last, such as 30m, 8h or 7d."),
});

const user = fields({
  name: text("The person's name."),
  email: text("The person's email address."),
  github: text("The GitHub login that identifies this user here and below."),
  githubId: text("The numeric id of the GitHub account. It wins over the login."),
  attributes: map(name(), "Facts that a rule can require, compared as text."),
  protected: flag("The entry cannot be removed, and the user keeps the roles given at its scope."),
});

const memberFields = { user: name("The member's id."), expires, reason };
const member = Type.Unsafe<string | Fields<typeof memberFields, "user">>({
  ...fields(memberFields),
  type: [...SCALAR, "object"],
  required: ["user"],
});

const group = fields({
  description,
  members: list(member, "User ids, or { user, expires, reason }."),
  groups: names("Groups whose members are members of this one too."),
  maintainers: names("Users who may edit the membership. They are not members unless listed."),
  external: flag("Something else, such as a directory sync, writes the members into the store."),
  platformOnly: flag("Below the platform, the group cannot be given a role or be put in another group."),
  previously,
});

const assignmentFields = {
  role: name("The role to give."),
  users: names("Users who get it."),
  groups: names("Groups whose members get it."),
  expires,
  reason,
  onDemand: flag("Gives nothing until the user turns it on with grantline elevate."),
};
const assignment = Type.Unsafe<Fields<typeof assignmentFields, "role">>({
  ...fields(assignmentFields),
  type: ["object"],
  required: ["role"],
});

const rule = fields({
  description,
  separate: names("No user holds two of these roles at one scope."),
  separatePermissions: names("No user holds two of these permissions at one scope."),
  except: names("Users to whom separate or separatePermissions does not apply."),
  maxRoles: whole("The most roles that one scope's own assignments give to one user."),
  role: name("The role that minHolders, maxHolders or require is about."),
  minHolders: whole("The fewest users who hold the role for good."),
  maxHolders: whole("The most users who hold the role."),
  perChild: flag("Count the holders at each scope directly below this one."),
  ownHolders: flag("Count only those who are given the role at that very scope, and not through a group from above."),
  exactRole: flag("Count only assignments of this very role, not of roles that include it."),
  require: map(name(), "Attributes that each holder of the role must have."),
  roleNames: text("An RE2 expression that the names of roles defined here and below match."),
});

const testFields = {
  user: name("The user that can and cannot are about."),
  can: names("Permissions that the user holds here for good."),
  cannot: names("Permissions that the user does not hold here."),
  permission: name("The permission that only is about."),
  only: names("Nobody else holds the permission here."),
};
const test = Type.Unsafe<Fields<typeof testFields>>({ ...fields(testFields), type: ["object"] });

const kinds = (description: string) =>
  list(Type.Unsafe<string>({ type: ["string"], enum: [...RUNTIME_KINDS] }), description);

const action = (what: string) => text(`The permission needed to ${what}.`);

export const documentSchema = {
  $schema: "http://json-schema.org/draft-07/schema#",
  title: "Grantline policy document",
  ...fields({
    $schema: text("For editors; Grantline ignores it."),
    version: Type.Unsafe<1>({ type: ["integer", "null"], enum: [1, null], description: "The format version." }),
    scope: name("Where this document applies: / (the default), a tenant such as acme, or a unit such as acme/emea."),
    applications: map(
      text("The application's title."),
      "Applications, which own the names that start with theirs and a slash.",
    ),
    permissions: listOrMap(permission, "The catalog: all that can be checked here and below."),
    roles: map(role, "Named sets of permissions."),
    extensions: map(names("Permissions to add."), "Permissions added, here and below, to a role from a scope above."),
    users: listOrMap(user, "People and service accounts, by the id that the application passes to a check."),
    groups: map(group, "Named sets of users."),
    assignments: list(assignment, "Who holds which role, here and below."),
    defaultRoles: names("Roles held by every user listed here or below."),
    rules: map(rule, "Conditions that hold here and everywhere below."),
    tests: list(test, "Expectations about access at this scope."),
    governance: fields(
      {
        roles: action("create, update and delete roles"),
        createRoles: action("create roles"),
        updateRoles: action("update, rename and extend roles"),
        deleteRoles: action("delete roles"),
        assignments: action("change assignments and default roles"),
        groups: action("change groups and their membership"),
        users: action("change user entries"),
        catalog: action("change permissions and applications"),
        scopes: action("add and remove scopes"),
        read: action("see other people's access over HTTP"),
        audit: action("read the audit log over HTTP"),
        actFor: action("act for another user over HTTP"),
      },
      "Which permission each kind of change needs. An action left out needs *.",
    ),
    settings: fields(
      {
        unmanaged: choice(["remove", "keep"], "What happens to rows in this scope that the policy never declared."),
        unmanagedScopes: choice(["remove", "keep"], "What happens to scopes below that the policy does not name."),
        maxRemoval: text("The share of a scope's rows that one plan may remove, such as 25%."),
        runtime: kinds("The kinds of rows that the API may make in a scope that the files name."),
        runtimeScopes: kinds("The same for scopes that the files do not name, which the API may then create."),
      },
      "Inherited by the scopes below unless they set their own.",
    ),
    targets: map(mappingSchema, "An application's own tables, which are kept in step with the policy."),
  }),
};

export type Document = Static<typeof documentSchema>;
export type RoleEntry = Static<typeof role>;
export type UserEntry = Static<typeof user>;
export type GroupEntry = Static<typeof group>;
export type RuleEntry = Static<typeof rule>;
