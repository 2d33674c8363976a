import Type, { type TSchema } from "typebox";
import { RUNTIME_KINDS } from "../../policy/ownership.ts";
import { marker, text, texts } from "../described.ts";
import { LIMITS } from "./limits.ts";
import { exactly, nameText, Optional, refsTo } from "./parts.ts";
import { type Access, PAGED, pageOf, parameter, route, SCOPED } from "./route.ts";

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

export const readSchemas = {
  Question: exactly({ user: Optional(nameText), permission: nameText, scope: Optional(nameText) }),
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
    attributes: Optional(Type.Unsafe<Record<string, string>>(Type.Object({}, { additionalProperties: text() }))),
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

const ref = refsTo(readSchemas);

const SEARCHED = { q: parameter("Only those that hold this text, in any letter case."), ...PAGED };
const OWN_SCOPE = { scope: parameter("The default is the first of the caller's scopes.") };

/** A route that gives one thing at `?scope=`. */
function item<Who extends Access, Path extends string, Reply extends TSchema>(
  access: Who,
  path: Path,
  summary: string,
  reply: Reply,
  problems?: [404],
) {
  return route("GET", path, summary, { access, query: SCOPED, reply, problems });
}

/** A route that gives a page of things at `?scope=`. */
function list<Who extends Access, Path extends string, Item extends TSchema>(
  access: Who,
  path: Path,
  summary: string,
  each: Item,
  problems?: [404],
) {
  return route("GET", path, summary, { access, query: PAGED, reply: pageOf(each), problems });
}

export const readRoutes = {
  check: route("POST", "/check", "Whether a user, by default the caller, holds a permission", {
    access: "any",
    body: ref.Question,
    reply: ref.Answer,
  }),
  checkBatch: route("POST", "/check/batch", "Several checks, in order", {
    access: "any",
    body: exactly({ checks: Type.Array(ref.Question, { maxItems: LIMITS.batch }) }),
    reply: exactly({ results: Type.Array(ref.Answer) }),
  }),
  getContext: route("GET", "/me", "The caller's own context", { access: "any", query: OWN_SCOPE, reply: ref.Context }),
  getAbilities: route("GET", "/me/abilities", "What the caller can do here", {
    access: "any",
    query: OWN_SCOPE,
    reply: ref.Abilities,
  }),
  listScopes: route("GET", "/scopes", "The scopes below one or, with none named, all the caller's", {
    access: "any",
    query: SEARCHED,
    reply: pageOf(ref.Scope),
  }),
  getScope: item("any", "/scopes/{scope}", "A scope", ref.Scope, [404]),
  listUsers: route("GET", "/users", "The users of a scope and below", {
    access: "read",
    query: SEARCHED,
    reply: pageOf(ref.User),
  }),
  getUser: item("user", "/users/{user}", "A user", ref.User, [404]),
  listRolesOfUser: list("user", "/users/{user}/roles", "The roles assigned to a user directly", ref.Assignment),
  listGroupsOfUser: list("user", "/users/{user}/groups", "A user's direct memberships", ref.Membership),
  listGrants: list("user", "/users/{user}/grants", "Each path by which a user holds a role", ref.Grant),
  explain: route("GET", "/users/{user}/explanation", "Why a user holds a permission, or does not", {
    access: "user",
    query: { ...SCOPED, permission: { ...parameter("A name of the catalog."), required: true } },
    reply: ref.Explanation,
  }),
  getPermissions: route("GET", "/users/{user}/permissions", "A user's effective permissions", {
    access: "user",
    query: SCOPED,
    reply: exactly({ permissions: claims.permissions }),
  }),
  getClaims: item("user", "/users/{user}/claims", "A user's claims", ref.Claims),
  listCatalog: list("read", "/catalog", "The permissions defined at a scope and above", ref.Permission),
  getPermission: item("read", "/catalog/{permission}", "A permission", ref.Permission, [404]),
  listRoles: list("read", "/roles", "The roles defined at a scope and above", ref.Role),
  getRole: item("read", "/roles/{role}", "A role", ref.Role, [404]),
  listHolders: list("read", "/roles/{role}/holders", "A role's assignments to users and groups", ref.Assignment, [404]),
  listGroups: list("read", "/groups", "The groups defined at a scope and above", ref.Group),
  getGroup: item("read", "/groups/{group}", "A group", ref.Group, [404]),
  listMembers: list("read", "/groups/{group}/members", "A group's direct members", ref.Member, [404]),
  listRolesOfGroup: list("read", "/groups/{group}/roles", "The roles assigned to a group", ref.Assignment, [404]),
};
