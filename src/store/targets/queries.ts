import { sql } from "kysely";
import type { Connection } from "../database.ts";
import type { Sql } from "./session.ts";

/** Many reads as one statement. That is one round trip, and one snapshot, while other tenants' writes commit. */

export interface Query<T> {
  /** Gives one text. Nothing, if the answer is known without asking. */
  select?: Sql;
  parse(text: string | null): T;
}

export const NO_ROWS: Query<never[]> = { parse: () => [] };

/** Rows travel as JSON, which is quicker than the protocol's own rows, and the same with both drivers. A column at a time is quicker again. */
export function selectRows<T>(cells: Sql[], from: Sql): Query<T[]> {
  const names = cells.map((_, index) => sql.id(`c${index}`));
  return {
    select: sql`
      select json_build_array(${sql.join(names.map((name) => sql`array_agg(${name})`))})::text
      from (select ${sql.join(cells)} from ${from}) found(${sql.join(names)})`,
    parse(text) {
      const columns: (unknown[] | null)[] = JSON.parse(text ?? "[]");
      const [first, second, third] = [columns[0] ?? [], columns[1] ?? [], columns[2] ?? []];
      // Links have three columns and are by far the most rows. Spelling that case out makes them several times quicker.
      if (columns.length === 3) return first.map((cell, index) => [cell, second[index], third[index]] as T);
      return first.map((_, index) => columns.map((column) => column?.[index]) as T);
    },
  };
}

export function mapQuery<T, U>({ select, parse }: Query<T>, convert: (found: T) => U): Query<U> {
  return { select, parse: (text) => convert(parse(text)) };
}

type Answers<Q> = { [K in keyof Q]: Q[K] extends Query<infer T> ? T : never };

/** Several queries as one, whose answer has the same keys. */
export async function readTogether<Q extends Record<string, Query<unknown>>>(
  db: Connection,
  queries: Q,
): Promise<Answers<Q>> {
  const entries = Object.entries(queries);
  const selects = entries.flatMap(([, { select }], index) =>
    select ? sql`(${select}) as ${sql.id(`q${index}`)}` : [],
  );
  const [row] =
    selects.length > 0 ? (await sql<Record<string, string | null>>`select ${sql.join(selects)}`.execute(db)).rows : [];
  return Object.fromEntries(
    entries.map(([key, { parse }], index) => [key, parse(row?.[`q${index}`] ?? null)]),
  ) as Answers<Q>;
}

export async function readOne<T>(db: Connection, query: Query<T>): Promise<T> {
  return (await readTogether(db, { query })).query;
}

export const rowsOf = <T>(db: Connection, cells: Sql[], from: Sql) => readOne(db, selectRows<T>(cells, from));
