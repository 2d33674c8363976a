import { sql } from "kysely";
import { LINKS } from "../../policy/mapping.ts";
import type { TargetChange } from "../../schemas/plan.ts";
import type { Column } from "../../targets/catalog.ts";
import type { Layout, Lookup, Table } from "../../targets/layout.ts";
import type { NewRow, Writes } from "../../targets/writes.ts";
import type { Connection } from "../database.ts";
import { addLinks, cellChangesOf, columnsOf, removeLinks } from "./links.ts";
import { deleteRows, fromNames, insertRows, Mismatch, referrersOf, updateRows } from "./rows.ts";
import { constantFor, exactText, filterOf, type Sql, tableOf, type Values } from "./session.ts";

/** One target's writes, in an order that foreign keys allow. */

async function insertNamed(db: Connection, lookup: Lookup | undefined, rows: NewRow[]): Promise<void> {
  if (!lookup) return;
  const { key, name, tenant, separator } = lookup;
  const columns = name.map((column, index): Values => [column, rows.map((row) => row.name[index] ?? "")]);
  if (tenant) columns.push([tenant, rows.map((row) => row.tenant)]);
  const returned = [key, ...columns.map(([column]) => column)];
  const inserted = await insertRows(db, lookup, columns, () => rows.map((row) => row.name.join(separator)), returned);
  const keys = new Map(inserted.map(([own, ...rest]) => [JSON.stringify(rest), own]));
  for (const [index, row] of rows.entries()) {
    const own = keys.get(JSON.stringify(columns.map(([, values]) => values[index])));
    if (own == null) throw new Mismatch(`a new row of ${lookup.label} got no ${key.name}; give it one under insert`);
    row.key = own;
    if (row.memory) row.memory.key = own;
  }
}

type Rename = Writes["renames"][number];

function renameIn(
  table: Table & { tenant?: Column },
  column: Column,
  { from, to, tenant }: Rename,
  isList: boolean,
): Sql {
  const entries = sql`unnest(string_to_array(${exactText(column)}, ',')) with ordinality e(entry, place)`;
  const isOld = isList
    ? sql`exists (select from ${entries} where btrim(entry) = ${from})`
    : sql`${exactText(column)} = ${from}`;
  const value = isList
    ? sql`(select string_agg(case when btrim(entry) = ${from} then ${to} else entry end, ',' order by place) from ${entries})`
    : constantFor(column, to);
  const others = table.part === "roles" ? fromNames(table, () => [to]) : [];
  const settings = [
    sql`${sql.id(column.name)} = ${value}`,
    ...others.map(([other, [text = null]]) => sql`${sql.id(other.name)} = ${constantFor(other, text)}`),
  ];
  const isThere = tenant === undefined || !table.tenant ? sql`true` : sql`${exactText(table.tenant)} = ${tenant}`;
  return sql`update ${tableOf(table.relation)} t set ${sql.join(settings)} where ${isOld} and ${isThere} and ${filterOf(table)}`;
}

/** One statement for all the tables, as a foreign key may join them by the name. */
async function renameEverywhere(
  db: Connection,
  { roles, rolePermissions, assignments }: Layout,
  rename: Rename,
): Promise<void> {
  const places = [
    [roles, roles?.name[0], false],
    [rolePermissions, rolePermissions?.holder, false],
    [assignments, assignments?.held[0], assignments?.cell?.kind === "list"],
  ] as const;
  const updates = places.flatMap(([table, column, isList]) =>
    table && column ? renameIn(table, column, rename, isList) : [],
  );
  const steps = updates.map((update, index) => sql`${sql.id(`u${index}`)} as (${update} returning 1)`);
  const counts = updates.map((_, index) => sql`(select count(*) from ${sql.id(`u${index}`)})`);
  const statement = sql<{
    amount: number;
  }>`with ${sql.join(steps)} select (${sql.join(counts, sql` + `)})::integer as amount`;
  await statement.execute(db);
  // A trigger or a rule may have undone the rename. If so, the same statement finds rows again.
  if ((await statement.execute(db)).rows[0]?.amount !== 0) throw new Mismatch(`${rename.from} does not stay renamed`);
}

