import type { Finding } from "../policy/findings.ts";
import { groupBy } from "../util/maps.ts";
import type { Catalog, Column, Relation } from "./catalog.ts";
import { type Layout, type Link, type Lookup, type Table, targetError } from "./layout.ts";

/** Which columns a layout reads and writes. The checks of a mapping, the import's grants and `doctor` all go by this. */

export interface Need extends Pick<Table, "part" | "relation"> {
  select: Column[];
  insert: Column[];
  update: Column[];
  deletes: boolean;
  sequences: Relation[];
}

const present = (...columns: (Column | undefined)[]) => [...new Set(columns.filter((column) => column !== undefined))];
const filtersOf = ({ where, unused }: Table) => [...where.map(([column]) => column), ...unused];

function needOf(table: Table, own: Column[], written: Column[] | undefined, more: Partial<Need>): Need {
  const { part, relation, where, insert } = table;
  const constants = [...where, ...insert].map(([column]) => column);
  const sequences = insert.flatMap(([, it]) => (typeof it === "object" && "sequence" in it ? it.sequence : []));
  return {
    part,
    relation,
    select: present(...own, ...filtersOf(table)),
    update: [],
    deletes: false,
    insert: written ? present(...written, ...constants) : [],
    sequences: written ? sequences : [],
    ...more,
  };
}

/** The columns that a rename writes: the name, and those that are made from it. */
function namedColumnsOf({ name, insert }: Lookup): Column[] {
  return [
    ...name,
    ...insert.flatMap(([column, filler]) => (filler === "name" || filler === "upperName" ? column : [])),
  ];
}

function needsOfLookup({ flags }: Layout, lookup: Lookup): Need[] {
  const { part, key, name, verified, tenant, within, create } = lookup;
  const ofUser = part === "users" ? [...flags.values()] : [];
  const read = present(key, ...name, verified, tenant, within?.column, ...ofUser);
  const written = part === "roles" || create ? present(...name, tenant) : undefined;
  const more = part === "roles" ? { update: namedColumnsOf(lookup), deletes: true } : { update: ofUser };
  const own = needOf(lookup, read, written, more);
  if (!within) return [own];
  return [own, { ...own, relation: within.relation, select: [within.key, within.name], insert: [], sequences: [] }];
}

function needOfLink({ isByName }: Layout, link: Link): Need {
  const { part, holder, tenant, held, cell } = link;
  const columns = present(holder, tenant, ...held);
  const renamed = !isByName || part === "userPermissions" ? [] : part === "assignments" ? held : [holder];
  return needOf(link, columns, cell?.isOfUser ? undefined : columns, {
    update: present(...renamed, ...(cell ? held : [])),
    deletes: !cell || cell.empty === "delete",
  });
}

export function needsOf(layout: Layout): Need[] {
  const { users, tenants, permissions, roles, rolePermissions, assignments, userPermissions } = layout;
  return [
    ...[users, tenants, permissions, roles].flatMap((lookup) => (lookup ? needsOfLookup(layout, lookup) : [])),
    ...[rolePermissions, assignments, userPermissions].flatMap((link) => (link ? needOfLink(layout, link) : [])),
  ];
}

export const quoted = (name: string) => `"${name.replaceAll('"', '""')}"`;
export const sqlName = ({ schema, name }: Relation) => `${quoted(schema)}.${quoted(name)}`;
const listOf = (columns: Column[]) => [...new Set(columns)].map(({ name }) => quoted(name)).join(", ");

