import { type Finding, finding } from "../policy/findings.ts";
import type { Constant, Filler, Part } from "../policy/mapping.ts";
import { isPattern, patternCovers } from "../policy/patterns.ts";
import type { Address } from "../policy/rows.ts";
import { ROOT } from "../policy/scope.ts";
import type { Column, Relation } from "./catalog.ts";
import type { Traits } from "./presets.ts";

/**
 * A target is an application's own tables, kept in step with the store. This folder works out what they should hold, and
 * touches no database: `store/targets/` reads and writes, and `reconcile/targets/` joins the two.
 *
 *   a mapping, held to the catalog         resolve.ts, presets.ts    gives a `Layout`, below
 *   the policy's names, checked and bound  names/
 *   what the policy gives, as rows         wanted.ts
 *   that, against the tables' rows         compare/                  gives the changes, and what to remember
 *   the same for one tenant alone          part/
 *
 * Grantline remembers what it has bound and given (`memory.ts`), which is how it tells its own rows from the application's.
 */

export interface Table {
  part: Part;
  /** As the mapping writes it. */
  label: string;
  relation: Relation;
  where: [Column, Constant][];
  insert: [Column, Exclude<Filler, { sequence: string }> | { sequence: Relation }][];
  unused: Column[];
}

export interface Lookup extends Table {
  key: Column;
  name: Column[];
  separator: string;
  verified?: Column;
  within?: { column: Column; relation: Relation; key: Column; name: Column };
  tenant?: Column;
  create: boolean;
}

export interface Cell {
  kind: "one" | "list" | "json";
  empty: "delete" | { value: Constant };
  /** The cell is on the user's own row, which Grantline never inserts or deletes. */
  isOfUser: boolean;
  keepsSpaces: boolean;
}

/** Its rows say that a holder, who is a user or a role, has something in a tenant: a role or a permission. */
export interface Link extends Table {
  holder: Column;
  tenant?: Column;
  /** Several, for a permission whose name is in parts. */
  held: Column[];
  separator: string;
  cell?: Cell;
}

/** Whether rows have a tenant, and whether the platform's can have a null there. */
export type Tenancy = "none" | "optional" | "required";

export interface Layout {
  name: string;
  users?: Lookup;
  tenants?: Lookup;
  permissions?: Lookup;
  roles?: Lookup;
  rolePermissions?: Link;
  assignments?: Link;
  userPermissions?: Link;
  /** By the role that each stands for. */
  flags: Map<string, Column>;
  only?: string[];
  except: string[];
  reserved: string[];
  prefix: string;
  traits: Traits;
  roleTenancy: Tenancy;
  assignmentTenancy: Tenancy;
  /** Links hold a role's name, and not the key of one of its rows. */
  isByName: boolean;
}

const isAmong = (entries: string[], role: string) =>
  entries.some((entry) => (isPattern(entry) ? patternCovers(entry, role) : entry === role));

/** Whether `only`, `except` and `prefix` let the target have this role. Rows of any other role are left alone. */
export function getsRole({ only, except, prefix }: Layout, role: string): boolean {
  return role.startsWith(prefix) && (!only || isAmong(only, role)) && !isAmong(except, role);
}

/** Whether the target has this role as rows, and not as a flag. */
export function hasRows(layout: Layout, role: string): boolean {
  return getsRole(layout, role) && !layout.flags.has(role);
}

export const nameInApplication = ({ prefix }: Layout, role: string) => role.slice(prefix.length);

/** Whether the application's code may give a role more, by its name alone, than the permissions that the policy lists. */
export function namesGivePower({ rolePermissions, traits }: Layout): boolean {
  return !rolePermissions || traits.rolesInCode !== undefined;
}

export const addressOfTarget = (name: string): Address => ({ table: "targets", scope: ROOT, of: "", name });

/** An error at the mapping's line. */
export function targetError(target: string, cause: string, hint: string, field?: string, item?: string): Finding {
  return finding("target", `In the target ${target}, ${cause}`, hint, { ...addressOfTarget(target), field, item });
}

/** A text for each thing that a layout writes: a table with its `where` and column, or a flag. */
function territoryOf({ assignments, rolePermissions, roles, users, flags }: Layout): string[] {
  const partOf = ({ relation, where }: Table, column?: Column) =>
    JSON.stringify([
      relation.schema,
      relation.name,
      column?.name,
      where.map(([{ name }, value]) => [name, value]).sort(),
    ]);
  return [
    ...[assignments, rolePermissions].flatMap((link) => (link ? partOf(link, link.held[0]) : [])),
    ...(roles ? [partOf(roles)] : []),
    ...(users ? Array.from(flags.values(), (column) => partOf({ ...users, where: [] }, column)) : []),
  ];
}

/** Two targets that write the same rows would undo each other's work. */
export function overlaps(one: Layout, other: Layout): boolean {
  return territoryOf(one).some((part) => territoryOf(other).includes(part));
}
