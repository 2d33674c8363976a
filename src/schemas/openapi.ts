import Type, { type TSchema } from "typebox";
import { LIMITS } from "./api/limits.ts";
import { Optional, PROBLEMS, planRef, refTo } from "./api/parts.ts";
import { COMMON_PARAMETERS, type RouteDefinition } from "./api/route.ts";
import { NAMED_SCHEMAS, ROUTE_DEFINITIONS } from "./api/routes.ts";
import { text } from "./described.ts";

/** The OpenAPI document of the HTTP API, made from the definitions in `api/`. */

const problem = Type.Object(
  { error: text("A code."), message: text(), field: Optional(text("The part of the call that is to blame.")) },
  { description: "If a plan was refused, this has the plan's fields too." },
);

const actor = {
  name: "Grantline-Actor",
  in: "header",
  description: "The user that an application acts for, percent-encoded. It needs `actFor` at `/`.",
  schema: text(),
};

const json = (schema: TSchema) => ({ "application/json": { schema } });

function describeOperation(operationId: string, route: RouteDefinition): object {
  const { path, summary, query = {}, body, isBodyOptional, reply, created, problems = [] } = route;
  const statuses = [400, 401, 403, 429, 503, ...(body ? [413] : []), ...problems];
  return {
    operationId,
    summary,
    parameters: [
      ...Array.from(path.matchAll(/\{(\w+)\}/g), ([, name]) => ({ name, in: "path", required: true, schema: text() })),
      ...Object.entries(query).map(([name, it]) => ("$ref" in it ? it : { name, in: "query", ...it })),
      { $ref: "#/components/parameters/actor" },
    ],
    requestBody: body && { required: !isBodyOptional, content: json(body) },
    responses: {
      200: { description: summary, content: json(reply) },
      201: created && { description: created, content: json(reply) },
      ...Object.fromEntries(statuses.map((status) => [status, { $ref: `#/components/responses/${status}` }])),
    },
  };
}

function describePaths(): object {
  const paths: Record<string, object> = {};
  for (const [id, route] of Object.entries<RouteDefinition>(ROUTE_DEFINITIONS)) {
    const path = `/v1${route.path}`;
    paths[path] = { ...paths[path], [route.method.toLowerCase()]: describeOperation(id, route) };
  }
  return paths;
}

export function openapiDocument(): object {
  const parameters = Object.entries(COMMON_PARAMETERS).map(([name, it]) => [name, { name, in: "query", ...it }]);
  const responses = Object.entries(PROBLEMS).map(([status, description]) => [
    status,
    { description, content: json(refTo("Problem")) },
  ]);
  return {
    openapi: "3.1.0",
    info: {
      title: "Grantline",
      version: "1",
      description: `Checks, lists, changes and requests for access. A body is JSON of at most ${LIMITS.bodyBytes} bytes.`,
    },
    security: [{ token: [] }, { session: [] }],
    paths: describePaths(),
    components: {
      securitySchemes: {
        token: {
          type: "http",
          scheme: "bearer",
          description: "From `grantline token create`, or an access token of the server's issuer.",
        },
        session: {
          type: "apiKey",
          in: "cookie",
          name: "__Host-grantline-session",
          description: "The console's. A write must also have the console's own `Origin`.",
        },
      },
      parameters: { ...Object.fromEntries(parameters), actor },
      schemas: {
        Problem: {
          ...problem,
          anyOf: [Type.Object({}, { propertyNames: Type.Enum(Object.keys(problem.properties)) }), planRef],
        },
        ...NAMED_SCHEMAS,
      },
      responses: Object.fromEntries(responses),
    },
  };
}
