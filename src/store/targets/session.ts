import { type RawBuilder, sql } from "kysely";
import { Failure } from "../../policy/findings.ts";
import { type Column, comparesLoosely, type Relation } from "../../targets/catalog.ts";
import type { Table } from "../../targets/layout.ts";
import { isConnectionError } from "../connection/errors.ts";
import type { Connection } from "../database.ts";
import { sendTogether } from "../transactions/statements.ts";

/**
 * The SQL for an application's own tables. Every name comes from the catalog and is quoted, and every value travels as a
 * parameter. Many rows go as arrays in one statement, so statements do not grow with rows. No table is ever locked, only
 * rows, so the application's reads never wait.
 */

export type Sql = RawBuilder<unknown>;

/** Seconds to wait for one of the application's locks. Meanwhile the application's writes queue behind the rows that Grantline has locked. */
export const LONGEST_WAIT = 5;

/** Postgres turned a statement down. What was done to the target is undone, and the transaction can go on. */
export class Rejection extends Failure {
  readonly sqlState: string;
  constructor(message: string, sqlState: string) {
    super(message);
    this.sqlState = sqlState;
  }
}

/**
 * Runs `work` with the settings that the application's triggers and views expect, and undoes it if it fails. Row-level security
 * then raises an error, where it would hide rows. `last` is sent after it, in the same round trip as the old settings.
 */
export async function asApplication<T>(
  db: Connection,
  seconds: number,
  work: () => Promise<T>,
  last: Sql[] = [],
): Promise<T> {
  const wait = Math.max(1, Math.min(seconds, LONGEST_WAIT) * 1000);
  const [earlier] = await sendTogether<{ wait: string }>(db, [
    sql`select current_setting('lock_timeout') as wait`,
    sql.raw(
      `savepoint target; set local search_path to default; set local row_security = off; set local lock_timeout = ${wait}`,
    ),
  ]);
  try {
    const result = await work();
    const leaving = sql`release target; set local search_path = pg_catalog, pg_temp; set local lock_timeout = ${sql.lit(earlier?.wait ?? "0")}`;
    await sendTogether(db, [...last, leaving]);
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

/** A deferred constraint would otherwise fail at the commit, with no word of which target it was. */
export const CHECK_DEFERRED = sql`set constraints all immediate`;

/** Does some work and rolls it back. Within `asApplication`, which rolls back what fails. */
export async function undone(db: Connection, work: () => Promise<void>): Promise<void> {
  await sql`savepoint rehearsal`.execute(db);
  await work();
  await sendTogether(db, [CHECK_DEFERRED, sql`rollback to rehearsal`]);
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

/** Whether the row `t` has the values of the row `g`. `columns` must be the first of those passed to `given`. */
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
