import { type RawBuilder, sql } from "kysely";
import type { Table } from "../../policy/model.ts";
import { TABLES } from "../../policy/rows.ts";

/** How a table of the model lies in SQL. Besides these columns, each table has `scope`. */
export interface LiveTable {
  sql: string;
  of?: string;
  name: string;
  /** Field of the model → column. */
  columns: Record<string, string>;
}

const OWNER = { owner: "owner" };
const ASSIGNMENT_TERMS = { expires: "expires", onDemand: "on_demand", reason: "reason", ...OWNER };

/** Null for a kind of row that has no SQL table of its own. */
export const LIVE_TABLES: Record<Table, LiveTable | null> = {
  scopes: { sql: "scopes", name: "name", columns: { implicit: "implicit", ...OWNER } },
  applications: { sql: "applications", name: "name", columns: { title: "title" } },
  permissions: {
    sql: "permissions",
    name: "name",
    columns: { description: "description", platformOnly: "platform_only", wildcard: "wildcard", ...OWNER },
  },
  roles: {
    sql: "roles",
    name: "name",
    columns: {
      title: "title",
      description: "description",
      includes: "includes",
      system: "system",
      assignableBy: "assignable_by",
      approvals: "approvals",
      maxDuration: "max_duration",
      ...OWNER,
    },
  },
  users: {
    sql: "users",
    name: "user_id",
    columns: {
      name: "name",
      email: "email",
      github: "github",
      githubId: "github_id",
      attributes: "attributes",
      protected: "protected",
      implicit: "implicit",
      ...OWNER,
    },
  },
  groups: {
    sql: "groups",
    name: "name",
    columns: {
      description: "description",
      maintainers: "maintainers",
      external: "external",
      platformOnly: "platform_only",
      ...OWNER,
    },
  },
  members: {
    sql: "memberships",
    of: "group_name",
    name: "user_id",
    columns: { expires: "expires", reason: "reason", ...OWNER },
  },
  subgroups: { sql: "subgroups", of: "group_name", name: "member_group", columns: OWNER },
  userAssignments: { sql: "user_assignments", of: "role", name: "user_id", columns: ASSIGNMENT_TERMS },
  groupAssignments: { sql: "group_assignments", of: "role", name: "group_name", columns: ASSIGNMENT_TERMS },
  suspensions: { sql: "suspensions", name: "user_id", columns: { reason: "reason" } },
  elevations: { sql: "elevations", of: "role", name: "user_id", columns: { expires: "expires", reason: "reason" } },
  defaultRoles: { sql: "default_roles", name: "role", columns: {} },
  // Its rows are in `ROLE_PERMISSIONS`.
  extensions: null,
  rules: null,
  governance: null,
  settings: null,
  targets: null,
};

/** The permissions of roles and of extensions. An extension has no other row, so its owner is said here. */
export const ROLE_PERMISSIONS: LiveTable = { sql: "role_permissions", of: "role", name: "permission", columns: OWNER };

/** No check reads these, so they are only in the record of the applied policy. */
export const RECORD_ONLY = TABLES.filter((table) => !LIVE_TABLES[table] && table !== "extensions");

export function liveTables(): [Table, LiveTable][] {
  return Object.entries(LIVE_TABLES).filter(([, live]) => live) as [Table, LiveTable][];
}

/** A timestamp as `toISOString` writes it, whatever the session's time zone and date style. */
export function instantAsText(timestamp: RawBuilder<unknown>): RawBuilder<string> {
  return sql`to_char(${timestamp} at time zone 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"')`;
}

/** As text first, since the two drivers encode a parameter of the type jsonb differently. */
export function asJsonb<T>(value: T): RawBuilder<T> {
  return sql`${JSON.stringify(value)}::text::jsonb`;
}
