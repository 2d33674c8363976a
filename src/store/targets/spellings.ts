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
import { mapQuery, NO_ROWS, type Query, readOne, readTogether, selectRows } from "./queries.ts";
import { ofRow, type Sql, tableOf } from "./session.ts";

/** Asks Postgres which texts a column takes for one, by evaluating the column's own comparisons on them. */

/** The texts as a table `t`. It has a column with this one's name, type and collation, so the catalog's expressions apply to it. */
export function asColumn({ name, baseType, collation }: Column, texts: readonly string[] | Sql): Sql {
  const collated = sql`collate ${sql.raw(collation ?? '"default"')}`;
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

function selectAnswer(layout: Layout, question: SpellingQuestion): Query<SpellingAnswer> {
  const { column, texts } = question;
  const lookup = tableToSearch(layout, question);
  const rivals =
    question.searchesStore && asColumn(column, sql`array(select name from grantline.scopes where scope = '/')`);
  const groupings = column.comparisons.map((comparison) => {
    const value = sql.raw(`(${comparison})`);
    const rows = lookup
      ? sql`union all select ${ofRow(column)}::text collate "C", ${value} from ${tableOf(lookup.relation)} t
          where ${isAlikeBy(comparison, column, texts)}`
      : sql``;
    const ofStore = rivals
      ? sql`union all select "grantline spelling" collate "C", ${value} from ${rivals} where ${isAlikeBy(comparison, column, texts)}`
      : sql``;
    return sql`
      select to_json(array_agg(distinct spelling)) as spellings
      from (select "grantline spelling" collate "C", ${value} from ${asColumn(column, texts)} ${rows} ${ofStore}) found(spelling, value)
      where value is not null group by value having min(spelling) <> max(spelling)`;
  });
  const found = selectRows<[string[]]>([sql`spellings`], sql`(${sql.join(groupings, sql` union all `)}) alike`);
  return mapQuery(found, (rows) => ({ ...question, groups: rows.map(([group]) => group) }));
}

/** Where the log added each of these tenants, if the store has it. The test on `entry` is that of the index `audit_scopes`. */
function selectAddedAt(tenants: string[]): Query<Map<string, number>> {
  const added = sql`(
    select name, (
      select coalesce(max(seq), 0) from grantline.audit
      where strpos(entry::text, '"kind":"scope"') > 0 and entry ->> 'event' = 'change' and entry ->> 'op' = 'add'
        and entry ->> 'scope' = name
    ) as seq
    from grantline.scopes where scope = '/' and name = any(${tenants}::text[])
  ) added`;
  const rows = tenants.length > 0 ? selectRows<[string, number]>([sql`name`, sql`seq`], added) : NO_ROWS;
  return mapQuery<[string, number][], Map<string, number>>(rows, (found) => new Map(found));
}

/** `hasStore` is false before a target's first apply, when there may be no store to ask. */
export async function readSpellings(
  db: Connection,
  layout: Layout,
  names: NamesByKind,
  { hasStore, searchesStore }: { hasStore: boolean; searchesStore: boolean },
): Promise<Spellings> {
  const queries = spellingQuestions(layout, names).map((question) =>
    selectAnswer(layout, { ...question, searchesStore: searchesStore && question.kind === "tenant" }),
  );
  const answers = await readTogether(db, Object.fromEntries(queries.entries()));
  const alike = alikeNames(layout, names, Object.values(answers));
  return { alike, addedAt: await readOne(db, selectAddedAt(hasStore ? [...alike.tenant.keys()] : [])) };
}
