import { sql } from "kysely";
import { type Column, misfitOf, type Relation } from "../../targets/catalog.ts";
import type { Layout, Link, Lookup } from "../../targets/layout.ts";
import type { Facts, LinkRow, LookupRow, Memory } from "../../targets/memory.ts";
import type { Connection } from "../database.ts";
import { readUserMemory } from "./memory.ts";
import { filterOf, isWellShaped, ofRow, rowsOf, type Sql, tableOf, whereOf } from "./session.ts";
import { isAlike } from "./spellings.ts";

/** Reads the mapped columns, and no others. */

const ALL = sql`true`;
const asText = (column: Column | undefined) => (column ? sql`${ofRow(column)}::text` : sql`null::text`);

/** By the column's own equality, and in its own type where that is safe, so that an index can serve. */
function isAmong(column: Column, values: string[]): Sql {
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

function readLookup(db: Connection, lookup: Lookup | undefined, test: Sql = ALL): Promise<LookupRow[]> | LookupRow[] {
  if (!lookup) return [];
  const { key, verified, tenant } = lookup;
  // A user with no name yet is still a user, whose rows count.
  const name = sql`case when ${whereOf(lookup)} then coalesce(${nameOf(lookup)}, '') end`;
  const isVerified = verified ? sql`coalesce(${asText(verified)} <> 'false', false)` : ALL;
  const hiddenName =
    lookup.part === "users" && lookup.where.length > 0
      ? [sql`case when ${whereOf(lookup)} is not true then ${nameOf(lookup)} end`]
      : [];
  const more = verified || tenant || hiddenName.length > 0 ? [isVerified, asText(tenant), ...hiddenName] : [];
  return rowsOf(
    db,
    [asText(key), name, ...more],
    sql`${tableOf(lookup.relation)} t where ${ofRow(key)} is not null and ${test}`,
  );
}

function readLink(db: Connection, link: Link | undefined, holders?: string[]): Promise<LinkRow[]> | LinkRow[] {
  if (!link) return [];
  const { holder, tenant, held, relation } = link;
  const test = holders ? isAmong(holder, holders) : sql`${ofRow(holder)} is not null`;
  return rowsOf(
    db,
    [holder, tenant, ...held].map(asText),
    sql`${tableOf(relation)} t where ${filterOf(link)} and ${test}`,
  );
}

async function readFlags(db: Connection, { users, flags }: Layout, keys?: string[]): Promise<Facts["flags"]> {
  const found: Facts["flags"] = new Map();
  for (const [role, column] of flags) {
    if (!users) break;
    const from = sql`${tableOf(users.relation)} t where ${ofRow(column)} and ${keys ? isAmong(users.key, keys) : ALL}`;
    found.set(role, (await rowsOf<[string]>(db, [asText(users.key)], from)).flat());
  }
  return found;
}

async function countMisshapen(db: Connection, { rolePermissions, assignments }: Layout): Promise<number> {
  let total = 0;
  for (const link of [rolePermissions, assignments]) {
    if (!link?.unused.length) continue;
    const from = sql`${tableOf(link.relation)} t where ${whereOf(link)} and not ${isWellShaped(link)}`;
    total += (await rowsOf(db, [ALL], from)).length;
  }
  return total;
}

export async function readFacts(db: Connection, layout: Layout): Promise<Facts> {
  const rolePermissions = await readLink(db, layout.rolePermissions);
  return {
    users: await readLookup(db, layout.users),
    tenants: await readLookup(db, layout.tenants),
    permissions: await readLookup(db, layout.permissions),
    roles: await readLookup(db, layout.roles),
    rolePermissions,
    assignments: await readLink(db, layout.assignments),
    userPermissions: layout.traits.sharesNames ? rolePermissions : await readLink(db, layout.userPermissions),
    flags: await readFlags(db, layout),
    misshapen: await countMisshapen(db, layout),
  };
}

/** The rows of the users who are bound to these names or go by them, and what is remembered of those. */
export async function readFactsOf(
  db: Connection,
  layout: Layout,
  names: string[],
): Promise<{ facts: Facts; users: Memory["users"] }> {
  const lookup = layout.users;
  const bound = [...(await readUserMemory(db, layout.name, { names })).keys()];
  const [column, second] = lookup?.name ?? [];
  const isCalled =
    lookup && column && (second ? sql`${nameOf(lookup)} = any(${names}::text[])` : isAmong(column, names));
  const users = lookup ? await readLookup(db, lookup, sql`(${isCalled} or ${isAmong(lookup.key, bound)})`) : [];
  const keys = [...new Set([...bound, ...(lookup ? users.map(([key]) => key) : names)])];

  const assignments = await readLink(db, layout.assignments, keys);
  const userPermissions = await readLink(db, layout.userPermissions, keys);
  // With no look-up, the rows of `Bob` are found along with those of `bob`.
  const holders = [...assignments, ...userPermissions].map(([holder]) => holder);
  const memory = await readUserMemory(db, layout.name, { keys: [...new Set([...keys, ...holders])] });
  const needsPermissions = userPermissions.length > 0 || [...memory.values()].some(({ parked }) => parked);
  const facts: Facts = {
    users,
    tenants: await readLookup(db, layout.tenants),
    permissions: needsPermissions ? await readLookup(db, layout.permissions) : [],
    roles: await readLookup(db, layout.roles),
    rolePermissions: [],
    assignments,
    userPermissions,
    flags: await readFlags(db, layout, keys),
    misshapen: 0,
  };
  return { facts, users: memory };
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
