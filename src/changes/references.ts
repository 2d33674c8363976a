import type { Role, Table } from "../policy/model.ts";
import { type ReferencedTable, ROW_KINDS } from "../policy/row-kinds.ts";
import type { Address } from "../policy/rows.ts";

/** Where rows refer to roles and groups, as `ROW_KINDS` lists it. Renames, moves and removals all go by this. */

/** The roles and groups that a row's key names. */
export function keyReferences(address: Address): { part: "of" | "name"; table: ReferencedTable }[] {
  return (["of", "name"] as const).flatMap((part) => {
    const table = ROW_KINDS[address.table].references?.[part];
    return table ? [{ part, table }] : [];
  });
}

/** The roles that a row's fields name. */
export function fieldReferences(table: Table, value: object): { field: string; roles: string | string[] }[] {
  return (ROW_KINDS[table].references?.rolesIn ?? []).flatMap((field) =>
    field in value ? [{ field, roles: Reflect.get(value, field) }] : [],
  );
}

/** The names of the catalog that a row lists. */
export function permissionsListedBy(table: Table, value: object): string[] {
  return table === "roles" || table === "extensions" ? ((value as Role).permissions ?? []) : [];
}

export function hasReferences(table: Table): boolean {
  return ROW_KINDS[table].references !== null;
}