function removedRoles({ roles, isByName }: Layout, rows: Writes["removedRoles"]): Values[] {
  if (!roles) return [];
  const keys: Values = [roles.key, rows.map(({ key }) => key)];
  return isByName && roles.tenant ? [keys, [roles.tenant, rows.map(({ tenant }) => tenant)]] : [keys];
}

export async function writeTarget(db: Connection, layout: Layout, writes: Writes): Promise<void> {
  const { users, permissions, roles, flags } = layout;
  for (const rename of writes.renames) await renameEverywhere(db, layout, rename);
  // Rows go before others come, as a unique index may take an old role's name for a new one's. A cell is edited in one step,
  // and refers to the old role until then.
  const hasCells = LINKS.some((part) => layout[part]?.cell);
  for (const part of LINKS) await removeLinks(db, layout[part], writes[part]);
  if (roles && !hasCells) await deleteRows(db, roles, removedRoles(layout, writes.removedRoles));
  if (roles) {
    const names = writes.roleNames.map(({ name }) => name);
    const renamed = [...roles.name.map((column): Values => [column, names]), ...fromNames(roles, () => names)];
    await updateRows(db, roles, [[roles.key, writes.roleNames.map(({ key }) => key)]], renamed);
  }
  await insertNamed(db, permissions, writes.permissions);
  await insertNamed(db, roles, writes.roles);
  for (const part of LINKS) await addLinks(db, layout[part], writes[part]);

  for (const [role, column] of flags) {
    const own = writes.flags.filter((flag) => flag.role === role);
    const values: Values = [column, own.map(({ isSet }) => String(isSet))];
    // A flag that the policy gave is taken even from a user who is switched off.
    if (users) await updateRows(db, { ...users, where: [] }, [[users.key, own.map(({ key }) => key)]], [values]);
  }
  if (roles && hasCells) await deleteRows(db, roles, removedRoles(layout, writes.removedRoles));
}

export interface Obstacle {
  change: TargetChange;
  /** The table whose rows refer to the one that would be deleted. */
  referrer: string;
  /** The role that is connected may not read that table, so it is not known whether any do. */
  isUnseen?: true;
}

/** Whether any row is to be deleted that rows of another table could refer to. */
export function mayMeetObstacles(layout: Layout, writes: Writes): boolean {
  const isReferredTo = (table: Table | undefined) => Boolean(table?.relation.referrers.length);
  return (
    (writes.removedRoles.length > 0 && isReferredTo(layout.roles)) ||
    LINKS.some((part) => writes[part].remove.length > 0 && isReferredTo(layout[part]) && !layout[part]?.cell?.isOfUser)
  );
}

/** The deletions that would take unmapped rows along, or fail on them. */
export async function obstaclesTo(db: Connection, layout: Layout, writes: Writes): Promise<Obstacle[]> {
  const obstacles: Obstacle[] = [];
  const links = [layout.assignments, layout.rolePermissions].filter((link) => link !== undefined);
  async function look(table: Table, columns: Values[], changes: TargetChange[][]): Promise<void> {
    const note = (own: TargetChange[] = [], more: Omit<Obstacle, "change">) => {
      for (const change of own) obstacles.push({ change, ...more });
    };
    for (const [index, key] of await referrersOf(db, table, columns, table.part === "roles" ? links : []))
      note(changes[index], { referrer: key.table });
    const unseen = table.relation.referrers.find(({ mayRead }) => !mayRead);
    if (unseen) note(changes.flat(), { referrer: unseen.table, isUnseen: true });
  }

  if (layout.roles)
    await look(
      layout.roles,
      removedRoles(layout, writes.removedRoles),
      writes.removedRoles.map(({ change }) => [change]),
    );
  for (const part of LINKS) {
    const link = layout[part];
    if (!link?.relation.referrers.length || link.cell?.isOfUser) continue;
    const deleted = link.cell
      ? (await cellChangesOf(db, link, link.cell, writes[part], false)).deleted
      : writes[part].remove.map((write) => ({ ...write, removed: [write] }));
    await look(
      link,
      columnsOf(link, deleted),
      deleted.map(({ removed }) => removed.map(({ change }) => change)),
    );
  }
  return obstacles;
}
