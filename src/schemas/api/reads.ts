import Type from "typebox";
import { RUNTIME_KINDS } from "../../policy/ownership.ts";
import { marker, text, texts } from "../described.ts";
import { common, exactly, inPath, type Limits, list, named, nameWithin, Optional, operation, query } from "./parts.ts";

const claims = {
  roles: texts("Every role held, with those that they include."),
  applications: Type.Array(exactly({ application: text(), roles: texts("Without the application's prefix.") })),
  groups: texts("Nested ones too."),
  permissions: texts("Names of the catalog; never a pattern."),
};
const definition = { name: text(), scope: text("Where it is defined."), description: Optional(text()) };

const owner = Type.Enum(["files", "runtime", "unmanaged"], {
  description: "Who owns the row. `unmanaged` is a SQL writer's row, or drift.",
});
const kinds = Type.Array(Type.Enum([...RUNTIME_KINDS]), {
  description: "The kinds of rows that the API may make here.",
});
const terms = { expires: Optional(text()), reason: Optional(text()), onDemand: marker("It has to be turned on.") };
const groupsOnPath = texts("The groups on the way, from the user outwards.");

export function readSchemas(limits: Limits) {
  const name = nameWithin(limits);
  return {
    Question: exactly({ user: Optional(name), permission: name, scope: Optional(name) }),
    Answer: exactly({ allowed: Type.Boolean() }),
    Claims: exactly(claims),
    Context: exactly({
      user: text(),
      application: Optional(text("The token's own user, if it acts for `user`.")),
      token: exactly({ id: text(), name: Optional(text()), expires: text() }),
      scopes: texts("The caller's scopes. All below them are theirs too."),
      scope: text("Where the claims hold."),
      ...claims,
    }),
    Abilities: exactly({
      scope: text(),
      actions: texts("The actions of `governance` whose permission the caller holds."),
      runtime: kinds,
      write: Type.Boolean({ description: "Both the server and the token may write." }),
      pullRequests: Type.Boolean({ description: "A request for a row of the files would open a pull request." }),
    }),
    Scope: exactly({ scope: text(), owner, runtime: kinds }),
    Permission: exactly({
      ...definition,
      platformOnly: marker("Held only through an assignment at `/`."),
      wildcard: marker("A role that names it holds `*`."),
      owner,
    }),
    Role: exactly({
      ...definition,
      title: Optional(text()),
      permissions: texts("Its own names and patterns, with its extensions at this scope."),
      extension: Optional(texts("Those of them that this very scope adds.")),
      gives: texts("Every name of the catalog that it gives here, and `*` if it holds that."),
      includes: Optional(texts("Roles.")),
      assignableBy: Optional(texts("Roles.")),
      system: marker("It cannot be deleted or narrowed."),
      approvals: Optional(Type.Integer()),
      maxDuration: Optional(text()),
      canGive: Type.Boolean({ description: "The caller has the authority to give it here, with nobody's approval." }),
      whyNot: Optional(
        exactly({
          code: text(),
          message: text(),
          reason: Optional(text("The end of the message, without who cannot do what.")),
        }),
      ),
      owner,
    }),
    Group: exactly({
      ...definition,
      external: marker("Its members are written from outside the policy."),
      platformOnly: marker("Below the platform, it cannot be given a role or be put in another group."),
      maintainers: Optional(texts("Only for a caller who may read its scope.")),
      groups: Optional(texts("The groups that are its members. Likewise.")),
      owner,
    }),
    Member: exactly({ user: text(), expires: Optional(text()), owner }),
    Membership: exactly({ group: text(), user: text(), scope: text(), ...terms, owner }),
    Assignment: exactly({
      role: text(),
      user: Optional(text()),
      group: Optional(text()),
      scope: text(),
      ...terms,
      owner,
    }),
    User: exactly({
      user: text("The id."),
      scope: Optional(text("Of their entry. Absent, as are its fields, if the caller may not read that.")),
      name: Optional(text()),
      email: Optional(text()),
      attributes: Optional(Type.Object({}, { additionalProperties: text() })),
      protected: marker("The entry cannot be removed."),
      suspended: marker("At the scope that was asked about."),
      suspensions: Optional(texts("The scopes of their suspensions.")),
      owner: Optional(owner),
    }),
    Grant: exactly({
      role: text(),
      scope: text("Where it is given."),
      groups: groupsOnPath,
      permissions: claims.permissions,
      isDefault: marker("It is a default role."),
      expires: terms.expires,
      onDemand: terms.onDemand,
      onUntil: Optional(text("It is turned on until then.")),
      maxDuration: Optional(text()),
      suspended: marker("A suspension takes it away."),
    }),
    Explanation: exactly({
      allowed: Type.Boolean(),
      reason: Optional(text("Why not.")),
      paths: Type.Array(
        exactly({
          scope: text(),
          groups: groupsOnPath,
          roles: texts("The role given, down to the one that lists the permission."),
          isDefault: Type.Boolean(),
          expires: terms.expires,
        }),
      ),
      remedies: Type.Array(
        exactly({
          action: Type.Enum(["elevate", "renew", "join", "assign"]),
          scope: text(),
          through: texts("The groups, then the role."),
          extra: Type.Integer({ description: "How many other permissions would come with it." }),
        }),
      ),
    }),
  };
}

