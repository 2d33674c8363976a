import type { Page, ReplyOf, RouteId, Routes, Shape } from "../../schemas/api/routes.ts";
import type { Change, Plan } from "../../schemas/plan.ts";

/** The API's types, derived from its routes' definitions. Import only types from `schemas/`, or the bundle gets TypeBox. */

export type { Change, Page, Plan };

export type Me = Shape<"Context">;
export type Abilities = Shape<"Abilities">;
export type Role = Shape<"Role">;
export type Group = Shape<"Group">;
export type Member = Shape<"Member">;
export type User = Shape<"User">;
export type Grant = Shape<"Grant">;
export type Permission = Shape<"Permission">;
export type Explanation = Shape<"Explanation">;
export type StoredRequest = Shape<"StoredRequest">;
export type PullRequest = Shape<"AccessRequest">;
export type Owner = Role["owner"];

/** An assignment has a role, and a user or a group. A membership has a group and a user. */
export type Link = Omit<Shape<"Assignment">, "role"> & { role?: string };

/** The reason is asked for last. */
export type RequestBody = Omit<Shape<"RequestedAccess">, "reason">;

/** The schema allows more fields than it lists. */
export type AuditEntry = Shape<"AuditEntry"> & { reason?: string };

export type Method = Routes[RouteId]["method"];

type Segment<Text> = Text extends `{${string}}` ? string : Text;

/** `/users/{user}/roles` gives `["users", string, "roles"]`. */
type Segments<Path> = Path extends `/${infer First}/${infer Rest}`
  ? readonly [Segment<First>, ...Segments<`/${Rest}`>]
  : Path extends `/${infer Last}`
    ? readonly [Segment<Last>]
    : never;

/** The paths that have a route with this method. */
export type PathFor<M extends Method> = Segments<Extract<Routes[RouteId], { method: M }>["path"]>;

/** The reply of the route with this method and path. */
export type ReplyAt<M extends Method, Path> = {
  [Id in RouteId]: [M, Path] extends [Routes[Id]["method"], Segments<Routes[Id]["path"]>] ? ReplyOf<Id> : never;
}[RouteId];

/** An item of the list at this path. */
export type ItemAt<Path> = ReplyAt<"GET", Path> extends Page<infer Item> ? Item : never;
