import Type, { type TProperties, type TSchema } from "typebox";
import { planSchema, targetChange } from "./plan.ts";

/** The OpenAPI document of the HTTP API. */

type Limits = Record<"bodyBytes" | "batch" | "page" | "defaultPage" | "text" | "reason", number>;

const { Optional } = Type;
const exactly = (properties: TProperties) => Type.Object(properties, { additionalProperties: false });
const text = (description?: string) => Type.String(description === undefined ? {} : { description });
const texts = (description: string) => Type.Array(Type.String(), { description });
const marker = (description: string) => Optional(Type.Literal(true, { description }));
const named = (name: string) => Type.Unsafe({ $ref: `#/components/schemas/${name}` });
const json = (schema: TSchema) => ({ "application/json": { schema } });
const pageOf = (name: string) =>
  exactly({ items: Type.Array(named(name)), next: Optional(text("Pass as `after`. Absent on the last page.")) });

const PROBLEMS = {
  400: "`invalid`: a field or parameter is missing, unknown or malformed.",
  401: "`unauthenticated`: no token, or one that is unknown or has ended.",
  403: "`forbidden`: the scope is not the caller's, or they lack the permission there.",
  404: "`not-found`: nothing has that name at this scope.",
  413: "`too-large`: the body is over the limit.",
  422: "`refused`: the policy would not allow this request.",
  429: "`rate-limited`: see `Retry-After`.",
  501: "`not-configured`: this server takes no access requests.",
  502: "`upstream`: git or GitHub failed, or the branch's policy is invalid.",
  503: "`unavailable`: the store is unreachable, stale or tampered with.",
};

const claims = {
  roles: texts("Every role held, with those that they include."),
  applications: Type.Array(exactly({ application: text(), roles: texts("Without the application's prefix.") })),
  groups: texts("Nested ones too."),
  permissions: texts("Names of the catalog; never a pattern."),
};
const definition = { name: text(), scope: text("Where it is defined."), description: Optional(text()) };
const change = planSchema.properties.changes.items;
const ONLY_AT_ROOT = "Only at the scope `/`.";

const auditEntry = Type.Object({
  at: text(),
  event: Type.Enum(["change", "refusal", "token", "repair", "target"]),
  author: Type.Union([text(), Type.Null()], { description: "Null if none was named, or they are not of this scope." }),
  approvers: Optional(texts("Those who are of this scope.")),
  contributors: Optional(texts("Those who are of this scope.")),
  commit: Optional(text()),
  pullRequest: Optional(Type.Integer()),
  overridden: marker("Authority was not checked. At `/`, `override` gives the reason instead."),
  seq: Optional(Type.Integer({ description: ONLY_AT_ROOT })),
  hash: Optional(text(ONLY_AT_ROOT)),
});
const eventOf = (event: string, fields: TProperties) => Type.Object({ event: Type.Literal(event), ...fields });

function schemasOf(name: TSchema) {
  return {
    Problem: exactly({ error: text("A code."), message: text() }),
    Question: exactly({ user: Optional(name), permission: name, scope: Optional(name) }),
    Answer: exactly({ allowed: Type.Boolean() }),
    Claims: exactly(claims),
    Context: exactly({
      user: text(),
      token: exactly({ id: text(), name: Optional(text()), expires: text() }),
      scopes: texts("The caller's scopes. All below them are theirs too."),
      scope: text("Where the claims hold."),
      ...claims,
    }),
    Permission: exactly({
      ...definition,
      platformOnly: marker("Held only through an assignment at `/`."),
      wildcard: marker("A role that names it holds `*`."),
    }),
    Role: exactly({
      ...definition,
      title: Optional(text()),
      permissions: texts("Its own names and patterns, with its extensions at this scope."),
      includes: Optional(texts("Roles.")),
      assignableBy: Optional(texts("Roles.")),
      system: marker("It cannot be deleted or narrowed."),
      approvals: Optional(Type.Integer()),
      maxDuration: Optional(text()),
    }),
    Group: exactly({ ...definition, external: marker("Its members are written from outside the policy.") }),
    Member: exactly({ user: text(), expires: Optional(text()) }),
    Change: change,
    AuditEntry: Type.Intersect([
      auditEntry,
      Type.Union([
        Type.Intersect([eventOf("change", {}), named("Change")]),
        eventOf("refusal", {
          verdict: text(),
          errors: Type.Array(exactly({ code: text(), message: text() }), { description: ONLY_AT_ROOT }),
          changes: Type.Array(named("Change")),
        }),
        eventOf("token", {
          op: Type.Enum(["create", "revoke"]),
          token: text("Its id."),
          user: text(),
          expires: text(),
        }),
        eventOf("repair", {}),
        eventOf("target", { target: text(ONLY_AT_ROOT), rows: Optional(Type.Integer()), ...targetChange.properties }),
      ]),
    ]),
    AccessRequest: exactly({
      number: Type.Integer({ description: "Of the pull request." }),
      url: text(),
      user: text(),
      role: text(),
      scope: text(),
      expires: text(),
      reason: text(),
      reviewers: texts("The GitHub logins whose review is awaited."),
    }),
  };
}

