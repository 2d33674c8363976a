import type { GovernedAction } from "./governance.ts";
import type { LinkTable, NamedRows, Table, Terms } from "./model.ts";
import type { RuntimeKind } from "./ownership.ts";

/** What the rest of the code needs to know about each kind of row. A table that is added to the model must be added here. */

/** What a row can refer to by name. Renames, moves and removals follow these references. */
export type ReferencedTable = "roles" | "groups";

interface RowKind<IsLink = boolean, Field = string> {
  /** Whether its key is two names, such as a group and its member. */
  isLink: IsLink;
  /** What each part of its key names, and which of its fields name roles. Null if it refers to nothing. */
  references: { of?: ReferencedTable; name?: ReferencedTable; rolesIn?: Field[] } | null;
  /** The actions of `governance` that can let someone change it. `authority/requirements.ts` has what each change needs. */
  actions: GovernedAction[];
  /** Null if the API cannot have rows of this kind. */
  runtime: {
    /** The word in the setting `runtime` that allows them. Scopes need none: any `runtimeScopes` allows those. */
    setting: RuntimeKind | null;
    /** The fields that the API may set. */
    fields: Field[];
    /** The fields that only the files set. */
    guardRails: Field[];
  } | null;
}

type FieldOf<T extends Table> = keyof (T extends keyof NamedRows ? NamedRows[T] : Terms);

/** In the order that a plan lists them. */
export const ROW_KINDS: Record<Table, RowKind> = {
  scopes: {
    isLink: false,
    references: null,
    actions: ["scopes"],
    runtime: { setting: null, fields: [], guardRails: [] },
  },
  applications: { isLink: false, references: null, actions: ["catalog"], runtime: null },
  permissions: {
    isLink: false,
    references: null,
    actions: ["catalog"],
    runtime: { setting: "permissions", fields: ["description"], guardRails: ["platformOnly", "wildcard"] },
  },
  roles: {
    isLink: false,
    references: { rolesIn: ["includes", "assignableBy"] },
    actions: ["createRoles", "updateRoles", "deleteRoles"],
    runtime: {
      setting: "roles",
      fields: ["title", "description", "permissions", "includes"],
      guardRails: ["system", "assignableBy", "approvals", "maxDuration"],
    },
  },
  extensions: {
    isLink: false,
    references: { name: "roles" },
    actions: ["updateRoles"],
    runtime: { setting: "roles", fields: ["permissions"], guardRails: [] },
  },
  users: {
    isLink: false,
    references: null,
    actions: ["users"],
    runtime: {
      setting: "users",
      fields: ["name", "email", "attributes"],
      guardRails: ["github", "githubId", "protected"],
    },
  },
  groups: {
    isLink: false,
    references: null,
    actions: ["groups"],
    runtime: { setting: "groups", fields: ["description", "maintainers"], guardRails: ["external", "platformOnly"] },
  },
  members: {
    isLink: true,
    references: { of: "groups" },
    actions: ["groups"],
    runtime: { setting: "groups", fields: ["expires", "reason"], guardRails: [] },
  },
  subgroups: {
    isLink: true,
    references: { of: "groups", name: "groups" },
    actions: ["groups"],
    runtime: { setting: "groups", fields: [], guardRails: [] },
  },
  userAssignments: {
    isLink: true,
    references: { of: "roles" },
    actions: ["assignments"],
    runtime: { setting: "assignments", fields: ["expires", "reason", "onDemand"], guardRails: [] },
  },
  groupAssignments: {
    isLink: true,
    references: { of: "roles", name: "groups" },
    actions: ["assignments"],
    runtime: { setting: "assignments", fields: ["expires", "reason", "onDemand"], guardRails: [] },
  },
  defaultRoles: { isLink: false, references: { name: "roles" }, actions: ["assignments"], runtime: null },
  rules: { isLink: false, references: { rolesIn: ["separate", "role"] }, actions: [], runtime: null },
  governance: { isLink: false, references: null, actions: [], runtime: null },
  settings: { isLink: false, references: null, actions: [], runtime: null },
  targets: { isLink: false, references: null, actions: [], runtime: null },
  suspensions: { isLink: false, references: null, actions: ["users"], runtime: null },
  elevations: { isLink: true, references: { of: "roles" }, actions: [], runtime: null },
} satisfies { [T in Table]: RowKind<T extends LinkTable ? true : false, FieldOf<T>> };
