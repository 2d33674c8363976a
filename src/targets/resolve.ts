import type { Finding } from "../policy/findings.ts";
import { type LINKS, type LOOKUPS, PARTS, type Part, REQUIRED } from "../policy/mapping.ts";
import { some } from "../util/words.ts";
import { type Catalog, type Column, columnNamed, misfitOf, type Relation, relationNamed } from "./catalog.ts";
import { type Cell, type Layout, type Link, type Lookup, type Table, type Tenancy, targetError } from "./layout.ts";
import type { FullEntry, FullMapping } from "./presets.ts";

/** Finds each table and column of a mapping in the catalog. No name reaches SQL unless it was found there. */

/** One entry of the mapping does not fit the catalog. It is caught for each entry, so that all are reported. */
class Mismatch extends Error {
  readonly hint: string;
  readonly field?: string;
  constructor(cause: string, hint: string, field?: string) {
    super(cause);
    this.hint = hint;
    this.field = field;
  }
}

function relationIn(catalog: Catalog, written: string, field = "table"): Relation {
  const relation = relationNamed(catalog, written);
  if (relation?.isSequence === (field === "insert")) return relation;
  const hint = "Write name or schema.name, in its exact letter case. The store must be in the application's database.";
  throw new Mismatch(`there is no ${field === "insert" ? "sequence" : "table"} ${written}.`, hint, field);
}

function columnIn(relation: Relation, written: string | undefined, field: string): Column {
  const column = columnNamed(relation, written ?? "");
  if (column) return column;
  const names = relation.columns.map(({ name }) => name);
  throw new Mismatch(`${relation.name} has no column ${written}.`, `Its columns are ${some(names, 20)}.`, field);
}

function checkConstant(relation: Relation, column: Column, value: string | null, field: string): void {
  // A constant, unlike a name, may be a fraction.
  const misfit =
    value === null ? !column.isNullable && "cannot be null" : column.base !== "numeric" && misfitOf(column, value);
  if (misfit)
    throw new Mismatch(`${relation.name}.${column.name} ${misfit}.`, "Give it a value that it can hold.", field);
}

function tableOf(catalog: Catalog, part: Part, entry: FullEntry): Table {
  const missing = REQUIRED[part].filter((field) => !entry[field]);
  if (missing.length > 0) throw new Mismatch(`${part} has no ${missing.join(" and no ")}.`, "Add what is missing.");
  const { table: label = "", where = {}, insert = {}, unused = [] } = entry;
  const relation = relationIn(catalog, label);
  const table: Table = {
    part,
    label,
    relation,
    where: Object.entries(where).map(([name, value]) => [columnIn(relation, name, "where"), value]),
    insert: Object.entries(insert).map(([name, filler]) => [
      columnIn(relation, name, "insert"),
      typeof filler === "object" && "sequence" in filler
        ? { sequence: relationIn(catalog, filler.sequence, "insert") }
        : filler,
    ]),
    unused: unused.flatMap((name) => columnNamed(relation, name) ?? []),
  };
  for (const [column, value] of table.where) checkConstant(relation, column, value, "where");
  for (const [column, filler] of table.insert)
    if (typeof filler === "object" && "value" in filler) checkConstant(relation, column, filler.value, "insert");
  return table;
}

function lookupOf(catalog: Catalog, part: (typeof LOOKUPS)[number], entry: FullEntry): Lookup {
  const table = tableOf(catalog, part, entry);
  const { relation } = table;
  const { key, name, separator = ":", verified, tenant, create = false, within } = entry;
  const outer = within && relationIn(catalog, within.table);
  return {
    ...table,
    key: columnIn(relation, key, "key"),
    name: [name].flat().map((column) => columnIn(relation, column, "name")),
    separator,
    create,
    verified: verified ? columnIn(relation, verified, "verified") : undefined,
    tenant: tenant ? columnIn(relation, tenant, "tenant") : undefined,
    within: outer && {
      column: columnIn(relation, within.column, "name"),
      relation: outer,
      key: columnIn(outer, within.key, "name"),
      name: columnIn(outer, within.name, "name"),
    },
  };
}

function cellOf(catalog: Catalog, mapping: FullMapping, entry: FullEntry, link: Link): Cell | undefined {
  const { cell: kind } = entry;
  const [{ relation }, [column]] = [link, link.held];
  if (!kind || !column) return undefined;
  const place = `${relation.name}.${column.name}`;
  if (kind !== "one" && !column.isText)
    throw new Mismatch(`${place} is not text, so it cannot hold a list.`, "Write cell: one, or map a view.", "cell");

  const isRowOf = (part: Part) => relationNamed(catalog, mapping[part]?.table ?? "") === relation;
  const isOfUser = isRowOf("users") || isRowOf("tenants") || (!mapping.users && !link.tenant);
  const empty = entry.empty ?? (isOfUser ? { value: column.isNullable ? null : "" } : "delete");
  if (isOfUser && (empty === "delete" || (!entry.empty && !column.isNullable && kind === "one"))) {
    const hint = "Write empty: { value: V }, with a value that gives nothing. Grantline never deletes a user.";
    throw new Mismatch(`${place} needs a value for a user who has no role.`, hint, "empty");
  }
  if (empty !== "delete") checkConstant(relation, column, empty.value, "empty");
  return { kind, empty, isOfUser, keepsSpaces: mapping.traits.keepsSpaces === true };
}

