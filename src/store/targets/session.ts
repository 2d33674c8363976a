import { type RawBuilder, sql } from "kysely";
import { Failure } from "../../policy/findings.ts";
import { type Column, comparesLoosely, type Relation } from "../../targets/catalog.ts";
import type { Table } from "../../targets/layout.ts";
import { isConnectionError } from "../connection/errors.ts";
import type { Connection } from "../database.ts";

/**
 * The SQL for an application's own tables. Every name comes from the catalog and is quoted, and every value travels as a
 * parameter. Many rows go as arrays in one statement, so statements do not grow with rows. No table is ever locked, only
 * rows, so the application's reads never wait.
 */

export type Sql = RawBuilder<unknown>;

/** The application's next writes queue behind the rows that are locked by then, so Grantline does not wait for long. */
export const LONGEST_WAIT = 5;

/** Postgres turned a statement down. What was done to the target is undone, and the transaction can go on. */
export class Rejection extends Failure {
  readonly sqlState: string;
  constructor(message: string, sqlState: string) {
    super(message);
    this.sqlState = sqlState;
  }
}

/** Its triggers and views expect the usual search path. Row-level security is to fail, and not to hide rows. */
export async function asApplication<T>(db: Connection, seconds: number, work: () => Promise<T>): Promise<T> {
  const wait = Math.max(1, Math.min(seconds, LONGEST_WAIT) * 1000);
  const { rows } = await sql<{ wait: string }>`select current_setting('lock_timeout') as wait`.execute(db);
  await sql
    .raw(
      `savepoint target; set local search_path to default; set local row_security = off; set local lock_timeout = ${wait}`,
    )
    .execute(db);
  try {
    const result = await work();
    await sql`release target; set local search_path = pg_catalog, pg_temp; set local lock_timeout = ${sql.lit(rows[0]?.wait ?? "0")}`.execute(
      db,
    );
    return result;
  } catch (error) {
    const { severity, code = "", message } = error as { severity?: string; code?: string; message: string };
    if (isConnectionError(error)) throw error;
    await sql`rollback to target; release target`.execute(db);
    if (severity === undefined) throw error;
    // Not the detail, which would show the row's other columns.
    throw new Rejection(message, code);
  }
}

/** Does some work and rolls it back. Within `asApplication`, which rolls back what fails. */
export async function undone(db: Connection, work: () => Promise<void>): Promise<void> {
  await sql`savepoint rehearsal`.execute(db);
  await work();
  await sql`rollback to rehearsal`.execute(db);
}

export const tableOf = ({ schema, name }: Pick<Relation, "schema" | "name">) => sql.id(schema, name);
/** Each statement calls its table `t`. */
export const ofRow = ({ name }: Column) => sql.id("t", name);
/** A column as a text that is equal only to itself. */
export const exactText = (column: Column) => sql`(${ofRow(column)}::text collate "C")`;
export const typed = (value: Sql, { type }: Column) => sql`${value}::${sql.raw(type)}`;
export const constantFor = (column: Column, value: string | null) => typed(sql`${value}::text`, column);
export const allOf = (tests: Sql[]) => (tests.length > 0 ? sql`(${sql.join(tests, sql` and `)})` : sql`true`);

export function whereOf({ where }: Table): Sql {
  return allOf(
    where.map(([column, value]) =>
      value === null ? sql`${ofRow(column)} is null` : sql`${ofRow(column)} = ${constantFor(column, value)}`,
    ),
  );
}

export const isWellShaped = ({ unused }: Table) =>
  allOf(unused.map((column) => sql`coalesce(${ofRow(column)}::text, '') = ''`));
/** The rows that a mapping is about. */
export const filterOf = (table: Table) => sql`${whereOf(table)} and ${isWellShaped(table)}`;

/** A value for one column of each of many rows. */
export type Values = [Column, (string | null)[]];

/** The rows as a table `g`, whose column `n` counts from 1. */
export function given(columns: Values[]): Sql {
  const arrays = columns.map(([, values]) => sql`${values}::text[]`);
  const names = columns.map((_, index) => sql.id(`c${index}`));
  return sql`unnest(${sql.join(arrays)}) with ordinality g(${sql.join(names)}, n)`;
}

export const givenAt = (index: number, column: Column) => typed(sql.id("g", `c${index}`), column);

/** Whether `t` is the row that the first of the given columns describe. */
export function matching(columns: Values[]): Sql {
  return allOf(
    columns.flatMap(([column, values], index) => {
      // Plain equality can use an index, or a hash.
      const equals = sql.raw(values.includes(null) ? "is not distinct from" : "=");
      const test = sql`${ofRow(column)} ${equals} ${givenAt(index, column)}`;
      // Deleting the rows of `ACME` must not delete those of `acme`.
      return comparesLoosely(column) ? [test, sql`${exactText(column)} ${equals} ${sql.id("g", `c${index}`)}`] : test;
    }),
  );
}

/** Through JSON, which is quicker than rows, and the same with both drivers. A column at a time is quicker again. */
export async function rowsOf<T>(db: Connection, cells: Sql[], from: Sql): Promise<T[]> {
  const names = cells.map((_, index) => sql.id(`c${index}`));
  const { rows } = await sql<Record<string, string | null>>`
    select ${sql.join(names.map((name) => sql`to_json(array_agg(${name}))::text as ${name}`))}
    from (select ${sql.join(cells)} from ${from}) found(${sql.join(names)})`.execute(db);
  const columns: unknown[][] = Object.values(rows[0] ?? {}).map((text) => JSON.parse(text ?? "[]"));
  return (columns[0] ?? []).map((_, index) => columns.map((column) => column[index]) as T);
}
