import { hasScope } from "../../policy/lookup.ts";
import type { Policy } from "../../policy/model.ts";
import { kindsAllowedAt } from "../../policy/ownership.ts";
import { childOf, highestOf, isWithin, ROOT } from "../../policy/scope.ts";
import type { Shape } from "../../schemas/api/routes.ts";
import { searchFor } from "../../util/words.ts";
import type { Caller } from "../caller.ts";
import { may, requireAction, requireOwnScope } from "../caller.ts";
import { parseScopeField } from "../input.ts";
import { paginate } from "../paging.ts";
import { notFound } from "../problems.ts";
import type { Handlers } from "../router.ts";
import { addressOfScope } from "../writes/rows.ts";
import { ownerOf } from "./rows.ts";

/** The `{scope}` in a route's path. It is either a whole path, or relative to `within`, which is the call's `?scope=`. */
export function parseScopeInPath(written: string | undefined, within: string): string {
  const named = parseScopeField("scope", written);
  return named !== within && isWithin(named, within) ? named : parseScopeField("scope", childOf(within, named));
}

function describeScope(caller: Caller, scope: string): Shape<"Scope"> {
  const owner = scope === ROOT ? "files" : ownerOf(caller, addressOfScope("scope", scope));
  return { scope, owner, runtime: [...kindsAllowedAt(caller.state.applied, scope)] };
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

export const scopeHandlers = {
  listScopes({ c, caller, query }) {
    const asked = c.req.query("scope");
    const parent = asked === undefined ? undefined : requireOwnScope(caller, asked);
    if (parent !== undefined) requireAction(caller, "read", parent);
    const { q, ...page } = query();
    const isWanted = searchFor(q);
    const scopes = parent === undefined ? scopesOfCaller(caller) : [...scopesBelow(caller.live, parent)];
    const found = scopes.filter((scope) => isWanted(scope));
    return paginate(page, found, (scope) => describeScope(caller, scope));
  },
  getScope({ caller, params, query }) {
    const within = parseScopeField("scope", query().scope);
    const scope = requireOwnScope(caller, parseScopeInPath(params.scope, within));
    if (!caller.scopes.includes(scope)) requireAction(caller, "read", scope);
    if (!hasScope(caller.live, scope)) throw notFound("scope");
    return describeScope(caller, scope);
  },
} satisfies Partial<Handlers>;