interface Operation {
  parameters?: object[];
  body?: TSchema;
  /** Beyond those that any route can give. */
  problems?: (keyof typeof PROBLEMS)[];
  more?: object;
}

function operation(operationId: string, summary: string, reply: TSchema, details: Operation) {
  const { parameters, body, problems = [], more } = details;
  const statuses = [400, 401, 403, 429, 503, ...(body ? [413] : []), ...problems];
  return {
    operationId,
    summary,
    parameters,
    requestBody: body && { required: true, content: json(body) },
    responses: {
      200: { description: summary, content: json(reply) },
      ...more,
      ...Object.fromEntries(statuses.map((status) => [status, { $ref: `#/components/responses/${status}` }])),
    },
  };
}

function pathsOf(limits: Limits, name: TSchema) {
  const query = (key: string, description: string, schema = name) => ({ name: key, in: "query", description, schema });
  const inPath = (key: string) => ({ name: key, in: "path", required: true, schema: name });
  const scope = query("scope", "`/`, the default, or a path such as `acme/emea`.");
  const paged = [
    scope,
    query(
      "limit",
      "The size of a page.",
      Type.Integer({ minimum: 1, maximum: limits.page, default: limits.defaultPage }),
    ),
    query("after", "The `next` of the page before."),
  ];
  const list = (id: string, summary: string, item: string, { parameters = [], problems }: Operation = {}) => ({
    get: operation(id, summary, pageOf(item), { parameters: [...parameters, ...paged], problems }),
  });
  const ofUser = { parameters: [inPath("user"), scope] };
  const instant = Type.String({ format: "date-time" });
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
    "/v1/me": {
      get: operation("getContext", "The caller's own context", named("Context"), {
        parameters: [query("scope", "The default is the first of the caller's scopes.")],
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
    "/v1/catalog": list("listCatalog", "The permissions defined at a scope and above", "Permission"),
    "/v1/roles": list("listRoles", "The roles defined at a scope and above", "Role"),
    "/v1/groups": list("listGroups", "The groups defined at a scope and above", "Group"),
    "/v1/groups/{group}/members": list("listMembers", "A group's direct members", "Member", {
      parameters: [inPath("group")],
      problems: [404],
    }),
    "/v1/audit": list("listAudit", "The audit log of a scope and below, oldest first", "AuditEntry", {
      parameters: [
        query("user", "Only entries about this user."),
        query("actor", "Only what this person wrote, approved or authorised."),
        query("role", "Only entries about this role."),
        query("since", "Only from this instant.", instant),
        query("until", "Only up to this instant.", instant),
      ],
    }),
    "/v1/requests": {
      ...list("listRequests", "The pending access requests of a scope and below", "AccessRequest", {
        problems: [501, 502],
      }),
      post: operation("requestAccess", "The caller's pending request for a role", named("AccessRequest"), {
        body: exactly({
          role: name,
          scope: Optional(name),
          reason: Type.String({ minLength: 1, maxLength: limits.reason }),
          for: text("A whole number and m, h or d, such as `30d`."),
        }),
        problems: [422, 501, 502],
        more: {
          201: { description: "None was pending, so this one was opened", content: json(named("AccessRequest")) },
        },
      }),
    },
  };
}

export function openapiDocument(limits: Limits): object {
  const name = Type.String({ minLength: 1, maxLength: limits.text });
  const responses = Object.entries(PROBLEMS).map(([status, description]) => [
    status,
    { description, content: json(named("Problem")) },
  ]);
  return {
    openapi: "3.1.0",
    info: {
      title: "Grantline",
      version: "1",
      description: `Checks, lists and access requests. A body is JSON of at most ${limits.bodyBytes} bytes.`,
    },
    security: [{ token: [] }],
    paths: pathsOf(limits, name),
    components: {
      securitySchemes: { token: { type: "http", scheme: "bearer", description: "From `grantline token create`." } },
      schemas: schemasOf(name),
      responses: Object.fromEntries(responses),
    },
  };
}
