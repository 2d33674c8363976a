import type { Entry } from "../../policy/mapping.ts";
import { type Column, columnNamed, type Relation } from "../../targets/catalog.ts";
import { referenceIn, type Tables } from "./guess-tables.ts";
import { columnLike, plain, type Survey } from "./survey.ts";

/** Guesses where roles and permissions are given. */

const ROLE_CELL = /^(role|roles|rolename|userrole)$/;

/** A cell's default is what the application gives a new user. */
export async function emptyOf(survey: Survey, relation: Relation, column: Column): Promise<Entry["empty"]> {
  if (column.isNullable) return { value: null };
  const written = /^'((?:[^']|'')*)'::|^(\d+)$/.exec(column.defaultText ?? "");
  // With no default, any value that a user has now could be the most powerful.
  const value = written ? (written[1]?.replaceAll("''", "'") ?? written[2]) : "";
  if (!written && !column.isText)
    survey.refuse(
      `${relation.name}.${column.name} has no value for a user with no role.`,
      "Give a --mapping whose assignments have empty: { value: V }.",
    );
  survey.assume(
    `A user who loses their last role, or is suspended, gets "${value}" in ${relation.name}.${column.name}.`,
    "Check that this gives nothing that needs guarding.",
  );
  return { value: value ?? "" };
}

/** Whether a user can have several rows there, each with one role. */
function isLinkTable(relation: Relation, user: string, role: Column, holdsKey: boolean): boolean {
  const isUnique = (column: string) => relation.uniques.some((columns) => columns.includes(column));
  if (isUnique(role.name) || isUnique(user)) return isUnique(role.name);
  return holdsKey ? !/member/.test(plain(relation.name)) : /role/.test(plain(relation.name));
}

export async function assignmentsIn(survey: Survey, relation: Relation, tables: Tables): Promise<Entry | undefined> {
  const isUsers = relation === tables.users?.relation;
  const user = isUsers ? tables.users?.key : referenceIn(relation, "users", tables.users);
  const key = tables.roles && referenceIn(relation, "roles", tables.roles);
  const role = columnNamed(relation, key ?? "") ?? columnLike(relation, ROLE_CELL);
  if (user === undefined || !role || /invit|audit|log|history|request|session/.test(plain(relation.name)))
    return undefined;

  const tenant = isUsers ? undefined : referenceIn(relation, "tenants", tables.tenants);
  if (!isUsers && isLinkTable(relation, user, role, key !== undefined)) return { user, role: role.name, tenant };
  const values = role.isText && role.mayRead ? await survey.valuesOf(relation, role) : [];
  const cell = plain(role.name) === "roles" || values.some(([value]) => value?.includes(",")) ? "list" : "one";
  return { user, role: role.name, tenant, cell, empty: isUsers ? undefined : "delete" };
}

export async function permissionLinkIn(
  survey: Survey,
  relation: Relation,
  holder: "users" | "roles",
  tables: Tables,
): Promise<Entry | undefined> {
  const owner =
    referenceIn(relation, holder, tables[holder]) ??
    (holder === "roles" ? columnLike(relation, ROLE_CELL)?.name : undefined);
  const [type, claim] = [columnLike(relation, /^claimtype$/), columnLike(relation, /^claimvalue$/)];
  const key = tables.permissions && referenceIn(relation, "permissions", tables.permissions);
  const permission = key ?? columnLike(relation, /^permission(name|key)?$/)?.name ?? (type && claim?.name);
  if (owner === undefined || !permission) return undefined;
  const fields = {
    [holder === "users" ? "user" : "role"]: owner,
    permission,
    tenant: referenceIn(relation, "tenants", tables.tenants),
  };
  if (!type || permission !== claim?.name) return fields;
  const kinds = (await survey.valuesOf(relation, type)).flatMap(([value]) => value ?? []);
  const kind = kinds.find((it) => /permission/i.test(it));
  return kind === undefined ? undefined : { ...fields, where: { [type.name]: kind } };
}

/** The first table that `read` makes an entry of. Any other is said to be left alone. */
export async function linkAmong(
  survey: Survey,
  relations: Relation[],
  what: string,
  read: (relation: Relation) => Promise<Entry | undefined>,
) {
  const found: [Relation, Entry][] = [];
  for (const relation of relations) {
    const entry = await read(relation);
    if (entry) found.push([relation, entry]);
  }
  const [first, ...others] = found.sort(([, a], [, b]) => Number(Boolean(a.cell)) - Number(Boolean(b.cell)));
  if (first)
    survey.assume(`The ${what} are taken to be in ${first[0].name}${first[1].cell ? `.${first[1].role}` : ""}.`);
  for (const [{ name }] of others)
    survey.assume(`${name} may hold ${what} too, and is left alone.`, "To manage it, map it as a second target.");
  return first;
}
