import { type Context, Hono } from "hono";
import { getClaimsPath, getClaimsQuery, getContextQuery } from "#input-validators";
import type { Env } from "../caller.ts";
import { checked } from "../input.ts";

/** Someone who is unknown, or is another tenant's, simply holds nothing there. */
function subjectOf(c: Context<Env>): { user: string; scope: string } {
  const { caller } = c.var;
  const scope = caller.enter(c.req.query("scope"));
  const { user } = checked(getClaimsPath, c.req.param());
  caller.requireSightOf(user, scope);
  checked(getClaimsQuery, c.req.query());
  return { user, scope };
}

export const userRoutes = new Hono<Env>()
  .get("/me", (c) => {
    const { login, scopes, access, enter } = c.var.caller;
    const { user, id, name, expires } = login;
    const scope = enter(c.req.query("scope") ?? scopes[0]);
    checked(getContextQuery, c.req.query());
    return c.json({ user, token: { id, name, expires }, scopes, scope, ...access.claims(user, scope) });
  })
  .get("/users/:user/permissions", (c) => {
    const { user, scope } = subjectOf(c);
    return c.json({ permissions: c.var.caller.access.permissions(user, scope) });
  })
  .get("/users/:user/claims", (c) => {
    const { user, scope } = subjectOf(c);
    return c.json(c.var.caller.access.claims(user, scope));
  });
