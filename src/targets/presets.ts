import { type Entry, type Mapping, PARTS, type Part, type Preset } from "../policy/mapping.ts";
import { type Catalog, columnNamed, namesIn, relationNamed } from "./catalog.ts";

/** Each framework's layout as a mapping, with what keys cannot say. */

export interface Traits {
  /** Code can give a name power whatever its rows say, so a user gets included roles too. These names it always knows. */
  rolesInCode?: string[];
  /** Users and roles are named in one column, so one must never be taken for the other. */
  sharesNames?: true;
  /** " admin" in a list is not "admin". */
  keepsSpaces?: true;
  /** What makes the framework see a change, if it does not by itself. */
  cacheReset?: string;
}

export interface FullEntry extends Entry {
  /** The name starts with a column of the row that `column` points to. */
  within?: { column: string; table: string; key: string; name: string };
  /** A row that has anything in one of these means something else, and is not read. Those that are missing do not matter. */
  unused?: string[];
}

export type FullMapping = Omit<Mapping, Part> & { [P in Part]?: FullEntry | null } & { traits: Traits };

interface Setting {
  mapping: Mapping;
  has(table: string, column?: string): boolean;
  hasDomains: boolean;
}

const tableOf = (mapping: Mapping, part: Part, usual: string) => mapping[part]?.table ?? usual;

function django(): FullMapping {
  return {
    users: { table: "auth_user", key: "id", name: "username", where: { is_active: "true" } },
    permissions: {
      table: "auth_permission",
      key: "id",
      name: "codename",
      separator: ".",
      within: { column: "content_type_id", table: "django_content_type", key: "id", name: "app_label" },
    },
    roles: { table: "auth_group", key: "id", name: "name" },
    rolePermissions: { table: "auth_group_permissions", role: "group_id", permission: "permission_id" },
    assignments: { table: "auth_user_groups", user: "user_id", role: "group_id" },
    userPermissions: { table: "auth_user_user_permissions", user: "user_id", permission: "permission_id" },
    // Many projects have a group called staff.
    flags: { is_superuser: "superuser", is_staff: "admin-site" },
    traits: {},
  };
}

function betterAuth({ mapping, has }: Setting): FullMapping {
  const userTable = tableOf(mapping, "users", "user");
  // Its Drizzle generator writes snake case.
  const isSnake = has(userTable, "email_verified");
  const spelt = (name: string) => (isSnake ? name.replace(/[A-Z]/g, (upper) => `_${upper.toLowerCase()}`) : name);
  const users = { table: userTable, key: "id", name: "email", verified: spelt("emailVerified") };
  const isAdminOnly =
    !has(tableOf(mapping, "assignments", "member"), spelt("organizationId")) && has(userTable, "role");
  if (mapping.plugin ? mapping.plugin === "admin" : isAdminOnly) {
    return {
      users,
      assignments: { table: userTable, user: "id", role: "role", cell: "list", empty: { value: "user" } },
      traits: { rolesInCode: ["admin"], keepsSpaces: true },
    };
  }
  const row: Entry = {
    role: "role",
    tenant: spelt("organizationId"),
    empty: "delete",
    insert: { id: "uuid", [spelt("createdAt")]: "now" },
  };
  const lists = tableOf(mapping, "rolePermissions", spelt("organizationRole"));
  return {
    users,
    tenants: { table: "organization", key: "id", name: "slug" },
    rolePermissions: has(lists) ? { ...row, table: lists, permission: "permission", cell: "json" } : null,
    assignments: { ...row, table: "member", user: spelt("userId"), cell: "list" },
    traits: { rolesInCode: ["owner", "admin", "member"] },
  };
}

