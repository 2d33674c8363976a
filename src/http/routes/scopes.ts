import type { Context } from "hono";
import { Hono } from "hono";
import { getClaimsQuery, listUsersQuery } from "#input-validators";
import { hasScope } from "../../policy/lookup.ts";
import type { Policy } from "../../policy/model.ts";
import { kindsAllowedAt } from "../../policy/ownership.ts";
import { childOf, highestOf, isWithin, ROOT } from "../../policy/scope.ts";
import { searchFor } from "../../util/words.ts";
import type { Caller, Env } from "../caller.ts";
import { may, requireAction, requireOwnScope } from "../caller.ts";
import { parseScopeField, validate } from "../input.ts";
import { paginate } from "../paging.ts";
import { notFound } from "../problems.ts";
import { addressOfScope } from "../writes/rows.ts";
import { ownerOf, readableScope } from "./rows.ts";
/** The scope in a route's path: a whole path, or one from `?scope=` down. */
export function scopeNamedIn(c: Context, within: string): string {
  const named = parseScopeField("scope", c.req.param("scope"));
  return named !== within && isWithin(named, within) ? named : parseScopeField("scope", childOf(within, named));
}

function itemOf(caller: Caller, scope: string): object {
  const owner = scope === ROOT ? "files" : ownerOf(caller, addressOfScope("scope", scope));
  return { scope, owner, runtime: kindsAllowedAt(caller.state.applied, scope) };
}

function* scopesBelow(live: Policy, scope: string): Generator<string> {
  for (const segment of live.get(scope)?.scopes.keys() ?? []) {
    yield childOf(scope, segment);
    yield* scopesBelow(live, childOf(scope, segment));
  }
}

/** The caller's own, and those below them where they may read. */
function scopesOfCaller(caller: Caller): string[] {
  const readable = highestOf(caller.scopes.filter((scope) => may(caller, "read", scope)));
  return [...caller.scopes, ...readable.flatMap((scope) => [...scopesBelow(caller.live, scope)])];
}

export const scopeRoutes = new Hono<Env>()
  .get("/scopes", (c) => {
    const { caller } = c.var;
    const scopes =
      c.req.query("scope") === undefined
        ? scopesOfCaller(caller)
        : [...scopesBelow(caller.live, readableScope(c, listUsersQuery))];
    const query = validate(listUsersQuery, c.req.query());
    const isWanted = searchFor(query.q);
    return c.json(
      paginate(
        query,
        scopes.filter((scope) => isWanted(scope)),
        (scope) => itemOf(caller, scope),
      ),
    );
  })
  .get("/scopes/:scope{.+}", (c) => {
    const { caller } = c.var;
    const within = parseScopeField("scope", validate(getClaimsQuery, c.req.query()).scope);
    const scope = requireOwnScope(caller, scopeNamedIn(c, within));
    if (!caller.scopes.includes(scope)) requireAction(caller, "read", scope);
    if (!hasScope(caller.live, scope)) throw notFound("scope");
    return c.json(itemOf(caller, scope));
  });