function linkOf(catalog: Catalog, part: (typeof LINKS)[number], entry: FullEntry, mapping: FullMapping): Link {
  const table = tableOf(catalog, part, entry);
  const { relation } = table;
  const holder = part === "rolePermissions" ? "role" : "user";
  const held = part === "assignments" ? "role" : "permission";
  const link: Link = {
    ...table,
    holder: columnIn(relation, entry[holder], holder),
    held: [entry[held]].flat().map((column) => columnIn(relation, column, held)),
    tenant: entry.tenant ? columnIn(relation, entry.tenant, "tenant") : undefined,
    separator: entry.separator ?? ":",
  };
  return { ...link, cell: cellOf(catalog, mapping, entry, link) };
}

function flagsOf({ flags = {} }: FullMapping, users: Lookup | undefined): Layout["flags"] {
  return new Map(
    Object.entries(flags).map(([name, role]) => {
      if (!users) throw new Mismatch("flags are columns of the users' table, which is not mapped.", "Add users.");
      const column = columnIn(users.relation, name, name);
      if (column.base !== "bool") throw new Mismatch(`${users.label}.${name} is not a boolean.`, "Leave it out.", name);
      return [role, column];
    }),
  );
}

function tenancyOf(table: { tenant?: Column } | undefined, entry: FullEntry | null | undefined): Tenancy {
  if (!table?.tenant) return "none";
  return table.tenant.isNullable && !entry?.eachTenant ? "optional" : "required";
}

/** Errors for entries that are each valid, and contradict each other. */
function clashesIn(layout: Layout): Finding[] {
  const { name, users, tenants, permissions, roles, rolePermissions, assignments, userPermissions, isByName } = layout;
  const clashes: Finding[] = [];
  const refuse = (part: Part, cause: string, hint: string) => clashes.push(targetError(name, cause, hint, part));
  for (const link of [rolePermissions, assignments, userPermissions]) {
    if (!link) continue;
    if (!link.cell && [users, tenants, permissions].some((lookup) => lookup?.relation === link.relation))
      refuse(
        link.part,
        `${link.label} is a look-up, so its rows are never deleted.`,
        "Write cell: one, or map a view.",
      );
    if (permissions && link.held.length > 1)
      refuse(link.part, "a link holds the key of a permission in one column.", "Name that column.");
  }
  if (
    roles &&
    [users, tenants, permissions, assignments, rolePermissions].some((it) => it?.relation === roles.relation)
  )
    refuse("roles", `${roles.label} has another job too.`, "Leave roles out: then links hold the role's name.");
  if (roles && rolePermissions?.tenant && !roles.tenant)
    refuse("rolePermissions", "a role's permissions have a tenant, but its row has none.", "Leave one of them out.");
  if (layout.roleTenancy === "optional" && rolePermissions?.tenant?.isNullable === false)
    refuse(
      "rolePermissions",
      "a shared role has no tenant, but its permissions need one.",
      "Write roles.eachTenant: true.",
    );
  if (roles?.tenant && isByName && [rolePermissions, assignments].some((link) => link && !link.tenant))
    refuse("roles", "a role's name alone does not say whose it is.", "Give each link its tenant.");
  return clashes;
}

/** There is a layout only if nothing is wrong. */
export function resolveMapping(
  name: string,
  mapping: FullMapping,
  catalog: Catalog,
): { layout?: Layout; findings: Finding[] } {
  const findings: Finding[] = [];
  const attempt = <T>(field: string, resolve: () => T): T | undefined => {
    try {
      return resolve();
    } catch (error) {
      if (!(error instanceof Mismatch)) throw error;
      findings.push(targetError(name, error.message, error.hint, field, error.field));
      return undefined;
    }
  };
  const lookup = (part: (typeof LOOKUPS)[number], entry = mapping[part]) =>
    entry ? attempt(part, () => lookupOf(catalog, part, entry)) : undefined;
  const link = (part: (typeof LINKS)[number], entry = mapping[part]) =>
    entry ? attempt(part, () => linkOf(catalog, part, entry, mapping)) : undefined;

  const tables = {
    users: lookup("users"),
    tenants: lookup("tenants"),
    permissions: lookup("permissions"),
    roles: lookup("roles"),
    rolePermissions: link("rolePermissions"),
    assignments: link("assignments"),
    userPermissions: link("userPermissions"),
  };
  if (PARTS.some((part) => mapping[part] && !tables[part])) return { findings };
  const flags = attempt("flags", () => flagsOf(mapping, tables.users));
  if (!flags) return { findings };

  const { roles, rolePermissions, assignments } = tables;
  if (mapping.traits.sharesNames && rolePermissions)
    tables.userPermissions ??= { ...rolePermissions, part: "userPermissions" };
  const assignmentTenancy = tenancyOf(assignments, mapping.assignments);
  // Where a role is only a name, any tenant can have one of its own.
  const ofBareNames = assignmentTenancy === "none" ? "none" : "optional";
  const ofLists = rolePermissions ? tenancyOf(rolePermissions, mapping.rolePermissions) : ofBareNames;
  const { only, except = [], reserved = [], prefix = "", traits } = mapping;
  const layout: Layout = {
    name,
    ...tables,
    flags,
    only,
    except,
    reserved,
    prefix,
    traits,
    assignmentTenancy,
    roleTenancy: roles ? tenancyOf(roles, mapping.roles) : ofLists,
    isByName: !roles || roles.key === roles.name[0],
  };
  const clashes = clashesIn(layout);
  return clashes.length > 0 ? { findings: clashes } : { layout, findings: [] };
}
