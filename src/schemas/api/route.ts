import Type, { type TSchema } from "typebox";
import { text } from "../described.ts";
import { LIMITS } from "./limits.ts";
import { exactly, nameText, Optional, type PROBLEMS, reasonText } from "./parts.ts";

/**
 * Who may call a route. Every call needs a token or a session, and `http/router.ts` checks this before the handler runs.
 * - `read`, `audit`: whoever holds that action of `governance` at `?scope=`.
 * - `user`: the `{user}` in the path, and whoever may read at `?scope=`.
 * - `write`: a token that may write, on a server that may. The plan then judges the change itself.
 * - `any`: every caller. The handler must keep them to their own scopes.
 */
export type Access = "read" | "audit" | "user" | "write" | "any";

type Parameter = { description: string; schema: TSchema; required?: true } | { $ref: string };

export interface RouteDefinition {
  method: "GET" | "POST" | "PUT" | "DELETE";
  /** Below `/v1`. Each `{name}` is a parameter. */
  path: string;
  summary: string;
  access: Access;
  query?: Record<string, Parameter>;
  body?: TSchema;
  isBodyOptional?: boolean;
  reply: TSchema;
  /** What the status 201 means, if the route can give it. */
  created?: string;
  /** The statuses of its refusals, beyond those that any route can give. */
  problems?: readonly (keyof typeof PROBLEMS)[];
}

/** Keeps a definition's exact type, from which those of its handler and of the console are derived. */
export function route<
  Method extends RouteDefinition["method"],
  Path extends string,
  const Details extends Omit<RouteDefinition, "method" | "path" | "summary">,
>(method: Method, path: Path, summary: string, details: Details) {
  return { method, path, summary, ...details };
}

export const parameter = (description: string, schema: TSchema = text()) => ({ description, schema });

const pageSize = Type.Integer({ minimum: 1, maximum: LIMITS.page, default: LIMITS.defaultPage });

/** The query parameters that many routes take. */
export const COMMON_PARAMETERS = {
  scope: parameter("`/`, the default, or a path such as `acme/emea`.", nameText),
  limit: parameter("The size of a page.", pageSize),
  after: parameter("The `next` of the page before.", nameText),
  dryRun: parameter("Plans and judges, and writes nothing.", Type.Boolean()),
  allowRemovals: parameter("Lets through a change that removes this many rows.", Type.Integer()),
  reason: parameter("For the audit log.", reasonText),
};

/** Some of the common parameters, as a route's `query`. */
export function common<Name extends keyof typeof COMMON_PARAMETERS>(...names: Name[]) {
  const refs = names.map((name) => [name, { $ref: `#/components/parameters/${name}` }]);
  return Object.fromEntries(refs) as Record<Name, Parameter>;
}

export const SCOPED = common("scope");
export const PAGED = common("scope", "limit", "after");

export function pageOf<Item extends TSchema>(item: Item) {
  return exactly({ items: Type.Array(item), next: Optional(text("Pass as `after`. Absent on the last page.")) });
}
