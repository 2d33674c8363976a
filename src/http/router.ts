import { type Context, Hono } from "hono";
import { ROUTES, userInPath, type Validator } from "#compiled-routes";
import type { Access, RouteDefinition } from "../schemas/api/route.ts";
import type { BodyOf, ParamsOf, QueryOf, ReplyOf, RouteId, Routes } from "../schemas/api/routes.ts";
import type { Plan } from "../schemas/plan.ts";
import { type Caller, type Env, requireAction, requireCanSee, requireOwnScope } from "./caller.ts";
import { readOptionalBody, validate } from "./input.ts";
import type { Writer } from "./writes/writer.ts";

/** Joins each route's definition, in `schemas/api/`, to the handler with the same id. */

/** What a handler gets. */
export interface Call<Id extends RouteId> {
  c: Context<Env>;
  caller: Caller;
  params: ParamsOf<Id>;
  /** The `?scope=` at which the route's `access` was checked. */
  scope: Routes[Id]["access"] extends "any" | "write" ? undefined : string;
  /** Validates the query. This and `body` are functions, so that a handler can answer 403 before 400. */
  query(): QueryOf<Id>;
  /** Reads and validates the body. An empty one counts as `{}`. */
  body(): Promise<BodyOf<Id>>;
}

/** For a reply whose status is not always 200. */
export interface JsonResponse<Body> extends Omit<Response, "json"> {
  json(): Promise<Body>;
}

/** A refusal is thrown as a `Problem`, unless it has a plan to show. */
type Result<Id extends RouteId> = ReplyOf<Id> | JsonResponse<ReplyOf<Id> | Plan>;

export type Handlers = { [Id in RouteId]: (call: Call<Id>) => Result<Id> | Promise<Result<Id>> };

export function respond<Body extends object>(c: Context, body: Body, status: 200 | 201): JsonResponse<Body> {
  return c.json(body as object, status) as Response as JsonResponse<Body>;
}

/** Throws unless the caller may call the route. Gives the scope at which that was checked, if there is one. */
function authorize(c: Context<Env>, access: Access, writer: Writer): string | undefined {
  const { caller } = c.var;
  if (access === "write") writer.requireOpenTo(caller);
  if (access === "write" || access === "any") return undefined;
  const scope = requireOwnScope(caller, c.req.query("scope"));
  if (access === "user") requireCanSee(caller, validate(userInPath, { user: c.req.param("user") }).user, scope);
  else requireAction(caller, access, scope);
  return scope;
}

/** A scope has slashes in it, so as a parameter it takes the rest of the path. */
const toHonoPath = (path: string) => path.replaceAll(/\{(\w+)\}/g, ":$1").replace(/:scope$/, ":scope{.+}");

type CompiledRoute = Pick<RouteDefinition, "method" | "path" | "access"> &
  Record<"query" | "body", Validator<unknown> | undefined>;

export function createRouter(handlers: Partial<Handlers>, writer: Writer): Hono<Env> {
  const router = new Hono<Env>();
  for (const [id, handler] of Object.entries(handlers) as [RouteId, (call: object) => object | Promise<object>][]) {
    const route: CompiledRoute = ROUTES[id];
    router.on(route.method, toHonoPath(route.path), async (c) => {
      const scope = authorize(c, route.access, writer);
      const query = () => route.query && validate(route.query, c.req.query());
      const body = async () => route.body && validate(route.body, await readOptionalBody(c));
      // The caller is known to be allowed, so an unknown parameter is refused even if the handler reads none.
      if (scope !== undefined) query();
      const result = await handler({ c, caller: c.var.caller, params: c.req.param(), scope, query, body });
      return result instanceof Response ? result : c.json(result);
    });
  }
  return router;
}
