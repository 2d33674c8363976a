import type { Context } from "hono";
import { Hono } from "hono";
import { getContextQuery } from "#input-validators";
import { isNamedInFiles, kindsAllowedAt } from "../../policy/ownership.ts";
import { ROOT } from "../../policy/scope.ts";
import type { Env } from "../caller.ts";
import { isOwn, may, requireCanSee, requireOwnScope } from "../caller.ts";
import { validate } from "../input.ts";
import type { Writer } from "../writes/writer.ts";

/** Each with the action that it falls back on. */
const ACTIONS = [
  ["read"],
  ["audit"],
  ["users"],
  ["assignments"],
  ["groups"],
  ["createRoles", "roles"],
  ["updateRoles", "roles"],
  ["deleteRoles", "roles"],
  ["catalog"],
  ["scopes"],
];

/** Someone with no scope at all can still be told who they are. */
function scopeIn(c: Context<Env>): string {
  const { caller } = c.var;
  const asked = c.req.query("scope") ?? caller.scopes[0];
  const scope = asked === undefined ? ROOT : requireOwnScope(caller, asked);
  requireCanSee(caller, caller.user, scope);
  validate(getContextQuery, c.req.query());
  return scope;
}

export function meRoutes(writer: Writer, hasRepository: boolean): Hono<Env> {
  return new Hono<Env>()
    .get("/me", (c) => {
      const { user, login, person, scopes, access } = c.var.caller;
      const [scope, { id, name, expires }] = [scopeIn(c), login];
      const application = person.through?.application;
      return c.json({ user, application, token: { id, name, expires }, scopes, scope, ...access.claims(user, scope) });
    })
    .get("/me/abilities", (c) => {
      const [{ caller }, scope] = [c.var, scopeIn(c)];
      const isTheirs = isOwn(caller, scope);
      return c.json({
        scope,
        actions: ACTIONS.filter((action) => may(caller, action, scope)).map(([name]) => name),
        runtime: isTheirs ? kindsAllowedAt(caller.state.applied, scope) : [],
        write: writer.isOpenTo(caller),
        pullRequests: isTheirs && hasRepository && isNamedInFiles(caller.state.applied, scope),
      });
    });
}
