import { sql } from "kysely";
import type { Layout } from "../../targets/layout.ts";
import { columnsOfNames, type NameKind, splitName } from "../../targets/names/columns.ts";
import type { Connection } from "../database.ts";
import type { Sql } from "./session.ts";
import { asColumn } from "./spellings.ts";

/**
 * Two tenants may bring the same new name at once, or two that look alike. There is no row to lock yet, so each locks a row of
 * `grantline.locks` that stands for the name, and then reads again. The second then sees what the first has committed.
 */

/** Names share this many rows, so that the table stays small. Two that share one only take turns. */
const ROWS_FOR_EACH_KIND = 1024;

/** Until the transaction ends. In order, so that two writes cannot each get half. */
async function lockRows(db: Connection, names: Sql): Promise<void> {
  await sql`
    insert into grantline.locks select distinct name collate "C" from (${names}) wanted(name) order by 1
    on conflict (name) do update set name = excluded.name where false`.execute(db);
}

export async function lockNames(db: Connection, layout: Layout, names: [NameKind, string[]][]): Promise<void> {
  const selects = names.flatMap(([kind, own]) =>
    columnsOfNames(layout, kind).flatMap(({ columns, separator }) => {
      const [first] = columns;
      const starts = own.flatMap((name) => splitName(name, columns.length, separator)?.[0] ?? []);
      if (!first || starts.length === 0) return [];
      // Values that Postgres takes for equal have the same hash, whatever their type and collation.
      const values = first.comparisons.length > 0 ? first.comparisons : ['"grantline spelling"'];
      const column = first.isText ? first : { ...first, baseType: "text" };
      return values.map(
        (value) => sql`
          select ${`${kind} name `}::text || (hash_array(array[${sql.raw(value)}]) & ${sql.lit(ROWS_FOR_EACH_KIND - 1)})
          from ${asColumn(column, starts)}`,
      );
    }),
  );
  if (selects.length > 0) await lockRows(db, sql.join(selects, sql` union all `));
}

/** For a tenant's write that has to compare a whole target. */
export function lockWholeTargets(db: Connection): Promise<void> {
  return lockRows(db, sql`select 'whole target'::text`);
}