/** Tables that a row is deleted from are read whole, so that a resume can put the row back. */
export function grantsFor(layouts: Layout[], reader: string, owner: string): string[] {
  const needs = layouts.flatMap(needsOf);
  const ofTables = [...groupBy(needs, ({ relation }) => sqlName(relation))].flatMap(([table, own]) => {
    const deletes = own.some((need) => need.deletes);
    const referred = own.flatMap(({ relation: { columns, referrers } }) =>
      columns.filter(({ name }) => deletes && referrers.some(({ to }) => to.includes(name))),
    );
    const all = (verb: "select" | "update") =>
      listOf([...own.flatMap((need) => need[verb]), ...(verb === "select" ? referred : [])]);
    const verbs = [
      deletes ? "select, delete" : `select (${all("select")})`,
      ...(own.some(({ insert }) => insert.length > 0) ? ["insert"] : []),
      ...(all("update") ? [`update (${all("update")})`] : []),
    ];
    return [
      `grant select (${all("select")}) on ${table} to ${reader};`,
      `grant ${verbs.join(", ")} on ${table} to ${owner};`,
    ];
  });
  const sequences = needs.flatMap(({ relation, insert, sequences }) => [
    ...sequences.map(sqlName),
    ...(insert.length > 0 ? relation.columns.flatMap(({ sequence }) => sequence ?? []) : []),
  ]);
  const mapped = new Set(needs.map(({ relation }) => sqlName(relation)));
  const referrers = needs
    .flatMap(({ relation, deletes }) => (deletes ? relation.referrers : []))
    .map(({ schema, table, columns }) => [`${quoted(schema)}.${quoted(table)}`, columns.map(quoted).join(", ")])
    .filter(([table = ""]) => !mapped.has(table));
  return [
    ...new Set([
      ...needs.map(({ relation }) => `grant usage on schema ${quoted(relation.schema)} to ${reader}, ${owner};`),
      ...ofTables,
      ...sequences.map((sequence) => `grant usage on sequence ${sequence} to ${owner};`),
      ...referrers.map(([table, columns]) => `grant select (${columns}) on ${table} to ${reader}, ${owner};`),
    ]),
  ];
}

/** The privileges that the store's owner lacks, each as it stands between `grant` and `to`. */
function lacksOf(need: Need): string[] {
  const { relation, insert, deletes, sequences } = need;
  const table = sqlName(relation);
  const ofColumns = (["select", "insert", "update"] as const).flatMap((verb) => {
    const columns = need[verb].filter(({ privileges }) => !privileges.includes(verb));
    return columns.length > 0 ? `${verb} (${listOf(columns)}) on ${table}` : [];
  });
  const drawn = insert.length > 0 ? relation.columns.filter((column) => !insert.includes(column)) : [];
  const unusable = [
    ...drawn.flatMap(({ sequence, privileges }) => (privileges.includes("usage") ? [] : (sequence ?? []))),
    ...sequences.filter(({ privileges }) => !privileges.includes("usage")).map(sqlName),
  ];
  return [
    ...ofColumns,
    ...(deletes && !relation.privileges.includes("delete") ? [`delete on ${table}`] : []),
    ...unusable.map((sequence) => `usage on sequence ${sequence}`),
  ];
}

function problemsOf(need: Need, { reader, writer }: Catalog): [cause: string, hint: string][] {
  const { part, relation, select, insert } = need;
  const table = relation.name;
  const problems: [string, string][] = [];
  if (relation.hidesRows)
    problems.push([
      `row-level security on ${table} would hide rows from ${reader}.`,
      `Run: alter role ${quoted(reader)} bypassrls; or map a view that shows every row.`,
    ]);

  const unset = relation.columns.filter((it) => !it.isNullable && !it.hasDefault && !insert.includes(it));
  if (insert.length > 0 && unset.length > 0)
    problems.push([
      `a new row of ${table} needs a value for ${listOf(unset)}.`,
      `Give each one under ${part}.insert: uuid, now, name, upperName, { sequence: NAME } or { value: CONSTANT }.`,
    ]);

  const unread = select.filter(({ mayRead }) => !mayRead);
  const lacks: [string, string[]][] = [];
  if (unread.length > 0 && reader !== writer)
    lacks.push([reader, [`select (${listOf(unread)}) on ${sqlName(relation)}`]]);
  if (writer !== null) lacks.push([writer, lacksOf(need)]);
  for (const [role, grants] of lacks.filter(([, some]) => some.length > 0))
    problems.push([
      `${role} lacks a privilege on ${table}.`,
      `Run: ${grants.map((grant) => `grant ${grant} to ${quoted(role)};`).join(" ")}`,
    ]);
  return problems;
}

export function checkNeeds(layout: Layout, catalog: Catalog): Finding[] {
  const findings = needsOf(layout).flatMap((need) =>
    problemsOf(need, catalog).map(([cause, hint]) => targetError(layout.name, cause, hint, need.part)),
  );
  return [...new Map(findings.map((found) => [found.message, found])).values()];
}
