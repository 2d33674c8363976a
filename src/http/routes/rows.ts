import { knownScope } from "../../client/answers.ts";
import { sectionsBelow, sectionsTo } from "../../policy/lookup.ts";
import type { Policy, Section, Terms } from "../../policy/model.ts";
import { BARE } from "../../policy/model.ts";
import { isRuntime } from "../../policy/ownership.ts";
import type { Address } from "../../policy/rows.ts";
import { rowAt } from "../../policy/rows.ts";
import { ROOT } from "../../policy/scope.ts";
import { endOf } from "../../policy/time.ts";
import type { Page, Shape } from "../../schemas/api/routes.ts";
import type { Caller } from "../caller.ts";
import { type PagedQuery, paginateBy } from "../paging.ts";

/** What the routes that read have in common. */

/** A live row that the applied policy lacks is `unmanaged`: a SQL writer's, or drift. */
export function ownerOf({ state }: Caller, address: Address): "files" | "runtime" | "unmanaged" {
  const row = rowAt(state.applied, address);
  if (!row) return "unmanaged";
  return isRuntime(row) ? "runtime" : "files";
}

/** The sections above, at and below a scope that `isShown` lets through. */
export function sectionsAround(live: Policy, scope: string, isShown: (at: string) => boolean): [string, Section][] {
  return [...sectionsTo(live, knownScope(live, scope) ?? ROOT), ...sectionsBelow(live, scope)].filter(([at]) =>
    isShown(at),
  );
}

/** A page of those memberships or assignments that exist and have not expired. */
function paginateLinks<Key>(caller: Caller, query: PagedQuery, links: Address[], describeKey: (link: Address) => Key) {
  const termsOf = (link: Address): Terms | undefined => rowAt(caller.live, link);
  const now = Date.now();
  const current = links.filter((link) => termsOf(link) && endOf(termsOf(link) ?? BARE) > now);
  const page = paginateBy(query, current, ({ table, scope, of, name }) => JSON.stringify([of, name, scope, table]));
  const items = page.items.map((link) => {
    const { expires, reason, onDemand } = termsOf(link) ?? {};
    return { ...describeKey(link), scope: link.scope, expires, reason, onDemand, owner: ownerOf(caller, link) };
  });
  return { ...page, items };
}

export function paginateAssignments(caller: Caller, query: PagedQuery, links: Address[]): Page<Shape<"Assignment">> {
  return paginateLinks(caller, query, links, ({ table, of: role, name }) =>
    table === "userAssignments" ? { role, user: name } : { role, group: name },
  );
}

export function paginateMemberships(caller: Caller, query: PagedQuery, links: Address[]): Page<Shape<"Membership">> {
  return paginateLinks(caller, query, links, ({ of, name }) => ({ group: of, user: name }));
}
