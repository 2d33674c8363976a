/** What Grantline remembers of a target, and what the application's tables hold. Keys are the application's, as text. */

/**
 * Where a user has a role. `tenant` is the tenant that it is held in, and `home` the one that owns the role's row. Both are the
 * application's keys, and null is the platform.
 */
export type Place = [tenant: string | null, role: string, home: string | null];

/** A row that a suspension has taken out of the application, saved so that a resume can put it back. */
export interface Parked {
  /** The suspended name, and the scope where the row was. */
  user: string;
  scope: string;
  kind: "assignment" | "flag" | "userPermission";
  /** For a permission, the role is its name. For a membership with no role, that is empty. */
  place: Place;
  /** What the permission's columns held. */
  held?: (string | null)[];
  /** The policy had given it, so it comes back only if the policy still does. */
  wasGiven: boolean;
  /** No suspension took it: a role of the policy replaced it in a cell of `one`. It comes back when that role goes. */
  isDisplaced?: true;
  /** The rows that were deleted, as a JSON array. */
  rows?: string;
}

export interface UserMemory {
  /** The name that is bound to this key. */
  name: string | null;
  /** The tenants for which it is, the platform among them. Release 0.2 did not note these. */
  boundIn?: readonly string[];
  /** What other tenants call the same account, since the application renamed it. */
  otherNames?: { name: string; tenants: readonly string[] }[];
  /** Each row, flag and cell entry that the policy has given, and when that ends. */
  given: [...Place, ends: number | null][];
  parked?: Parked[];
}

export interface RoleMemory {
  /** Of its row, if it has one. */
  key?: string;
  /** The permissions that could not be written yet. Their absence is no drift. */
  owed?: string[];
}

export interface TenantMemory {
  name: string | null;
  roles: [role: string, RoleMemory][];
}

/** A tenant's own permission that the target gets. It is unchecked if it was written before that needed `*`. */
export type AllowedPermission = [scope: string, permission: string, mark?: "unchecked"];

export interface PlatformMemory {
  roles: TenantMemory["roles"];
  /** Release 0.2 remembered none. */
  permissions?: AllowedPermission[];
  /** Which columns the keys are from. Keys from other columns mean nothing. */
  keys: string;
  /** Whether Casbin's rules have a domain. Its table does not say, so this is decided once and kept. */
  hasDomains: boolean;
  /** Too large to read whole for each change. */
  isLarge: boolean;
  /** Some tenant keeps the application's own rows, which decides what shared roles hold. Release 0.2 did not note it. */
  anyTenantKeeps?: boolean;
}

export interface Memory {
  platform?: PlatformMemory;
  tenants: Map<string, TenantMemory>;
  users: Map<string, UserMemory>;
}

/** What is to be remembered from now on, where that has changed. A key with no value is forgotten. */
export interface MemoryChanges {
  platform?: PlatformMemory;
  tenants: Map<string, TenantMemory | undefined>;
  users: Map<string, UserMemory | undefined>;
}

/** If `where` leaves a row out, as it does a deactivated user's, `name` is null and `hiddenName` has what it is called. */
export type LookupRow = [
  key: string,
  name: string | null,
  isVerified?: boolean,
  tenant?: string | null,
  hiddenName?: string | null,
];

/** For a cell, `held` is its text. */
export type LinkRow = [holder: string, tenant: string | null, ...held: (string | null)[]];

/** A part that the mapping leaves out has no rows. */
export interface Facts {
  users: LookupRow[];
  tenants: LookupRow[];
  permissions: LookupRow[];
  roles: LookupRow[];
  rolePermissions: LinkRow[];
  assignments: LinkRow[];
  userPermissions: LinkRow[];
  /** The keys of the users who have each flag, by its role. */
  flags: Map<string, string[]>;
  /** How many rows have something in a column that the layout does not use. */
  misshapen: number;
  /** Where only some tenants' rows are here: how other tenants' rows spell the names in them. */
  namesElsewhere?: Record<"tenant" | "user" | "permission", string[]>;
}
