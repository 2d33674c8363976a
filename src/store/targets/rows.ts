import { sql } from "kysely";
import type { Column, ForeignKey } from "../../targets/catalog.ts";
import type { Link, Table } from "../../targets/layout.ts";
import type { Connection } from "../database.ts";
import { sendTogether } from "../transactions/statements.ts";
import { rowsOf } from "./queries.ts";
import {
  allOf,
  constantFor,
  filterOf,
  given,
  givenAt,
  matching,
  ofRow,
  type Sql,
  tableOf,
  typed,
  type Values,
} from "./session.ts";

/** Inserting, updating and deleting many rows of one table. Each reads back what it wrote. */

/** The table is not as it was read, or as it was just written. */
export class Mismatch extends Error {}

const sizeOf = (columns: Values[]) => columns[0]?.[1].length ?? 0;

/** Forbids nested loops for many rows. Postgres can take a table that was never analysed for empty, and choose a quadratic plan. */
export async function inBulk<T>(db: Connection, size: number, work: () => Promise<T>): Promise<T> {
  if (size < 1000) return work();
  await sql`set local enable_nestloop = off`.execute(db);
  const result = await work();
  await sql`set local enable_nestloop to default`.execute(db);
  return result;
}

/** Sends a statement, and with it a check that these rows are then there, or not. Gives the statement's own rows. */
async function writeAndCheck<Row>(
  db: Connection,
  statement: Sql,
  { table, columns, areThere }: { table: Table; columns: Values[]; areThere: boolean },
): Promise<Row[]> {
  const isThere = sql`exists (select from ${tableOf(table.relation)} t where ${matching(columns)} and ${filterOf(table)})`;
  // It gives a row only if something is wrong, and that row then stands in for the statement's.
  const check = sql`select count(*) as wrong from ${given(columns)} where ${areThere ? sql`not` : sql``} ${isThere} having count(*) > 0`;
  const rows = await inBulk(db, sizeOf(columns), () => sendTogether<Row & object>(db, [statement, check]));
  if (rows.some((row) => "wrong" in row)) throw new Mismatch(`${table.label} does not hold what was written to it`);
  return rows;
}

/** .NET's invariant upper case, which never changes the length. */
const upperCase = (name: string) =>
  name.replace(/./gu, (it) => (it.toUpperCase().length === it.length ? it.toUpperCase() : it));

/** The columns that `insert` makes from a name. */
export function fromNames({ insert }: Table, names: () => string[]): Values[] {
  return insert.flatMap(([column, filler]): Values[] =>
    filler === "name" ? [[column, names()]] : filler === "upperName" ? [[column, names().map(upperCase)]] : [],
  );
}

function fillerOf([column, filler]: Table["insert"][number]): [Column, Sql][] {
  if (filler === "name" || filler === "upperName") return [];
  if (filler === "now") return [[column, column.base === "timestamp" ? sql`now() at time zone 'UTC'` : sql`now()`]];
  if (filler === "uuid") {
    const length = column.maxLength ?? 36;
    const text = sql`gen_random_uuid()::text`;
    return [[column, typed(length < 36 ? sql`left(replace(${text}, '-', ''), ${sql.lit(length)})` : text, column)]];
  }
  if ("value" in filler) return [[column, constantFor(column, filler.value)]];
  const { schema, name } = filler.sequence;
  return [[column, sql`nextval(format('%I.%I', ${schema}::text, ${name}::text)::regclass)`]];
}

/** Gives the `returned` columns of each new row. `names` are for the fillers `name` and `upperName`. */
export async function insertRows(
  db: Connection,
  table: Table,
  columns: Values[],
  names: () => string[],
  returned: Column[] = [],
): Promise<(string | null)[][]> {
  if (sizeOf(columns) === 0) return [];
  const sent = [...columns, ...fromNames(table, names)];
  // If two of these give a value for the same column, the later one wins.
  const values = new Map<Column, Sql>([
    ...table.insert.flatMap(fillerOf),
    ...table.where.map(([column, value]) => [column, constantFor(column, value)] as const),
    ...sent.map(([column], index) => [column, givenAt(index, column)] as const).reverse(),
  ]);
  const returning = sql`returning json_build_array(${sql.join(returned.map((column) => sql`${ofRow(column)}::text`))})::text as row`;
  const insertion = sql`
    insert into ${tableOf(table.relation)} as t (${sql.join([...values.keys()].map(({ name }) => sql.id(name)))})
    select ${sql.join([...values.values()])} from ${given(sent)} ${returned.length > 0 ? returning : sql``}`;
  const rows = await writeAndCheck<{ row: string }>(db, insertion, { table, columns, areThere: true });
  return rows.map(({ row }) => JSON.parse(row));
}

