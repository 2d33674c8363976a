/** A target as the files write it: where an application keeps its roles. It holds names of tables and columns, and no SQL. */

export const PRESETS = ["django", "better-auth", "spatie", "casbin"] as const;
export const LOOKUPS = ["users", "tenants", "permissions", "roles"] as const;
export const LINKS = ["rolePermissions", "assignments", "userPermissions"] as const;
export const PARTS = [...LOOKUPS, ...LINKS] as const;

export type Preset = (typeof PRESETS)[number];
export type Part = (typeof PARTS)[number];

/** Text, which Postgres reads as the column's type. */
export type Constant = string | null;
export type Filler = "uuid" | "now" | "name" | "upperName" | { sequence: string } | { value: Constant };

/** One table. Which fields apply depends on its part; beside a preset, each is optional. */
export interface Entry {
  table?: string;
  where?: Record<string, Constant>;
  insert?: Record<string, Filler>;
  key?: string;
  name?: string | string[];
  separator?: string;
  verified?: string | null;
  create?: boolean;
  user?: string;
  role?: string;
  permission?: string | string[];
  tenant?: string | null;
  eachTenant?: boolean;
  cell?: "one" | "list" | "json";
  empty?: "delete" | { value: Constant };
}

/** A part that is null is left out, though the preset has it. */
export type Mapping = { [P in Part]?: Entry | null } & {
  preset?: Preset;
  plugin?: "organization" | "admin";
  domains?: boolean;
  flags?: Record<string, string>;
  only?: string[];
  except?: string[];
  reserved?: string[];
  prefix?: string;
};

/** The fields that a part needs, unless a preset gives them. */
export const REQUIRED: Record<Part, (keyof Entry)[]> = {
  users: ["table", "key", "name"],
  tenants: ["table", "key", "name"],
  permissions: ["table", "key", "name"],
  roles: ["table", "key", "name"],
  rolePermissions: ["table", "role", "permission"],
  assignments: ["table", "user", "role"],
  userPermissions: ["table", "user", "permission"],
};
