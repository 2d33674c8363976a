import { sql } from "kysely";
import { type Column, misfitOf, type Relation } from "../../targets/catalog.ts";
import type { Layout, Link, Lookup } from "../../targets/layout.ts";
import type { Facts, LinkRow, LookupRow } from "../../targets/memory.ts";
import type { Connection } from "../database.ts";
import { mapQuery, NO_ROWS, type Query, readTogether, rowsOf, selectRows } from "./queries.ts";
import { filterOf, isWellShaped, ofRow, type Sql, tableOf, whereOf } from "./session.ts";
import { isAlike } from "./spellings.ts";

/** Reads the mapped columns, and no others. `read-part.ts` uses the same queries for some users or tenants. */

export const ALL = sql`true`;
export const asText = (column: Column | undefined) => (column ? sql`${ofRow(column)}::text` : sql`null::text`);

/** By the column's own equality, and in its own type where that is safe, so that an index can serve. */
export function isAmong(column: Column, values: readonly string[]): Sql {
  if (!column.isText && !/^(int[248]|uuid)$/.test(column.base)) return sql`${asText(column)} = any(${values}::text[])`;
  const fitting = values.filter((value) => !misfitOf(column, value));
  const isEqual = sql`${ofRow(column)} = any(${fitting}::text[]::${sql.raw(column.baseType)}[])`;
  return sql`(${sql.join([isEqual, ...isAlike(column, fitting)], sql` or `)})`;
}

function nameOf({ name, separator, within }: Lookup): Sql {
  const outer = within
    ? [
        sql`(select ${sql.id("o", within.name.name)} from ${tableOf(within.relation)} o where ${sql.id("o", within.key.name)} = ${ofRow(within.column)})`,
      ]
    : [];
  return sql.join([...outer, ...name.map(asText)], sql` || ${separator}::text || `);
}

export function isCalled(lookup: Lookup, names: readonly string[]): Sql {
  const [column, second] = lookup.name;
  return column && !second ? isAmong(column, names) : sql`${nameOf(lookup)} = any(${names}::text[])`;
}

export function selectLookup(
  lookup: Lookup | undefined,
  test: (lookup: Lookup) => Sql = () => ALL,
): Query<LookupRow[]> {
  if (!lookup) return NO_ROWS;
  const { key, verified, tenant } = lookup;
  // A user with no name yet is still a user, whose rows count.
  const name = sql`case when ${whereOf(lookup)} then coalesce(${nameOf(lookup)}, '') end`;
  const isVerified = verified ? sql`coalesce(${asText(verified)} <> 'false', false)` : ALL;
  const hiddenName =
    (lookup.part === "users" || lookup.part === "tenants") && lookup.where.length > 0
      ? [sql`case when ${whereOf(lookup)} is not true then ${nameOf(lookup)} end`]
      : [];
  const more = verified || tenant || hiddenName.length > 0 ? [isVerified, asText(tenant), ...hiddenName] : [];
  return selectRows(
    [asText(key), name, ...more],
    sql`${tableOf(lookup.relation)} t where ${ofRow(key)} is not null and ${test(lookup)}`,
  );
}

export function selectLinks(link: Link | undefined, test: (link: Link) => Sql = () => ALL): Query<LinkRow[]> {
  if (!link) return NO_ROWS;
  const { holder, tenant, held, relation } = link;
  return selectRows(
    [holder, tenant, ...held].map(asText),
    sql`${tableOf(relation)} t where ${filterOf(link)} and ${ofRow(holder)} is not null and ${test(link)}`,
  );
}

export function selectFlags({ users, flags }: Layout, keys?: readonly string[]): Query<Facts["flags"]> {
  if (!users || flags.size === 0) return mapQuery(NO_ROWS, () => new Map());
  const columns = Array.from(flags.values(), ofRow);
  const from = sql`${tableOf(users.relation)} t where (${sql.join(columns, sql` or `)}) and ${keys ? isAmong(users.key, keys) : ALL}`;
  return mapQuery(
    selectRows<[key: string, ...isSet: boolean[]]>([asText(users.key), ...columns], from),
    (rows) =>
      new Map([...flags.keys()].map((role, index) => [role, rows.flatMap((row) => (row[index + 1] ? row[0] : []))])),
  );
}

function countMisshapen({ rolePermissions, assignments }: Layout): Query<number> {
  const counts = [rolePermissions, assignments].flatMap((link) =>
    link?.unused.length
      ? sql`(select count(*) from ${tableOf(link.relation)} t where ${whereOf(link)} and not ${isWellShaped(link)})`
      : [],
  );
  return { select: counts.length > 0 ? sql`select (${sql.join(counts, sql` + `)})::text` : undefined, parse: Number };
}

export async function readFacts(db: Connection, layout: Layout): Promise<Facts> {
  const { sharesNames } = layout.traits;
  const facts = await readTogether(db, {
    users: selectLookup(layout.users),
    tenants: selectLookup(layout.tenants),
    permissions: selectLookup(layout.permissions),
    roles: selectLookup(layout.roles),
    rolePermissions: selectLinks(layout.rolePermissions),
    assignments: selectLinks(layout.assignments),
    userPermissions: selectLinks(sharesNames ? undefined : layout.userPermissions),
    flags: selectFlags(layout),
    misshapen: countMisshapen(layout),
  });
  return sharesNames ? { ...facts, userPermissions: facts.rolePermissions } : facts;
}

/** Whether Casbin's rows have a domain. Nothing, if there are none to tell by. */
export async function rowsHaveDomains(db: Connection, relation: Relation): Promise<boolean | undefined> {
  const mostHave = (ptype: string, column: string) => sql`(
    select 2 * count(*) filter (where ${sql.id(column)} not in ('', 'allow', 'deny')) > nullif(count(*), 0)
    from ${tableOf(relation)} where ptype = ${ptype}
  )`;
  const { rows } = await sql<{
    has: boolean | null;
  }>`select coalesce(${mostHave("g", "v2")}, ${mostHave("p", "v3")}) as has`.execute(db);
  return rows[0]?.has ?? undefined;
}

/** The values of a column, the commonest first, for an import to go by. */
export async function commonValues(
  db: Connection,
  relation: Relation,
  column: Column,
): Promise<[string | null, number][]> {
  const counted = sql`(select ${asText(column)} as value, count(*) as amount from ${tableOf(relation)} t group by 1 order by 2 desc, 1 limit 10000) c`;
  return rowsOf(db, [sql`value`, sql`amount`], counted);
}
