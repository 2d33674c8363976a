import { sql } from "kysely";
import type { Column } from "../../targets/catalog.ts";
import type { Layout } from "../../targets/layout.ts";
import {
  alikeNames,
  type NamesByKind,
  type SpellingAnswer,
  type SpellingQuestion,
  type Spellings,
  spellingQuestions,
  tableToSearch,
} from "../../targets/names/spellings.ts";
import type { Connection } from "../database.ts";
import { ofRow, rowsOf, type Sql, tableOf } from "./session.ts";

/** Asks Postgres which texts a column takes for one, by evaluating the column's own comparisons on them. */

/** The texts as a table `t`. It has a column with this one's name, type and collation, so the catalog's expressions apply to it. */
function asColumn({ name, baseType, collation }: Column, texts: string[]): Sql {
  const collated = collation ? sql`collate ${sql.raw(collation)}` : sql``;
  return sql`(
    select spelling as "grantline spelling", spelling::${sql.raw(baseType)} ${collated} as ${sql.id(name)}
    from unnest(${texts}::text[]) spelling
  ) t`;
}

/** Whether the row `t` holds one of these texts by one comparison. It is the index's own expression, so the index can serve. */
function isAlikeBy(comparison: string, column: Column, texts: string[]): Sql {
  const value = sql.raw(`(${comparison})`);
  return sql`${value} = any(array(select ${value} from ${asColumn(column, texts)}))`;
}

export function isAlike(column: Column, texts: string[]): Sql[] {
  return column.comparisons.map((comparison) => isAlikeBy(comparison, column, texts));
}

async function answer(db: Connection, layout: Layout, question: SpellingQuestion): Promise<SpellingAnswer> {
  const { column, texts } = question;
  const lookup = tableToSearch(layout, question);
  const groupings = column.comparisons.map((comparison) => {
    const value = sql.raw(`(${comparison})`);
    const rows = lookup
      ? sql`union all select ${ofRow(column)}::text collate "C", ${value} from ${tableOf(lookup.relation)} t
          where ${isAlikeBy(comparison, column, texts)}`
      : sql``;
    return sql`
      select to_json(array_agg(distinct spelling)) as spellings
      from (select "grantline spelling" collate "C", ${value} from ${asColumn(column, texts)} ${rows}) found(spelling, value)
      where value is not null group by value having min(spelling) <> max(spelling)`;
  });
  const found = await rowsOf<[string[]]>(db, [sql`spellings`], sql`(${sql.join(groupings, sql` union all `)}) alike`);
  return { ...question, groups: found.map(([group]) => group) };
}

/** The test on `entry` is that of the index `audit_scopes`. */
async function readAddedAt(db: Connection, tenants: string[]): Promise<Map<string, number>> {
  const added = sql`(
    select entry ->> 'scope' as tenant, max(seq) as seq from grantline.audit
    where strpos(entry::text, '"kind":"scope"') > 0 and entry ->> 'event' = 'change' and entry ->> 'op' = 'add'
      and entry ->> 'scope' = any(${tenants}::text[])
    group by 1
  ) added`;
  return new Map(await rowsOf<[string, number]>(db, [sql`tenant`, sql`seq`], added));
}

export async function readSpellings(
  db: Connection,
  layout: Layout,
  names: NamesByKind,
  hasLog: boolean,
): Promise<Spellings> {
  const answers: SpellingAnswer[] = [];
  for (const question of spellingQuestions(layout, names)) answers.push(await answer(db, layout, question));
  const alike = alikeNames(layout, names, answers);
  return {
    alike,
    addedAt: hasLog && alike.tenant.size > 0 ? await readAddedAt(db, [...alike.tenant.keys()]) : new Map(),
  };
}
