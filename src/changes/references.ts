import type { Role, Rule, Table } from "../policy/model.ts";
import type { Address } from "../policy/rows.ts";

/** Where rows refer to roles and groups: the one list that renames, moves and removals all go by. */

export type Referred = "roles" | "groups";

const IN_KEYS: Partial<Record<Table, { of?: Referred; name?: Referred }>> = {
  extensions: { name: "roles" },
  defaultRoles: { name: "roles" },
  members: { of: "groups" },
  subgroups: { of: "groups", name: "groups" },
  userAssignments: { of: "roles" },
  elevations: { of: "roles" },
  groupAssignments: { of: "roles", name: "groups" },
};

const IN_FIELDS: Partial<Record<Table, (keyof Role | keyof Rule)[]>> = {
  roles: ["includes", "assignableBy"],
  rules: ["separate", "role"],
};

/** The roles and groups that a row's key names. */
export function keyReferences(address: Address): { part: "of" | "name"; table: Referred }[] {
  return (["of", "name"] as const).flatMap((part) => {
    const table = IN_KEYS[address.table]?.[part];
    return table ? [{ part, table }] : [];
  });
}

/** The roles that a row's fields name. */
export function fieldReferences(table: Table, value: object): { field: string; roles: string | string[] }[] {
  return (IN_FIELDS[table] ?? []).flatMap((field) =>
    field in value ? [{ field, roles: Reflect.get(value, field) }] : [],
  );
}

/** The names of the catalog that a row lists. */
export function permissionsListedBy(table: Table, value: object): string[] {
  return table === "roles" || table === "extensions" ? ((value as Role).permissions ?? []) : [];
}

export function hasReferences(table: Table): boolean {
  return table in IN_KEYS || table in IN_FIELDS;
}