function one(id: string, summary: string, reply: string, parameter: string) {
  return {
    get: operation(id, summary, named(reply), { parameters: [...inPath(parameter), common("scope")], problems: [404] }),
  };
}

export function readPaths(limits: Limits) {
  const ofUser = { parameters: [...inPath("user"), common("scope")] };
  const ofCaller = { parameters: [query("scope", "The default is the first of the caller's scopes.")] };
  const searched = { parameters: [query("q", "Only those that hold this text, in any letter case.")] };
  const listOf = (id: string, summary: string, item: string, parameter: string) =>
    list(id, summary, named(item), { parameters: inPath(parameter), problems: parameter === "user" ? [] : [404] });
  return {
    "/v1/check": {
      post: operation("check", "Whether a user, by default the caller, holds a permission", named("Answer"), {
        body: named("Question"),
      }),
    },
    "/v1/check/batch": {
      post: operation("checkBatch", "Several checks, in order", exactly({ results: Type.Array(named("Answer")) }), {
        body: exactly({ checks: Type.Array(named("Question"), { maxItems: limits.batch }) }),
      }),
    },
    "/v1/me": { get: operation("getContext", "The caller's own context", named("Context"), ofCaller) },
    "/v1/me/abilities": { get: operation("getAbilities", "What the caller can do here", named("Abilities"), ofCaller) },
    "/v1/scopes": list(
      "listScopes",
      "The scopes below one or, with none named, all the caller's",
      named("Scope"),
      searched,
    ),
    "/v1/scopes/{scope}": one("getScope", "A scope", "Scope", "scope"),
    "/v1/users": list("listUsers", "The users of a scope and below", named("User"), searched),
    "/v1/users/{user}": one("getUser", "A user", "User", "user"),
    "/v1/users/{user}/roles": listOf("listRolesOfUser", "The roles assigned to a user directly", "Assignment", "user"),
    "/v1/users/{user}/groups": listOf("listGroupsOfUser", "A user's direct memberships", "Membership", "user"),
    "/v1/users/{user}/grants": listOf("listGrants", "Each path by which a user holds a role", "Grant", "user"),
    "/v1/users/{user}/explanation": {
      get: operation("explain", "Why a user holds a permission, or does not", named("Explanation"), {
        parameters: [...ofUser.parameters, { ...query("permission", "A name of the catalog."), required: true }],
      }),
    },
    "/v1/users/{user}/permissions": {
      get: operation(
        "getPermissions",
        "A user's effective permissions",
        exactly({ permissions: claims.permissions }),
        ofUser,
      ),
    },
    "/v1/users/{user}/claims": { get: operation("getClaims", "A user's claims", named("Claims"), ofUser) },
    "/v1/catalog": list("listCatalog", "The permissions defined at a scope and above", named("Permission")),
    "/v1/catalog/{permission}": one("getPermission", "A permission", "Permission", "permission"),
    "/v1/roles": list("listRoles", "The roles defined at a scope and above", named("Role")),
    "/v1/roles/{role}": one("getRole", "A role", "Role", "role"),
    "/v1/roles/{role}/holders": listOf("listHolders", "A role's assignments to users and groups", "Assignment", "role"),
    "/v1/groups": list("listGroups", "The groups defined at a scope and above", named("Group")),
    "/v1/groups/{group}": one("getGroup", "A group", "Group", "group"),
    "/v1/groups/{group}/members": listOf("listMembers", "A group's direct members", "Member", "group"),
    "/v1/groups/{group}/roles": listOf("listRolesOfGroup", "The roles assigned to a group", "Assignment", "group"),
  };
}
