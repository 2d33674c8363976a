import { sql } from "kysely";
import type { Column } from "../../targets/catalog.ts";
import type { Layout, Link } from "../../targets/layout.ts";
import type { Facts, LookupRow, Memory } from "../../targets/memory.ts";
import { columnsOfNames, splitName } from "../../targets/names/columns.ts";
import type { Connection } from "../database.ts";
import { selectBoundKeys, selectMemory } from "./memory.ts";
import { mapQuery, NO_ROWS, type Query, readOne, readTogether, selectRows } from "./queries.ts";
import { ALL, asText, isAmong, isCalled, selectFlags, selectLinks, selectLookup } from "./read.ts";
import { filterOf, ofRow, type Sql, tableOf } from "./session.ts";

/**
 * Reads what concerns some users, some tenants, or both, so that a write costs the same however much else the tables hold.
 * The first statement turns names into keys. The second reads those keys' rows, and what is remembered of them.
 */

export interface Selection {
  /** Nothing, for these users' rows in every tenant. */
  tenants?: readonly string[];
  users: readonly string[];
  /** Also the tenants' roles with their permissions, and the rows of everyone else who has one in those tenants. */
  isWholeTenant: boolean;
  /** Other tenants' rows of a permission that looks like one of these are read too. */
  newPermissions: readonly string[];
}

const distinct = (...lists: (readonly string[])[]) => [...new Set(lists.flat())];
const keysOf = (rows: LookupRow[]) => rows.map(([key]) => key);

/** Whether a row is the platform's, or one of these tenants'. */
function isWithin(column: Column | undefined, tenants: readonly string[] | undefined): Sql {
  return column && tenants ? sql`(${ofRow(column)} is null or ${isAmong(column, tenants)})` : ALL;
}

/** Whether a link is one of these tenants', by a column of its own or else by its role's row. `role` is its column for that. */
function belongsTo({ roles }: Layout, link: Link, role: Column | undefined, tenants: readonly string[]): Sql {
  if (link.tenant) return isAmong(link.tenant, tenants);
  if (!role || !roles?.tenant) return sql`false`;
  const own = (key: Sql) =>
    sql`array(select ${key} from ${tableOf(roles.relation)} t where ${isAmong(roles.tenant as Column, tenants)})`;
  if (link.cell?.kind === "list")
    return sql`string_to_array(replace(${asText(role)} collate "C", ' ', ''), ',') && ${own(sql`${asText(roles.key)} collate "C"`)}`;
  return role.type === roles.key.type
    ? sql`${ofRow(role)} = any(${own(ofRow(roles.key))})`
    : sql`${asText(role)} = any(${own(asText(roles.key))})`;
}

/** The keys of all who have a row in these tenants. */
function selectMembers(layout: Layout, tenants: readonly string[]): Query<string[]> {
  const selects = [layout.assignments, layout.userPermissions].flatMap((link) => {
    if (!link) return [];
    const test = belongsTo(layout, link, link.part === "assignments" ? link.held[0] : undefined, tenants);
    return sql`select ${asText(link.holder)} collate "C" as key from ${tableOf(link.relation)} t where ${filterOf(link)} and ${test}`;
  });
  if (selects.length === 0) return NO_ROWS;
  const from = sql`(${sql.join(selects, sql` union all `)}) members where key is not null group by key`;
  return mapQuery(selectRows<[string]>([sql`key`], from), (rows) => rows.flat());
}

/** With no look-up, only the links themselves show which spellings of a permission the application uses. */
function selectAlikePermissions(layout: Layout, names: readonly string[]): Query<string[]> {
  const [link, [place]] = [layout.rolePermissions, columnsOfNames(layout, "permission")];
  const [first] = place?.columns ?? [];
  if (layout.permissions || !link || !first || names.length === 0 || !link.held.some((it) => it.comparisons.length > 0))
    return NO_ROWS;
  const starts = names.flatMap((name) => splitName(name, link.held.length, link.separator)?.[0] ?? []);
  const rows = selectLinks(link, () => isAmong(first, starts));
  return mapQuery(rows, (found) => distinct(found.map(([, , ...held]) => held.join(link.separator))));
}

export async function readPart(
  db: Connection,
  layout: Layout,
  { tenants, users, isWholeTenant, newPermissions }: Selection,
): Promise<{ facts: Facts; memory: Omit<Memory, "platform"> }> {
  const { name: target } = layout;
  const named = await readTogether(db, {
    boundUsers: selectBoundKeys(target, "user", users),
    users: selectLookup(layout.users, (lookup) => isCalled(lookup, users)),
    boundTenants: selectBoundKeys(target, "tenant", tenants ?? []),
    tenants: selectLookup(tenants && layout.tenants, (lookup) => isCalled(lookup, tenants ?? [])),
  });
  const tenantKeys = tenants && distinct(named.boundTenants, layout.tenants ? keysOf(named.tenants) : tenants);
  const members = isWholeTenant && tenantKeys ? await readOne(db, selectMembers(layout, tenantKeys)) : [];
  const keys = distinct(named.boundUsers, layout.users ? keysOf(named.users) : users, members);

  // With no look-up, the rows of `Bob` are found along with those of `bob`, and show in any tenant that the spelling is in use.
  const findsOtherSpellings = (link: Link) => !layout.users && link.holder.comparisons.length > 0;
  const isTheirs = (link: Link) =>
    sql`${isAmong(link.holder, keys)} and ${findsOtherSpellings(link) ? ALL : isWithin(link.tenant, tenantKeys)}`;
  const { userMemory, tenantMemory, alikePermissions, ...facts } = await readTogether(db, {
    users: selectLookup(layout.users, ({ key }) => isAmong(key, keys)),
    tenants: selectLookup(layout.tenants, ({ key }) => (tenantKeys ? isAmong(key, tenantKeys) : ALL)),
    permissions: selectLookup(isWholeTenant ? layout.permissions : undefined),
    roles: selectLookup(layout.roles, ({ tenant }) => isWithin(tenant, tenantKeys)),
    rolePermissions: selectLinks(isWholeTenant ? layout.rolePermissions : undefined, (link) =>
      belongsTo(layout, link, link.holder, tenantKeys ?? []),
    ),
    assignments: selectLinks(layout.assignments, isTheirs),
    userPermissions: selectLinks(layout.userPermissions, isTheirs),
    flags: selectFlags(layout, keys),
    alikePermissions: selectAlikePermissions(layout, newPermissions),
    userMemory: selectMemory(target, "user", keys),
    tenantMemory: selectMemory(target, "tenant", tenantKeys),
  });

  // These are rare, and worth a round trip of their own.
  const known = new Set(keys);
  const otherSpellings = distinct(
    [...facts.assignments, ...facts.userPermissions].flatMap(([key]) => (known.has(key) ? [] : key)),
  );
  const needsPermissions = facts.userPermissions.length > 0 || [...userMemory.values()].some(({ parked }) => parked);
  const more = await readTogether(db, {
    permissions: selectLookup(needsPermissions && !isWholeTenant ? layout.permissions : undefined),
    userMemory: selectMemory(target, "user", otherSpellings),
  });
  return {
    facts: {
      ...facts,
      permissions: isWholeTenant ? facts.permissions : more.permissions,
      misshapen: 0,
      namesElsewhere: { tenant: [], user: [], permission: alikePermissions },
    },
    memory: { tenants: tenantMemory, users: new Map([...userMemory, ...more.userMemory]) },
  };
}
