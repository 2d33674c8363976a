/**
 * The model that everything else works on. The files, the applied policy and the store's live rows are each a `Policy`, so
 * one diff and one evaluator serve all three. A policy never changes once it is built, which lets what is worked out from
 * it be remembered beside it.
 */

import type { Mapping } from "./mapping.ts";

/**
 * A policy is plain data in one canonical form: lists are sorted, and a field that is empty or
 * false is absent. References are names. No name is defined twice on a path from the platform
 * down, so a name and the scope where it is used identify the thing.
 */
export type Policy = ReadonlyMap<string, Section>;

/** What one scope holds. */
export type Section = { [T in NamedTable]: Map<string, NamedRows[T]> } & {
  [T in LinkTable]: Map<string, Map<string, Terms>>;
};

/** Tables keyed by one name. */
export interface NamedRows {
  /** The scopes directly below, by their last segment. */
  scopes: Implicit & Owned;
  applications: { title?: string };
  permissions: Permission;
  roles: Role;
  extensions: { permissions: string[] } & Owned;
  users: User;
  groups: Group;
  defaultRoles: Record<string, never>;
  rules: Rule;
  governance: { permission: string };
  settings: { value: string | string[] };
  targets: Mapping;
  /** By user. Like elevations, these come from commands, never from files. */
  suspensions: { reason?: string };
}

export type NamedTable = keyof NamedRows;

/** Tables keyed by two names: a group and its member, or a role and its holder. */
export type LinkTable = "members" | "subgroups" | "userAssignments" | "groupAssignments" | "elevations";

export type Table = NamedTable | LinkTable;

export interface Owned {
  /** The API made the row. Absent, it is the files'. */
  owner?: "runtime";
}

interface Implicit {
  /** Only in live rows: a SQL writer created the row because it needed it. */
  implicit?: true;
}

export interface Permission extends Owned {
  description?: string;
  platformOnly?: true;
  wildcard?: true;
}

export interface Role extends Owned {
  title?: string;
  description?: string;
  permissions?: string[];
  includes?: string[];
  system?: true;
  assignableBy?: string[];
  approvals?: number;
  maxDuration?: string;
}

export interface User extends Implicit, Owned {
  name?: string;
  email?: string;
  /** In lower case. */
  github?: string;
  githubId?: string;
  attributes?: Record<string, string>;
  protected?: true;
}

export interface Group extends Owned {
  description?: string;
  maintainers?: string[];
  external?: true;
  platformOnly?: true;
}

export interface Terms extends Owned {
  /** The first instant without access, as `toISOString` writes it. */
  expires?: string;
  onDemand?: true;
  reason?: string;
}

export interface Rule {
  description?: string;
  separate?: string[];
  separatePermissions?: string[];
  except?: string[];
  maxRoles?: number;
  role?: string;
  minHolders?: number;
  maxHolders?: number;
  perChild?: true;
  ownHolders?: true;
  exactRole?: true;
  require?: Record<string, string>;
  roleNames?: string;
}

export type Test = { scope: string } & (
  | { user: string; can: string[]; cannot: string[] }
  | { permission: string; only: string[] }
);

/** A role or group that says `previously: [from]`, or a run-time row that gets another name. */
export interface Rename {
  table: "roles" | "groups" | "permissions";
  scope: string;
  from: string;
  to: string;
  /** It gives up its name to the files, which define that name at its scope or above. */
  isYielding?: true;
}

/** The files: a policy, and the parts of them that are never stored. */
export interface Proposal {
  policy: Policy;
  tests: Test[];
  renames: Rename[];
  /** Marks a run-time change: the keys of the rows that it names. `policy` is then the applied one with the change made. */
  asked?: ReadonlySet<string>;
}

/** The value of every row that has nothing to say. Shared, as most of a large policy is such rows. */
export const BARE: Record<string, never> = Object.freeze({});

export const NO_POLICY: Policy = new Map();

export function emptySection(): Section {
  return {
    scopes: new Map(),
    applications: new Map(),
    permissions: new Map(),
    roles: new Map(),
    extensions: new Map(),
    users: new Map(),
    groups: new Map(),
    defaultRoles: new Map(),
    rules: new Map(),
    governance: new Map(),
    settings: new Map(),
    targets: new Map(),
    members: new Map(),
    subgroups: new Map(),
    userAssignments: new Map(),
    groupAssignments: new Map(),
    suspensions: new Map(),
    elevations: new Map(),
  };
}
