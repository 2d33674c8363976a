import type { Context } from "hono";
import type { Validator } from "#input-validators";
import { knownScope } from "../../client/answers.ts";
import { SHOWN_AS } from "../../plan/change.ts";
import { sectionsBelow, sectionsTo } from "../../policy/lookup.ts";
import type { Policy, Section, Terms } from "../../policy/model.ts";
import { BARE } from "../../policy/model.ts";
import { isRuntime } from "../../policy/ownership.ts";
import type { Address } from "../../policy/rows.ts";
import { rowAt } from "../../policy/rows.ts";
import { ROOT } from "../../policy/scope.ts";
import { endOf } from "../../policy/time.ts";
import type { Caller, Env } from "../caller.ts";
import { requireAction, requireOwnScope } from "../caller.ts";
import { validate } from "../input.ts";
import type { Page } from "../paging.ts";
import { paginateBy } from "../paging.ts";
/** What the routes that read have in common. */

/** A live row that the applied policy lacks is `unmanaged`: a SQL writer's, or drift. */
export function ownerOf({ state }: Caller, address: Address): "files" | "runtime" | "unmanaged" {
  const row = rowAt(state.applied, address);
  if (!row) return "unmanaged";
  return isRuntime(row) ? "runtime" : "files";
}

/** The scope that the call names, if the caller may read there. */
export function readableScope(c: Context<Env>, parameters: Validator<object>): string {
  const { caller } = c.var;
  const scope = requireOwnScope(caller, c.req.query("scope"));
  requireAction(caller, "read", scope);
  validate(parameters, c.req.query());
  return scope;
}

/** The sections above, at and below a scope that `isShown` lets through. */
export function sectionsAround(live: Policy, scope: string, isShown: (at: string) => boolean): [string, Section][] {
  return [...sectionsTo(live, knownScope(live, scope) ?? ROOT), ...sectionsBelow(live, scope)].filter(([at]) =>
    isShown(at),
  );
}

/** A page of those memberships or assignments that are there and have not expired. */
export function pageOfLinks(c: Context<Env>, links: Address[]): Page<object> {
  const { caller } = c.var;
  const termsOf = (link: Address): Terms | undefined => rowAt(caller.live, link);
  const now = Date.now();
  const current = links.filter((link) => termsOf(link) && endOf(termsOf(link) ?? BARE) > now);
  const page = paginateBy(c.req.query(), current, ({ table, scope, of, name }) =>
    JSON.stringify([of, name, scope, table]),
  );
  const items = page.items.map((link) => {
    const { of = "", name = "" } = SHOWN_AS[link.table];
    const { expires, reason, onDemand } = termsOf(link) ?? {};
    return {
      [of]: link.of,
      [name]: link.name,
      scope: link.scope,
      expires,
      reason,
      onDemand,
      owner: ownerOf(caller, link),
    };
  });
  return { ...page, items };
}
