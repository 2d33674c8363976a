import { type RawBuilder, sql } from "kysely";
import { BARE, NO_POLICY, type Policy, type Table } from "../../policy/model.ts";
import { keyOf } from "../../policy/names.ts";
import type { Delta } from "../../policy/rows.ts";
import { deltaAt, rowAt } from "../../policy/rows.ts";
import { canonical, sameValue } from "../../policy/values.ts";
import { draining } from "../../util/steps.ts";
import { assemble, type Piece } from "../assemble.ts";
import type { Connection } from "../database.ts";
import { paced } from "../pace.ts";
import type { ChangedKeys, RowKey } from "./feed.ts";
import { instantAsText, type LiveTable, liveTables, ROLE_PERMISSIONS } from "./tables.ts";

/** Rows that differ only in their last name. */
type RowBatch = [scope: string, of: string, names: string[], fields: Record<string, unknown>];

function selected(column: string) {
  return column === "expires" ? instantAsText(sql`expires`) : sql.id(column);
}

/** Which rows of a table to read, as SQL for `from`. */
type Selection = (layout: LiveTable) => RawBuilder<unknown> | undefined;

/** One result row for each group's members, not for each member: that is most of the speed of a plan. */
async function readBatches(db: Connection, layout: LiveTable, select: Selection): Promise<RowBatch[]> {
  const { of, name, columns } = layout;
  const source = select(layout);
  if (!source) return [];
  const fields = Object.entries(columns).flatMap(([field, column]) => [sql.lit(field), selected(column)]);
  const shared = ["scope", ...(of ? [of] : []), ...Object.values(columns)].map((column) => sql.id(column));
  // A store that is not upgraded yet lacks some columns. Such a name then means the outer column.
  const { rows } = await sql<{ batch: string }>`
    select batch from (select null::text as owner, null::boolean as platform_only) older, lateral (
    select json_build_array(scope, ${of ? sql.id(of) : sql.lit("")}, array_agg(${sql.id(name)}::text), json_build_object(${sql.join(fields)}))::text as batch
    from ${source} group by ${sql.join(shared)}) batches`.execute(db);
  const batches: RowBatch[] = [];
  await paced(draining(rows), ({ batch }) => batches.push(JSON.parse(batch)));
  return batches;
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
  const unclaimed = new Map<string, RowBatch>();
  for (const batch of permissions) {
    // The rows of one role differ in their owner only if raw SQL has added some.
    const [scope, role, names, { owner }] = batch;
    const other = unclaimed.get(keyOf(scope, role));
    unclaimed.set(
      keyOf(scope, role),
      other ? [scope, role, names.concat(other[2]), { owner: owner ?? other[3].owner }] : batch,
    );
  }
  for (const [scope, , names, fields] of roles) {
    const shared = rowValue(fields);
    for (const role of names) {
      const value = canonical({ ...shared, permissions: unclaimed.get(keyOf(scope, role))?.[2].sort() });
      unclaimed.delete(keyOf(scope, role));
      yield ["roles", scope, "", [value === BARE ? role : [role, value]]];
    }
  }
  for (const [scope, role, names, fields] of unclaimed.values())
    yield ["extensions", scope, "", [[role, { permissions: names.sort(), ...rowValue(fields) }]]];
}

interface LiveOptions {
  /** Among the rows that belong to a user, only these users'. */
  users?: readonly string[];
  /** A policy to share equal row groups with. */
  similar?: Policy;
}

async function readSelection(db: Connection, select: Selection, similar: Policy): Promise<Policy> {
  const pieces: Piece[] = [];
  for (const [table, layout] of liveTables()) {
    const batches = await readBatches(db, layout, select);
    const own =
      table === "roles"
        ? rolePieces(batches, await readBatches(db, ROLE_PERMISSIONS, select))
        : piecesOf(table, batches);
    await paced(own, (piece) => pieces.push(piece));
  }
  return assemble(pieces, similar);
}

/** The live rows as a policy. */
export function readLive(db: Connection, { users, similar = NO_POLICY }: LiveOptions = {}): Promise<Policy> {
  const select: Selection = ({ sql: table, name }) =>
    sql`${sql.id("grantline", table)} ${users && name === "user_id" ? sql`where user_id = any(${users}::text[])` : sql``}`;
  return readSelection(db, select, similar);
}

/** Each key is looked up by itself, so that the index is used whatever the statistics say. */
function rowsWith(layout: LiveTable, keys: RowKey[]): RawBuilder<unknown> {
  const [of, name] = layout === ROLE_PERMISSIONS ? [undefined, "role"] : [layout.of, layout.name];
  return sql`json_array_elements(${JSON.stringify(keys)}::text::json) wanted, lateral (
    select * from ${sql.id("grantline", layout.sql)} live
    where ${sql.id("live", name)} = wanted ->> 2 and hashtextextended(live.scope, 0) = hashtextextended((wanted ->> 0) collate "C", 0)
      and live.scope || '' = wanted ->> 0 ${of ? sql`and ${sql.id("live", of)} = wanted ->> 1` : sql``}
    offset 0
  ) found`;
}

/** From an earlier copy of the live rows to what they are now, given the keys of all that may have changed. */
export async function readChanges(db: Connection, live: Policy, changed: ChangedKeys): Promise<Delta[]> {
  const keysOf = ({ sql: table }: LiveTable) => {
    // A role and its permissions are one row of the model.
    const tables = table === "roles" || table === ROLE_PERMISSIONS.sql ? ["roles", ROLE_PERMISSIONS.sql] : [table];
    return [...new Map(tables.flatMap((name) => changed.get(name) ?? []).map((key) => [keyOf(...key), key])).values()];
  };
  const select: Selection = (layout) => {
    const keys = keysOf(layout);
    return keys.length > 0 ? rowsWith(layout, keys) : undefined;
  };
  const found = await readSelection(db, select, NO_POLICY);

  const tables = liveTables().concat([["extensions", ROLE_PERMISSIONS]]);
  return tables.flatMap(([table, layout]) =>
    keysOf(layout).flatMap(([scope, of, name]) => {
      const address = { table, scope, of, name };
      const [before, after] = [rowAt(live, address), rowAt(found, address)];
      return sameValue(before, after) ? [] : [deltaAt(address, name, before, after)];
    }),
  );
}
