import { sql } from "kysely";
import { BARE, NO_POLICY, type Policy, type Table } from "../policy/model.ts";
import { keyOf } from "../policy/names.ts";
import { canonical } from "../policy/values.ts";
import { assemble, type Piece } from "./assemble.ts";
import type { Connection } from "./database.ts";
import { instantAsText } from "./instants.ts";
import { type LiveTable, liveTables, ROLE_PERMISSIONS } from "./tables.ts";

/** Rows that differ only in their last name. */
type Bunch = [scope: string, of: string, names: string[], fields: Record<string, unknown>];

function selected(column: string) {
  return column === "expires" ? instantAsText(sql`expires`) : sql.id(column);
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

function* piecesOf(table: Table, bunches: Bunch[]): Generator<Piece> {
  for (const [scope, of, names, fields] of bunches) {
    const value = rowValue(fields);
    yield [table, scope, of, value === BARE ? names : names.map((name) => [name, value])];
  }
}

/** Permissions belong to the role that is defined at their scope; with none there, they extend one. */
function* rolePieces(roles: Bunch[], permissions: Bunch[]): Generator<Piece> {
  const unclaimed = new Map(permissions.map((bunch) => [keyOf(bunch[0], bunch[1]), bunch]));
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
  /** A policy to share equal shelves with. */
  similar?: Policy;
}

/** The live rows as a policy. */
export async function readLive(db: Connection, { users, similar = NO_POLICY }: LiveOptions = {}): Promise<Policy> {
  const pieces: Piece[][] = [];
  for (const [table, layout] of liveTables()) {
    const bunches = await readBunches(db, layout, users);
    if (table === "roles") pieces.push([...rolePieces(bunches, await readBunches(db, ROLE_PERMISSIONS))]);
    else pieces.push([...piecesOf(table, bunches)]);
  }
  return assemble(pieces.flat(), similar);
}
