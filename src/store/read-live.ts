import { sql } from "kysely";
import { BARE, NO_POLICY, type Policy, type Table } from "../policy/model.ts";
import { keyOf } from "../policy/names.ts";
import { canonical } from "../policy/values.ts";
import { assemble, type Piece } from "./assemble.ts";
import type { Connection } from "./database.ts";
import { instantAsText, type LiveTable, liveTables, ROLE_PERMISSIONS } from "./tables.ts";

/** Rows that differ only in their last name. */
type RowBatch = [scope: string, of: string, names: string[], fields: Record<string, unknown>];

function selected(column: string) {
  return column === "expires" ? instantAsText(sql`expires`) : sql.id(column);
}

/** One result row for each group's members, not for each member: that is most of the speed of a plan. */
async function readBatches(
  db: Connection,
  { sql: table, of, name, columns }: LiveTable,
  users?: readonly string[],
): Promise<RowBatch[]> {
  const fields = Object.entries(columns).flatMap(([field, column]) => [sql.lit(field), selected(column)]);
  const shared = ["scope", ...(of ? [of] : []), ...Object.values(columns)].map((column) => sql.id(column));
  const { rows } = await sql<{ batch: string }>`
    select json_build_array(scope, ${of ? sql.id(of) : sql.lit("")}, array_agg(${sql.id(name)}::text), json_build_object(${sql.join(fields)}))::text as batch
    from ${sql.id("grantline", table)}
    ${users && name === "user_id" ? sql`where user_id = any(${users}::text[])` : sql``}
    group by ${sql.join(shared)}`.execute(db);
  return rows.map(({ batch }) => JSON.parse(batch));
}

function rowValue(fields: Record<string, unknown>): object {
  for (const [field, value] of Object.entries(fields)) {
    // Raw SQL can put nulls, repeats and more dimensions in an array.
    if (Array.isArray(value)) fields[field] = [...new Set(value.flat(6).filter((item) => item !== null))].sort();
  }
  return canonical(fields);
}

function* piecesOf(table: Table, batches: RowBatch[]): Generator<Piece> {
  for (const [scope, of, names, fields] of batches) {
    const value = rowValue(fields);
    yield [table, scope, of, value === BARE ? names : names.map((name) => [name, value])];
  }
}

/** Permissions belong to the role that is defined at their scope; with none there, they extend one. */
function* rolePieces(roles: RowBatch[], permissions: RowBatch[]): Generator<Piece> {
  const unclaimed = new Map(permissions.map((batch) => [keyOf(batch[0], batch[1]), batch]));
  for (const [scope, , names, fields] of roles) {
    const shared = rowValue(fields);
    for (const role of names) {
      const value = canonical({ ...shared, permissions: unclaimed.get(keyOf(scope, role))?.[2].sort() });
      unclaimed.delete(keyOf(scope, role));
      yield ["roles", scope, "", [value === BARE ? role : [role, value]]];
    }
  }
  for (const [scope, role, names] of unclaimed.values())
    yield ["extensions", scope, "", [[role, { permissions: names.sort() }]]];
}

interface LiveOptions {
  /** Among the rows that belong to a user, only these users'. */
  users?: readonly string[];
  /** A policy to share equal row groups with. */
  similar?: Policy;
}

/** The live rows as a policy. */
export async function readLive(db: Connection, { users, similar = NO_POLICY }: LiveOptions = {}): Promise<Policy> {
  const pieces: Piece[][] = [];
  for (const [table, layout] of liveTables()) {
    const batches = await readBatches(db, layout, users);
    if (table === "roles") pieces.push([...rolePieces(batches, await readBatches(db, ROLE_PERMISSIONS))]);
    else pieces.push([...piecesOf(table, batches)]);
  }
  return assemble(pieces.flat(), similar);
}