/** Puts saved rows back, each a JSON array, with `columns` as they now are. A column that is newer gets its default. */
export async function restoreRows(db: Connection, table: Table, columns: Values[], saved: string[]): Promise<void> {
  if (saved.length === 0) return;
  const had = saved.map((rows) => JSON.parse(rows)[0]);
  const restored = table.relation.columns.filter(
    (column) => !column.isGenerated && had.every((row) => column.name in row),
  );
  const values = new Map<Column, Sql>([
    ...table.insert.flatMap(fillerOf),
    ...restored.map((column) => [column, sql.id("r", column.name)] as const),
    ...columns.map(([column], index) => [column, givenAt(index, column)] as const),
  ]);
  const types = restored.map(({ name, type }) => sql`${sql.id(name)} ${sql.raw(type)}`);
  const insertion = sql`
    insert into ${tableOf(table.relation)} (${sql.join([...values.keys()].map(({ name }) => sql.id(name)))}) overriding system value
    select ${sql.join([...values.values()])}
    from ${given(columns)}, json_to_recordset((${saved}::text[])[g.n]::json) r(${sql.join(types)})`;
  await writeAndCheck(db, insertion, { table, columns, areThere: true });
}

/** Updates only rows that pass the table's `where`. To reach a deactivated user, pass the table without that. */
export async function updateRows(db: Connection, table: Table, rows: Values[], changed: Values[]): Promise<void> {
  if (sizeOf(rows) === 0) return;
  const settings = changed.map(
    ([column], index) => sql`${sql.id(column.name)} = ${givenAt(rows.length + index, column)}`,
  );
  const update = sql`
    update ${tableOf(table.relation)} t set ${sql.join(settings)} from ${given([...rows, ...changed])}
    where ${matching(rows)} and ${filterOf(table)}`;
  const unchanged = rows.filter(([column]) => !changed.some(([other]) => other === column));
  await writeAndCheck(db, update, { table, columns: [...unchanged, ...changed], areThere: true });
}

/**
 * Finds which of the rows in `columns` other rows refer to, and by which foreign key. References from `own` links do not
 * count, as Grantline deletes those itself.
 */
export async function referrersOf(
  db: Connection,
  table: Table,
  columns: Values[],
  own: Link[] = [],
): Promise<[index: number, ForeignKey][]> {
  const found: [number, ForeignKey][] = [];
  for (const key of sizeOf(columns) > 0 ? table.relation.referrers : []) {
    if (!key.mayRead) continue;
    const isOurs = own
      .filter(({ relation }) => relation.schema === key.schema && relation.name === key.table)
      .filter(({ part, holder, held }) => key.columns.includes((part === "assignments" ? held[0] : holder)?.name ?? ""))
      .map((link) => sql`${filterOf(link)} and ${ofRow(link.holder)} is not null`);
    const points = key.columns.map((name, index) => sql`${sql.id("t", name)} = ${sql.id("doomed", `k${index}`)}`);
    const doomed = sql`(
      select g.n, ${sql.join(key.to.map((name, index) => sql`${sql.id("t", name)} as ${sql.id(`k${index}`)}`))}
      from ${given(columns)} join ${tableOf(table.relation)} t on ${matching(columns)} and ${filterOf(table)}
    ) doomed`;
    const others = allOf([...points, ...isOurs.map((test) => sql`(${test}) is not true`)]);
    const from = sql`${doomed} where exists (select from ${tableOf({ schema: key.schema, name: key.table })} t where ${others})`;
    for (const [place] of await rowsOf<[number]>(db, [sql`doomed.n`], from)) found.push([place - 1, key]);
  }
  return found;
}

/** With `saves`, gives the deleted rows as JSON arrays, by their place in `columns`. */
export async function deleteRows(
  db: Connection,
  table: Table,
  columns: Values[],
  saves = false,
): Promise<Map<number, string>> {
  if (sizeOf(columns) === 0) return new Map();
  const { relation } = table;
  const test = sql`${matching(columns)} and ${filterOf(table)}`;
  if (relation.referrers.length > 0) {
    // Another transaction may be inserting a row that refers to one of these. Without this lock the check below would miss
    // it, and a cascade would then delete it.
    if (relation.columns.some(({ privileges }) => privileges.includes("update")))
      await sql`select from ${tableOf(relation)} t, ${given(columns)} where ${test} for update of t`.execute(db);
    const [[, referrer] = []] = await referrersOf(db, table, columns);
    if (referrer) throw new Mismatch(`rows of ${referrer.table} refer to a row of ${table.label} that is to go`);
  }

  const readable = relation.columns.filter(({ mayRead }) => mayRead).map(ofRow);
  const deletion = sql`delete from ${tableOf(relation)} t using ${given(columns)} where ${test}`;
  const saving = sql`
    with gone as (${deletion} returning g.n, (select to_json(whole) from (select ${sql.join(readable)}) whole) as saved)
    select n::integer - 1 as index, json_agg(saved)::text as saved from gone group by n`;
  const check = { table, columns, areThere: false };
  const rows = await writeAndCheck<{ index: number; saved: string }>(db, saves ? saving : deletion, check);
  return new Map(rows.map(({ index, saved }) => [index, saved]));
}
