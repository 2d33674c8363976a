import { sql } from "kysely";
import { entryOf } from "../policy/maps.ts";
import { emptySection, type Policy, type Section } from "../policy/model.ts";
import { openShelf } from "../policy/rows.ts";
import { canonical } from "../policy/values.ts";
import type { Connection } from "./database.ts";
import { type LiveTable, liveTables, ROLE_PERMISSIONS } from "./tables.ts";

/** Rows that differ only in their last name. */
type Bunch = [scope: string, of: string, names: string[], fields: Record<string, unknown>];

function selected(column: string) {
  return column === "expires"
    ? sql`to_char(expires at time zone 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"')`
    : sql.id(column);
}

/** One result row for each group's members, not for each member: that is most of the speed of a plan. */
async function readBunches(
  db: Connection,
  { sql: table, of, name, columns }: LiveTable,
  users?: readonly string[],
): Promise<Bunch[]> {
  const fields = Object.entries(columns).flatMap(([field, column]) => [sql.lit(field), selected(column)]);
  const shared = ["scope", ...(of ? [of] : []), ...Object.values(columns)].map((column) => sql.id(column));
  const { rows } = await sql<{ bunch: string }>`
    select json_build_array(scope, ${of ? sql.id(of) : sql.lit("")}, array_agg(${sql.id(name)}::text), json_build_object(${sql.join(fields)}))::text as bunch
    from ${sql.id("grantline", table)}
    ${users && name === "user_id" ? sql`where user_id = any(${users}::text[])` : sql``}
    group by ${sql.join(shared)}`.execute(db);
  return rows.map(({ bunch }) => JSON.parse(bunch));
}

function rowValue(fields: Record<string, unknown>): object {
  for (const [field, value] of Object.entries(fields)) {
    // Raw SQL can put nulls, repeats and more dimensions in an array.
    if (Array.isArray(value)) fields[field] = [...new Set(value.flat(6).filter((item) => item !== null))].sort();
  }
  return canonical(fields);
}

/** The live rows as a policy. With `users`, only theirs among the rows that belong to a user. */
export async function readLive(db: Connection, users?: readonly string[]): Promise<Policy> {
  const policy = new Map<string, Section>();
  for (const [table, layout] of liveTables()) {
    for (const [scope, of, names, fields] of await readBunches(db, layout, users)) {
      const rows = openShelf(policy, { table, scope, of });
      const value = rowValue(fields);
      for (const name of names) rows.set(name, value);
    }
  }
  for (const [scope, role, permissions] of await readBunches(db, ROLE_PERMISSIONS)) {
    const { roles, extensions } = entryOf(policy, scope, emptySection);
    permissions.sort();
    if (roles.has(role)) roles.set(role, { ...roles.get(role), permissions });
    else extensions.set(role, { permissions });
  }
  return policy;
}
