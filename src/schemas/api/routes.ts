import type { Static, TSchema } from "typebox";
import { auditRoutes, auditSchemas } from "./audit.ts";
import { readRoutes, readSchemas } from "./reads.ts";
import { requestRoutes, requestSchemas } from "./requests.ts";
import { writeRoutes, writeSchemas } from "./writes.ts";

/**
 * Every route of the API, by its id. The build makes the OpenAPI document and the validators from these. The server and the
 * console import only types from here, so that neither loads TypeBox.
 */
export const ROUTE_DEFINITIONS: Routes = { ...readRoutes, ...auditRoutes, ...writeRoutes, ...requestRoutes };

/** The schemas that the OpenAPI document lists by name. */
export const NAMED_SCHEMAS: Schemas = { ...readSchemas, ...auditSchemas, ...writeSchemas, ...requestSchemas };

export type Routes = typeof readRoutes & typeof auditRoutes & typeof writeRoutes & typeof requestRoutes;
type Schemas = typeof readSchemas & typeof auditSchemas & typeof writeSchemas & typeof requestSchemas;

export type RouteId = keyof Routes;

/** The type of a named schema, such as `Shape<"Role">`. */
export type Shape<Name extends keyof Schemas> = Static<Schemas[Name]>;

export type ReplyOf<Id extends RouteId> = Static<Routes[Id]["reply"]>;

export type BodyOf<Id extends RouteId> = Routes[Id] extends { body: infer Body extends TSchema } ? Static<Body> : never;

/** In a URL everything is text. The handler parses its numbers, flags and instants. */
export type QueryOf<Id extends RouteId> = Routes[Id] extends { query: infer Query }
  ? { [Name in keyof Query]?: string }
  : never;

type NamesIn<Path> = Path extends `${string}{${infer Name}}${infer Rest}` ? Name | NamesIn<Rest> : never;

export type ParamsOf<Id extends RouteId> = Record<NamesIn<Routes[Id]["path"]>, string>;

export interface Page<Item> {
  items: Item[];
  next?: string;
}
