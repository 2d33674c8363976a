import { layersOf, withEntries } from "../util/layered-map.ts";
import { entryOf } from "../util/maps.ts";
import { isOfOneUser, shareDefinitions } from "./definitions.ts";
import {
  emptySection,
  type LinkTable,
  type NamedRows,
  type Policy,
  type Section,
  type Table,
  type Terms,
} from "./model.ts";
import { compareText, keyOf } from "./names.ts";
import { ROW_KINDS } from "./row-kinds.ts";
import { compareScopes } from "./scope.ts";
import { sameValue } from "./values.ts";

/** A policy seen as rows, for the code that treats every kind alike: diffing, storing, locating. */

/** In the order that a plan lists them. */
export const TABLES = Object.keys(ROW_KINDS) as readonly Table[];

type ValueOf<T extends Table> = T extends keyof NamedRows ? NamedRows[T] : Terms;

/** The rows that differ only in their last name: the roles of a scope, the members of a group. */
export interface RowGroup {
  table: Table;
  scope: string;
  /** The group or role of a link; empty for the other tables. */
  of: string;
}

export interface Address extends RowGroup {
  name: string;
}

export type Rows = ReadonlyMap<string, object>;

/** One row that differs between two policies. An absent side means that the row is absent. */
export type Delta = { [T in Table]: Address & { table: T; before?: ValueOf<T>; after?: ValueOf<T> } }[Table];

export const NO_ROWS: Rows = new Map();

const LINK_TABLES = new Set(TABLES.filter((table) => ROW_KINDS[table].isLink));

export function isLinkTable(table: Table): table is LinkTable {
  return LINK_TABLES.has(table);
}

/** Whether a row is of the kind that commands write and files never hold. */
export function isCommanded({ table }: RowGroup): boolean {
  return table === "suspensions" || table === "elevations";
}

export function rowGroupKey({ table, scope, of }: RowGroup): string {
  return keyOf(table, scope, of);
}

export function rowKey({ table, scope, of, name }: Address): string {
  return keyOf(table, scope, of, name);
}

export function compareRowGroups(a: RowGroup, b: RowGroup): number {
  return (
    compareScopes(a.scope, b.scope) || TABLES.indexOf(a.table) - TABLES.indexOf(b.table) || compareText(a.of, b.of)
  );
}

export function compareAddresses(a: Address, b: Address): number {
  return compareRowGroups(a, b) || compareText(a.name, b.name);
}

export function deltaAt({ table, scope, of }: RowGroup, name: string, before?: object, after?: object): Delta {
  return { table, scope, of, name, before, after } as Delta;
}

export function rowsAt(policy: Policy, { table, scope, of }: RowGroup): Rows {
  const section = policy.get(scope);
  return (isLinkTable(table) ? section?.[table].get(of) : section?.[table]) ?? NO_ROWS;
}

export function rowAt(policy: Policy, address: Address): object | undefined {
  return rowsAt(policy, address).get(address.name);
}

export function* rowGroupsOf(policy: Policy): Generator<RowGroup> {
  for (const [scope, section] of policy) {
    for (const table of TABLES) {
      if (isLinkTable(table)) for (const of of section[table].keys()) yield { table, scope, of };
      else if (section[table].size > 0) yield { table, scope, of: "" };
    }
  }
}

/** The rows of a row group in a policy that is being built, made if they are missing. */
export function openRowGroup(draft: Map<string, Section>, { table, scope, of }: RowGroup): Map<string, object> {
  const section = entryOf(draft, scope, emptySection);
  return isLinkTable(table) ? entryOf(section[table], of, () => new Map()) : section[table];
}

/** A policy with each delta's `after` in place. It shares with `policy` all that the deltas leave alone. */
export function withDeltas(policy: Policy, deltas: Iterable<Delta>): Policy {
  const draft = new Map<string, Section>();
  let keepsDefinitions = policy.size > 0;
  const copies = new Set<object>();
  const own = <T extends object>(value: T, copy: (value: T) => T): T => {
    const owned = copies.has(value) ? value : copy(value);
    copies.add(owned);
    return owned;
  };
  for (const { table, scope, of, name, after } of deltas) {
    keepsDefinitions &&= isOfOneUser({ table }) || table === "scopes";
    const section = own(draft.get(scope) ?? policy.get(scope) ?? emptySection(), (shared) => ({ ...shared }));
    const isFirstOfSection = !draft.has(scope);
    draft.set(scope, section);
    if (table === "scopes" && after && isFirstOfSection) {
      // A sign-up must not copy the list of all tenants. Like every table of a policy that is built, this is only read.
      section.scopes = withEntries(section.scopes, [[name, after]]) as Section["scopes"];
      continue;
    }
    const tables: Record<Table, Map<string, object>> = section;
    let rows = own(tables[table], (shared) => new Map(shared));
    tables[table] = rows;
    if (isLinkTable(table)) {
      const links = own(section[table].get(of) ?? new Map<string, Terms>(), (shared) => new Map(shared));
      section[table].set(of, links);
      rows = links;
    }
    if (after) rows.set(name, after);
    else rows.delete(name);
    if (isLinkTable(table) && rows.size === 0) section[table].delete(of);
  }
  if (draft.size === 0) return policy;
  const changed = withEntries(policy, draft);
  if (keepsDefinitions) shareDefinitions(changed, policy);
  return changed;
}

export function haveSameRows(one: Rows, other: Rows): boolean {
  if (one === other) return true;
  if (one.size !== other.size) return false;
  const [a, b] = [layersOf(one), layersOf(other)];
  if (a.base === b.base)
    return [...a.changed.keys(), ...b.changed.keys()].every((name) => sameValue(one.get(name), other.get(name)));
  for (const [name, value] of one) if (!sameValue(value, other.get(name))) return false;
  return true;
}

function sectionSharing(own: Section, similar: Section): Section {
  const shared = (rows: Rows, other: Rows | undefined) => (other && haveSameRows(rows, other) ? other : rows);
  const tables = TABLES.map((table) => {
    if (!isLinkTable(table) || own[table] === similar[table])
      return [table, shared(own[table], similar[table])] as const;
    const links = new Map(Array.from(own[table], ([of, rows]) => [of, shared(rows, similar[table].get(of))]));
    const isSame =
      links.size === similar[table].size && [...links].every(([of, rows]) => rows === similar[table].get(of));
    return [table, isSame ? similar[table] : links] as const;
  });
  const isAsIn = (section: Section) => tables.every(([table, rows]) => rows === section[table]);
  return [similar, own].find(isAsIn) ?? (Object.fromEntries(tables) as Section);
}

/** The same policy, made of `similar`'s objects wherever the two are equal. That saves memory, and a diff skips them. */
export function sharingWith(policy: Policy, similar: Policy): Policy {
  return new Map(
    Array.from(policy, ([scope, own]) => {
      const other = similar.get(scope);
      return [scope, !other || other === own ? own : sectionSharing(own, other)];
    }),
  );
}