function spatie({ mapping, has }: Setting): FullMapping {
  const [users, teams] = [tableOf(mapping, "users", "users"), tableOf(mapping, "tenants", "teams")];
  const tenant = has(tableOf(mapping, "assignments", "model_has_roles"), "team_id") ? "team_id" : null;
  const named: Entry = {
    key: "id",
    name: "name",
    where: { guard_name: "web" },
    insert: { created_at: "now", updated_at: "now" },
  };
  const ofUser = { user: "model_id", tenant, where: { model_type: "App\\Models\\User" } };
  return {
    users: {
      table: users,
      key: "id",
      name: "email",
      verified: has(users, "email_verified_at") ? "email_verified_at" : null,
      where: has(users, "deleted_at") ? { deleted_at: null } : {},
    },
    tenants: tenant && has(teams) ? { table: teams, key: "id", name: has(teams, "slug") ? "slug" : "name" } : null,
    permissions: { ...named, table: "permissions", create: true },
    roles: { ...named, table: "roles", tenant },
    rolePermissions: { table: "role_has_permissions", role: "role_id", permission: "permission_id" },
    assignments: { ...ofUser, table: "model_has_roles", role: "role_id" },
    userPermissions: { ...ofUser, table: "model_has_permissions", permission: "permission_id" },
    traits: { cacheReset: "php artisan permission:cache-reset" },
  };
}

export const casbinTableOf = (mapping: Mapping) => tableOf(mapping, "assignments", "casbin_rule");

function casbin({ mapping, hasDomains }: Setting): FullMapping {
  const from = (first: number) => [2, 3, 4, 5, 6].filter((at) => at >= first).map((at) => `v${at}`);
  const p = { table: casbinTableOf(mapping), where: { ptype: "p" }, role: "v0" };
  const g = { table: casbinTableOf(mapping), where: { ptype: "g" }, user: "v0", role: "v1" };
  return {
    rolePermissions: hasDomains
      ? { ...p, tenant: "v1", eachTenant: true, permission: ["v2", "v3"], unused: from(4) }
      : { ...p, permission: ["v1", "v2"], unused: from(3) },
    assignments: hasDomains ? { ...g, tenant: "v2", eachTenant: true, unused: from(3) } : { ...g, unused: from(2) },
    traits: { sharesNames: true, cacheReset: "a command that makes each enforcer call loadPolicy()" },
  };
}

const PRESETS: Record<Preset, (setting: Setting) => FullMapping> = {
  django,
  "better-auth": betterAuth,
  spatie,
  casbin,
};

/** The names that a framework, or the code that its documentation shows, gives power to. A mapping's own add to them. */
const RESERVED: Record<Preset, string[]> = {
  django: ["superuser", "admin-site"],
  "better-auth": ["owner", "admin", "member"],
  spatie: ["Super Admin"],
  casbin: ["root", "superuser", "Super Admin"],
};

const PRESET_TABLES: Record<Preset, string> = {
  django: `auth_user auth_permission django_content_type auth_group auth_group_permissions auth_user_groups
    auth_user_user_permissions`,
  "better-auth": "user organization member organizationRole organization_role",
  spatie: "users teams permissions roles role_has_permissions model_has_roles model_has_permissions",
  casbin: "casbin_rule",
};

/** All that the catalog need be asked about. */
export function relationNamesOf(mapping: Mapping): string[] {
  const written = PARTS.flatMap((part) => {
    const { table = [], insert = {} } = mapping[part] ?? {};
    const sequences = Object.values(insert).map((it) =>
      typeof it === "object" && "sequence" in it ? it.sequence : [],
    );
    return [table, ...sequences].flat();
  });
  return [...written.flatMap(namesIn), ...(mapping.preset ? PRESET_TABLES[mapping.preset].split(/\s+/) : [])];
}

/** The preset, with the keys beside it laid over it field by field. */
export function fullMappingOf(mapping: Mapping, catalog: Catalog, hasDomains: boolean): FullMapping {
  const has = (table: string, column?: string) => {
    const relation = relationNamed(catalog, table);
    return Boolean(column === undefined ? relation : columnNamed(relation, column));
  };
  const preset: FullMapping = mapping.preset ? PRESETS[mapping.preset]({ mapping, has, hasDomains }) : { traits: {} };
  const reserved = [...(mapping.preset ? RESERVED[mapping.preset] : []), ...(mapping.reserved ?? [])];
  const full: FullMapping = { ...preset, ...mapping, reserved };
  for (const part of PARTS) {
    const own = mapping[part];
    if (!own) continue;
    // What a preset says about its own column of names does not hold for another.
    const isOtherName = own.name !== undefined && own.name !== preset[part]?.name;
    full[part] = { ...preset[part], ...(isOtherName && { verified: null, within: undefined }), ...own };
  }
  return full;
}
