import { type Id, textOfId } from "./ids.ts";
import type { Access } from "./types.ts";

/** How to tell from a request who is asking, and about which scope. */
export interface Identify<Request> {
  /** The authenticated user's id; nothing if there is none. */
  user(request: Request): Id | null | undefined;
  /** Left out, the platform. If it gives nothing, the request is refused. */
  scope?(request: Request): Id | null | undefined;
}

export interface Guards<Permission extends string, Middleware> {
  requirePermission(permission: Permission): Middleware;
  requireRole(role: string): Middleware;
}

interface Refusal {
  status: 401 | 403 | 503;
  body: { error: string };
}

/** `adapt` makes one framework's middleware from a function that says why a request is refused. */
export function guardsWith<Permission extends string, Request, Middleware>(
  access: Access<Permission>,
  identify: Identify<Request>,
  adapt: (refusalOf: (request: Request) => Refusal | undefined) => Middleware,
): Guards<Permission, Middleware> {
  const guard = (allows: (user: string, scope: string) => boolean) =>
    adapt((request) => {
      const user = textOfId(identify.user(request), "user");
      if (!user) return { status: 401, body: { error: "unauthenticated" } };
      if (!access.isFresh()) return { status: 503, body: { error: "unavailable" } };
      const scope = identify.scope ? textOfId(identify.scope(request), "scope") : "/";
      return scope && allows(user, scope) ? undefined : { status: 403, body: { error: "forbidden" } };
    });
  return {
    requirePermission: (permission) => guard((user, scope) => access.can(user, permission, scope)),
    requireRole: (role) => guard((user, scope) => access.roles(user, scope).includes(role)),
  };
}
