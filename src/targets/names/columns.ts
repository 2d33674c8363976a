import type { Column } from "../catalog.ts";
import type { Layout, Link, Lookup } from "../layout.ts";
import { quoted } from "../needs.ts";

/**
 * The application must read back the name that was meant. This folder holds that check, and ties names to the application's keys.
 *
 *   which columns hold each kind of name               columns.ts
 *   a name that a column or a parser would change      readback.ts
 *   names that a column takes for one                  spellings.ts
 *   which of those may be written                      usable.ts, which joins the three into one check
 *   the row that a name stays with                     directory.ts, user-bindings.ts
 */

export const NAME_KINDS = ["tenant", "user", "role", "permission"] as const;
export type NameKind = (typeof NAME_KINDS)[number];

/** Where a name is stored: in one column, or in parts across several. */
export interface NameColumns {
  columns: Column[];
  separator: string;
}

/** The table in which the application's own names of this kind are looked up. Grantline writes no name there. */
export function lookupOf({ tenants, users }: Layout, kind: NameKind): Lookup | undefined {
  return kind === "tenant" ? tenants : kind === "user" ? users : undefined;
}

const alone = (...columns: (Column | undefined)[]): NameColumns[] =>
  [...new Set(columns)].flatMap((column) => (column ? { columns: [column], separator: "" } : []));

/** ASP.NET Identity looks a role up by the upper case of its name, which `insert` writes to another column. */
function nameColumnOf({ name: [column], insert }: Lookup): Column | undefined {
  if (!column?.isText || !insert.some(([, filler]) => filler === "upperName")) return column;
  return { ...column, comparisons: [...column.comparisons, `upper(${quoted(column.name)})`] };
}

function ofPermissions(lookup: Lookup | undefined, link: Link | undefined): NameColumns[] {
  // Django's names start with a column of another table, and Grantline never makes one.
  if (lookup) return lookup.within ? [] : [{ columns: lookup.name, separator: lookup.separator }];
  return link && !link.cell ? [{ columns: link.held, separator: link.separator }] : [];
}

export function columnsOfNames(layout: Layout, kind: NameKind): NameColumns[] {
  const { permissions, roles, rolePermissions, assignments, userPermissions, isByName } = layout;
  const lookup = lookupOf(layout, kind);
  if (lookup) return [{ columns: lookup.name, separator: lookup.separator }];
  if (kind === "tenant") return alone(assignments?.tenant, roles?.tenant, rolePermissions?.tenant);
  if (kind === "user") return alone(assignments?.holder, userPermissions?.holder);
  if (kind === "role")
    return alone(roles && nameColumnOf(roles), ...(isByName ? [assignments?.held[0], rolePermissions?.holder] : []));
  return ofPermissions(permissions, rolePermissions);
}

/** The last parts are the shortest: an action has no separator in it, while a resource may. Nothing, if a part would be empty. */
export function splitName(name: string, amount: number, separator: string): string[] | undefined {
  if (amount === 1) return [name];
  const pieces = name.split(separator);
  const first = pieces.length - amount + 1;
  const parts = [pieces.slice(0, first).join(separator), ...pieces.slice(first)];
  return first < 1 || parts.includes("") ? undefined : parts;
}
