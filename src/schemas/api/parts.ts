import Type, { type TProperties, type TSchema } from "typebox";
import { text } from "../described.ts";

/** What the OpenAPI document is made of. */

export type Limits = Record<"bodyBytes" | "batch" | "page" | "defaultPage" | "text" | "reason", number>;

export const { Optional } = Type;
export const exactly = (properties: TProperties) => Type.Object(properties, { additionalProperties: false });
export const flag = (description: string) => Optional(Type.Boolean({ description }));
export const named = (name: string) => Type.Unsafe({ $ref: `#/components/schemas/${name}` });
export const json = (schema: TSchema) => ({ "application/json": { schema } });

export const nameWithin = (limits: Limits) => Type.String({ minLength: 1, maxLength: limits.text });
export const reasonWithin = (limits: Limits) => Type.String({ minLength: 1, maxLength: limits.reason });

export const PROBLEMS = {
  400: "`invalid`: a field or parameter is missing, unknown or malformed. `field` names it.",
  401: "`unauthenticated`: no token, or one that is unknown or has ended.",
  403: "`forbidden`: the scope is not the caller's, or they lack the permission there. `read-only`: the server or the token may not write. Or the code of a refusal, such as `escalation`.",
  404: "`not-found`: nothing has that name at this scope.",
  409: "`managed-in-git`, `duplicate`, `stale-plan` or `unmanaged`. `closed`: the request is no longer pending.",
  413: "`too-large`: the body is over the limit.",
  422: "`refused`: the policy would not allow this request. Or the code of an error, such as `rule`.",
  429: "`rate-limited`: see `Retry-After`.",
  501: "`not-configured`: this server has no repository to open requests in.",
  502: "`upstream`: git or GitHub failed, or the branch's policy is invalid.",
  503: "`unavailable`: the store is unreachable, stale, locked or tampered with.",
};

export interface Operation {
  parameters?: object[];
  body?: TSchema;
  isBodyOptional?: boolean;
  /** Beyond those that any route can give. */
  problems?: (keyof typeof PROBLEMS)[];
  more?: object;
}

/** A parameter that many operations take. */
export const common = (name: string) => ({ $ref: `#/components/parameters/${name}` });

export function operation(operationId: string, summary: string, reply: TSchema, details: Operation) {
  const { parameters = [], body, isBodyOptional, problems = [], more } = details;
  const statuses = [400, 401, 403, 429, 503, ...(body ? [413] : []), ...problems];
  return {
    operationId,
    summary,
    parameters: [...parameters, common("actor")],
    requestBody: body && { required: !isBodyOptional, content: json(body) },
    responses: {
      200: { description: summary, content: json(reply) },
      ...more,
      ...Object.fromEntries(statuses.map((status) => [status, { $ref: `#/components/responses/${status}` }])),
    },
  };
}

export function query(name: string, description: string, schema: TSchema = text()) {
  return { name, in: "query", description, schema };
}

export function inPath(...names: string[]) {
  return names.map((name) => ({ name, in: "path", required: true, schema: text() }));
}

export function list(id: string, summary: string, item: TSchema, { parameters = [], problems }: Operation = {}) {
  const page = exactly({ items: Type.Array(item), next: Optional(text("Pass as `after`. Absent on the last page.")) });
  const paged = ["scope", "limit", "after"].map(common);
  return { get: operation(id, summary, page, { parameters: [...parameters, ...paged], problems }) };
}

export function commonParameters(limits: Limits) {
  const size = Type.Integer({ minimum: 1, maximum: limits.page, default: limits.defaultPage });
  return {
    scope: query("scope", "`/`, the default, or a path such as `acme/emea`.", nameWithin(limits)),
    limit: query("limit", "The size of a page.", size),
    after: query("after", "The `next` of the page before.", nameWithin(limits)),
    dryRun: query("dryRun", "Plans and judges, and writes nothing.", Type.Boolean()),
    allowRemovals: query("allowRemovals", "Lets through a change that removes this many rows.", Type.Integer()),
    reason: query("reason", "For the audit log.", reasonWithin(limits)),
    actor: {
      name: "Grantline-Actor",
      in: "header",
      description: "The user that an application acts for, percent-encoded. It needs `actFor` at `/`.",
      schema: text(),
    },
  };
}
