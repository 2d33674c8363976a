import Type from "typebox";
import { auditPaths, auditSchemas } from "./api/audit.ts";
import { commonParameters, json, type Limits, named, Optional, PROBLEMS } from "./api/parts.ts";
import { readPaths, readSchemas } from "./api/reads.ts";
import { requestPaths, requestSchemas } from "./api/requests.ts";
import { writePaths, writeSchemas } from "./api/writes.ts";
import { text } from "./described.ts";

/** The OpenAPI document of the HTTP API. Its parts are in `api/`. */

const problem = Type.Object(
  { error: text("A code."), message: text(), field: Optional(text("The part of the call that is to blame.")) },
  { description: "If a plan was refused, this has the plan's fields too." },
);

function merged(...parts: Record<string, object>[]): Record<string, object> {
  const paths: Record<string, object> = {};
  for (const [path, operations] of parts.flatMap(Object.entries)) paths[path] = { ...paths[path], ...operations };
  return paths;
}

export function openapiDocument(limits: Limits): object {
  const responses = Object.entries(PROBLEMS).map(([status, description]) => [
    status,
    { description, content: json(named("Problem")) },
  ]);
  return {
    openapi: "3.1.0",
    info: {
      title: "Grantline",
      version: "1",
      description: `Checks, lists, changes and requests for access. A body is JSON of at most ${limits.bodyBytes} bytes.`,
    },
    security: [{ token: [] }, { session: [] }],
    paths: merged(readPaths(limits), auditPaths, writePaths(limits), requestPaths(limits)),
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
      parameters: commonParameters(limits),
      schemas: {
        Problem: {
          ...problem,
          anyOf: [Type.Object({}, { propertyNames: Type.Enum(Object.keys(problem.properties)) }), named("Plan")],
        },
        ...readSchemas(limits),
        ...auditSchemas,
        ...writeSchemas(limits),
        ...requestSchemas(limits),
      },
      responses: Object.fromEntries(responses),
    },
  };
}
