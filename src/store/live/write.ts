import { sql } from "kysely";
import { BARE } from "../../policy/model.ts";
import { compareText } from "../../policy/names.ts";
import type { Delta } from "../../policy/rows.ts";
import { without } from "../../policy/values.ts";
import { batchesOf, groupBy } from "../../util/maps.ts";
import type { Statement } from "../transactions/statements.ts";
import { type LiveTable, liveTables, ROLE_PERMISSIONS } from "./tables.ts";

interface Row {
  scope: string;
  of: string;
  name: string;
  after?: object;
}

function columnsOf(layout: LiveTable, { scope, of, name }: Row, value: object = BARE): object {
  const row: Record<string, unknown> = { scope };
  if (layout.of) row[layout.of] = of;
  row[layout.name] = name;
  for (const field in value) {
    const column = layout.columns[field];
    if (column) row[column] = Reflect.get(value, field);
  }
  return row;
}

function* tableStatements(layout: LiveTable, gone: Iterable<Row>, added: Iterable<Row>): Generator<Statement> {
  const table = sql.id("grantline", layout.sql);
  const given = (rows: object[]) => sql`json_populate_recordset(null::${table}, ${JSON.stringify(rows)}::text::json)`;
  const sameKey = ["scope", layout.name, ...(layout.of ? [layout.of] : [])].map(
    (column) => sql`${sql.id("live", column)} = ${sql.id("gone", column)}`,
  );
  for (const batch of batchesOf(gone)) {
    const rows = given(batch.map((row) => columnsOf(layout, row)));
    yield sql`
      delete from ${table} live using ${rows} gone
      where hashtextextended(live.scope, 0) = hashtextextended(gone.scope, 0) and ${sql.join(sameKey, sql` and `)}`;
  }
  for (const batch of batchesOf(added)) {
    const rows = given(batch.map((row) => columnsOf(layout, row, row.after)));
    yield sql`insert into ${table} select * from ${rows}`;
  }
}

/** The permissions that roles and extensions list on one side of their deltas and not on the other. */
function* listedOnly(side: "before" | "after", deltas: readonly Delta[]): Generator<Row> {
  for (const delta of deltas) {
    if (delta.table !== "roles" && delta.table !== "extensions") continue;
    const other = side === "before" ? delta.after : delta.before;
    const owner = delta[side]?.owner;
    for (const name of without(delta[side]?.permissions, other?.owner === owner ? other?.permissions : []))
      yield { scope: delta.scope, of: delta.name, name, after: { owner } };
  }
}

/** Takes the live rows from each delta's `before`, which must be what they are, to its `after`. */
export function* liveStatements(deltas: readonly Delta[]): Generator<Statement> {
  const byTable = groupBy(deltas, ({ table }) => table);
  for (const [table, layout] of liveTables()) {
    const own = byTable.get(table);
    if (!own) continue;
    const [gone, added] = [own.filter(({ before }) => before), own.filter(({ after }) => after)];
    // One user's memberships go in together, so that a check finds them on one page.
    if (table === "members") added.sort((a, b) => compareText(a.name, b.name));
    yield* tableStatements(layout, gone, added);
  }
  if (byTable.has("roles") || byTable.has("extensions"))
    yield* tableStatements(ROLE_PERMISSIONS, listedOnly("before", deltas), listedOnly("after", deltas));
}
