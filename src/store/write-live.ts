import { sql } from "kysely";
import { batchesOf, groupBy } from "../policy/maps.ts";
import { BARE } from "../policy/model.ts";
import type { Delta } from "../policy/rows.ts";
import { without } from "../policy/values.ts";
import type { Connection } from "./database.ts";
import { type LiveTable, liveTables, ROLE_PERMISSIONS } from "./tables.ts";

interface RowChange {
  scope: string;
  of: string;
  name: string;
  before?: object;
  after?: object;
}

function rowOf(layout: LiveTable, { scope, of, name }: RowChange, value: object = BARE): object {
  const row: Record<string, unknown> = { scope };
  if (layout.of) row[layout.of] = of;
  row[layout.name] = name;
  for (const field in value) {
    const column = layout.columns[field];
    if (column) row[column] = Reflect.get(value, field);
  }
  return row;
}

async function writeTable(db: Connection, layout: LiveTable, changes: readonly RowChange[]): Promise<void> {
  const table = sql.id("grantline", layout.sql);
  const given = (rows: object[]) => sql`json_populate_recordset(null::${table}, ${JSON.stringify(rows)}::text::json)`;
  const sameKey = ["scope", layout.name, ...(layout.of ? [layout.of] : [])].map(
    (column) => sql`${sql.id("live", column)} = ${sql.id("gone", column)}`,
  );
  for (const batch of batchesOf(changes.filter(({ before }) => before))) {
    await sql`
      delete from ${table} live using ${given(batch.map((change) => rowOf(layout, change)))} gone
      where hashtextextended(live.scope, 0) = hashtextextended(gone.scope, 0) and ${sql.join(sameKey, sql` and `)}`.execute(
      db,
    );
  }
  // One user's rows go in together, so that a check finds them on one page.
  const added = groupBy(
    changes.filter(({ after }) => after),
    (change) => (layout.name === "user_id" ? change.name : ""),
  );
  for (const batch of batchesOf([...added.values()].flat())) {
    await sql`insert into ${table} select * from ${given(batch.map((change) => rowOf(layout, change, change.after)))}`.execute(
      db,
    );
  }
}

function permissionChanges(delta: Delta): RowChange[] {
  if (delta.table !== "roles" && delta.table !== "extensions") return [];
  const { scope, name: of, before, after } = delta;
  return [
    ...without(before?.permissions, after?.permissions).map((name) => ({ scope, of, name, before: BARE })),
    ...without(after?.permissions, before?.permissions).map((name) => ({ scope, of, name, after: BARE })),
  ];
}

/** Takes the live rows from each delta's `before`, which must be what they are, to its `after`. */
export async function writeLive(db: Connection, deltas: readonly Delta[]): Promise<void> {
  const byTable = groupBy(deltas, ({ table }) => table);
  for (const [table, layout] of liveTables()) await writeTable(db, layout, byTable.get(table) ?? []);
  const withPermissions = (["roles", "extensions"] as const).flatMap((table) => byTable.get(table) ?? []);
  await writeTable(db, ROLE_PERMISSIONS, withPermissions.flatMap(permissionChanges));
}
