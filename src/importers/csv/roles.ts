import type { LinkTable, Terms } from "../../policy/model.ts";
import { keyOf } from "../../policy/names.ts";
import { pathTo } from "../../policy/scope.ts";
import { entryOf, groupBy } from "../../util/maps.ts";
import { addDirect, addRole, type Builder, sectionAt } from "../builder.ts";
import { noteOnce, type Where } from "../problems.ts";
import type { HomeOf } from "./declare.ts";
import { type Fact, receiversOf } from "./facts.ts";

/** What the rows about one holder of a role say that the role gives them. */
interface Holding {
  table: LinkTable;
  holder: string;
  role: string;
  scope: string;
  terms: Terms;
  permissions: Set<string>;
  where: Where;
}

/** Permissions by scope and role. */
type Contents = Map<string, { scope: string; role: string; permissions: Set<string> }>;

function contentsAt(contents: Contents, scope: string, role: string): Set<string> {
  return entryOf(contents, keyOf(scope, role), () => ({ scope, role, permissions: new Set<string>() })).permissions;
}

/** Rows that name a holder speak only for that holder. So the role gets what all such holders have, and each keeps the rest. */
function addSharedPermissions(builder: Builder, contents: Contents, holdings: Holding[], home: string): void {
  const [first] = holdings;
  if (!first) return;
  const { role } = first;
  for (const permission of first.permissions)
    if (holdings.every(({ permissions }) => permissions.has(permission)))
      contentsAt(contents, home, role).add(permission);

  for (const { table, holder, scope, terms, permissions, where } of holdings) {
    for (const permission of permissions) {
      if (pathTo(scope).some((at) => contents.get(keyOf(at, role))?.permissions.has(permission))) continue;
      addDirect(builder, table, scope, holder, permission, terms);
      const cause = `${holder} has ${permission} through ${role}, and other holders do not, so it is given to ${holder} alone.`;
      noteOnce(builder, "assumed", where, cause, "If the role gives it to all, say so in a row with no user or group.");
    }
  }
}

/** Fills each role from the rows that name a role and a permission. */
export function addPermissions(builder: Builder, facts: Fact[], homeOf: HomeOf): void {
  const contents: Contents = new Map();
  const holdings = new Map<string, Holding>();
  for (const fact of facts) {
    const { names, scope, terms, where } = fact;
    const { table, holders } = receiversOf(fact);
    for (const role of (names.permission && names.role) ?? []) {
      const holdUpOf = (holder: string) =>
        entryOf(holdings, keyOf(table, holder, role, scope, terms.expires), () => {
          return { table, holder, role, scope, terms, where, permissions: new Set<string>() };
        });
      const sets =
        holders.length > 0
          ? holders.map((holder) => holdUpOf(holder).permissions)
          : [contentsAt(contents, scope, role)];
      for (const set of sets) for (const permission of names.permission ?? []) set.add(permission);
    }
  }

  const homeOfRole = ({ role, scope }: { role: string; scope: string }) => homeOf("role", role, scope);
  for (const alike of groupBy(holdings.values(), (holding) => keyOf(homeOfRole(holding), holding.role)).values())
    if (alike[0]) addSharedPermissions(builder, contents, alike, homeOfRole(alike[0]));

  for (const { scope, role, permissions } of contents.values()) {
    if (homeOfRole({ role, scope }) === scope) addRole(builder, scope, role, { permissions });
    else sectionAt(builder, scope).extensions.set(role, { permissions: [...permissions].sort() });
  }
}
