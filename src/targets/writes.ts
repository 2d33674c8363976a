import type { LINKS } from "../policy/mapping.ts";
import type { TargetChange } from "../schemas/plan.ts";
import type { Parked, RoleMemory } from "./memory.ts";

/** What is to be written to a target, in the application's own keys and names. */

/** A role or a permission that has no row yet. The writer fills in its key. */
export interface NewRow {
  name: string[];
  tenant: string | null;
  /** Of a role. */
  change?: TargetChange;
  key?: string;
  /** The writer puts the key here too, so that it is remembered. */
  memory?: RoleMemory;
}

export type Reference = string | NewRow;

/** One row of a link, or one entry of a cell. */
export interface LinkWrite {
  holder: Reference;
  tenant: string | null;
  held: (Reference | null)[];
  change: TargetChange;
  /** A removal saves its rows here, and an addition puts them back. */
  parked?: Parked;
}

export interface LinkWrites {
  add: LinkWrite[];
  remove: LinkWrite[];
}

export interface Writes extends Record<(typeof LINKS)[number], LinkWrites> {
  /** Where links hold a role's name, a rename changes each of them: in one tenant, or else everywhere. */
  renames: { from: string; to: string; tenant?: string; change: TargetChange }[];
  /** Where links hold a role's key, a rename changes only the role's row. */
  roleNames: { key: string; name: string; change: TargetChange }[];
  permissions: NewRow[];
  roles: NewRow[];
  removedRoles: { key: string; tenant: string | null; change: TargetChange }[];
  flags: { role: string; key: string; isSet: boolean; change: TargetChange }[];
}

export function noWrites(): Writes {
  return {
    renames: [],
    roleNames: [],
    permissions: [],
    roles: [],
    removedRoles: [],
    flags: [],
    rolePermissions: { add: [], remove: [] },
    assignments: { add: [], remove: [] },
    userPermissions: { add: [], remove: [] },
  };
}
