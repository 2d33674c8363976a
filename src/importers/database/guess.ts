import type { Entry, Filler, Mapping } from "../../policy/mapping.ts";
import { canonical } from "../../policy/values.ts";
import { type Column, columnNamed, type Relation } from "../../targets/catalog.ts";
import { columnLike, foreignKeyTo, labelOf, plain, type Survey, tellsRowsApart } from "./survey.ts";

/** Proposes a mapping from the foreign keys and the names. Each guess is a warning, and what could give too much is refused. */

type Kind = "users" | "tenants" | "permissions" | "roles";

const NOUNS: Record<Kind, string> = {
  users: "user|account|person|people|profile|staff|employee",
  tenants: "organi[sz]ation|org|tenant|team|workspace|company|companies",
  permissions: "permission|privilege|ability|abilities|capability|capabilities",
  roles: "role|group",
};
const PREFIX = "(aspnet|ab|auth|app|acl|rbac|sys|tbl|core|security)?";
const NAMES: Record<Kind, RegExp[]> = {
  users: [/^(username|login|handle)$/, /^email(address)?$/],
  tenants: [/^(slug|handle|subdomain|code|key)$/, /^name$/],
  permissions: [/^(name|key|slug|code|codename)$/, /^(permission|permissionname|action)$/],
  roles: [/^(name|key|slug|code)$/, /^(role|rolename|title)$/],
};
/** A row that has one of these set is gone. */
const GONE = /^(deleted|revoked|removed|archived|discarded)(at|on)$/;
/** A link that has one of these set may give less than it seems to. */
const LIMITS =
  /expir|until|validto|^ends?(at|on|date)?$|^(is)?(active|enabled|disabled|deleted|revoked|denied|deny|allowed|granted)$|^(status|state|effect)$|^(resource|scope|object)(id|type)?$/;

interface Found {
  relation: Relation;
  key: string;
}

type Tables = Partial<Record<Kind, Found>>;

function tableOf({ catalog }: Survey, kind: Kind): Found | undefined {
  const matches = NOUNS[kind]
    .split("|")
    .flatMap((noun) =>
      catalog.relations
        .filter(({ name, isSequence }) => !isSequence && new RegExp(`^${PREFIX}${noun}s?$`).test(plain(name)))
        .sort((a, b) => b.referrers.length - a.referrers.length),
    );
  const [relation] = matches;
  const key =
    relation && (relation.uniques[0]?.length === 1 ? relation.uniques[0][0] : columnLike(relation, /^id$/)?.name);
  return relation && key !== undefined ? { relation, key } : undefined;
}

/** By its foreign key, or else by its name. Of several, the one that is named for it, and not who granted it. */
function referenceIn(relation: Relation, kind: Kind, found: Found | undefined): string | undefined {
  const named = columnLike(relation, new RegExp(`^(${NOUNS[kind]})s?(id|uuid)$`))?.name;
  const keys = found ? foreignKeyTo(relation, found.relation).map(({ column }) => column) : [];
  return keys.find((column) => column === named) ?? keys.find((column) => !/by(id)?$/.test(plain(column))) ?? named;
}

function fillerFor({ catalog }: Survey, relation: Relation, column: Column): Filler | undefined {
  const name = plain(column.name);
  const isKey = relation.uniques[0]?.includes(column.name) || name === "id";
  if (name === "normalizedname") return "upperName";
  if (name === "concurrencystamp") return "uuid";
  if (column.isNullable || column.hasDefault) return undefined;
  if (/^(timestamp|date)/.test(column.base)) return "now";
  if (column.base === "uuid" || (column.isText && (isKey || name === "uid")))
    return isKey || name === "uid" ? "uuid" : undefined;
  if (column.isText && /^(displayname|title|label|name|slug|description)$/.test(name)) return "name";
  const sequence = catalog.relations.find((it) => it.isSequence && it.name === `${relation.name}_${column.name}_seq`);
  return sequence && { sequence: labelOf(sequence) };
}

/** An entry, with a filter for rows that are gone, and values for what a new row needs. */
function entryOf(survey: Survey, relation: Relation, fields: Entry, isWritten: boolean): Entry {
  const gone = columnLike(relation, GONE);
  const where = { ...(gone && { [gone.name]: null }), ...fields.where };
  const mapped = [fields.name, fields.user, fields.role, fields.permission, fields.tenant, Object.keys(where)].flat();
  const fillers = (isWritten ? relation.columns : [])
    .filter(({ name }) => !mapped.includes(name))
    .map((column) => [column.name, fillerFor(survey, relation, column)] as const)
    .filter(([, filler]) => filler !== undefined);
  if (gone) survey.assume(`A row of ${relation.name} whose ${gone.name} is set is taken to be gone.`);
  for (const [column, filler] of fillers)
    survey.assume(`A new row of ${relation.name} gets ${JSON.stringify(filler)} for ${column}.`);
  const { empty, ...rest } = fields;
  return {
    table: labelOf(relation),
    ...canonical({ ...rest, where, insert: Object.fromEntries(fillers) }),
    ...(empty && { empty }),
  } as Entry;
}

async function nameOf(survey: Survey, kind: Kind, { relation, key }: Found): Promise<Entry["name"]> {
  const parts = [
    columnLike(relation, /^(resource|subject|object|entity|module)$/),
    columnLike(relation, /^(action|verb|operation)$/),
  ];
  const columns = NAMES[kind].flatMap((pattern) => columnLike(relation, pattern) ?? []);
  if (kind === "permissions" && parts.every(Boolean) && !columnLike(relation, /^(name|key|slug|code|codename)$/))
    return parts.flatMap((part) => part?.name ?? []);
  if (kind === "roles" || kind === "permissions") return columns[0]?.name ?? key;
  for (const column of columns) if (await tellsRowsApart(survey, relation, column)) return column.name;
  // Rows that are gone may repeat a name.
  return (columnLike(relation, GONE) && columns[0]?.name) || key;
}

async function lookupOf(survey: Survey, kind: Kind, found: Found, key: string, tenant?: string): Promise<Entry> {
  const { relation } = found;
  const name = await nameOf(survey, kind, found);
  const risk =
    kind === "users" || kind === "tenants"
      ? "Whoever first takes a name gets its access, so prefer a column that users cannot choose."
      : undefined;
  survey.assume(`The ${kind} are taken to be ${relation.name}, named by ${[name].flat().join(" and ")}.`, risk);
  const active = kind === "users" ? columnLike(relation, /^(is)?(active|enabled)$/) : undefined;
  const where = active?.base === "bool" ? { [active.name]: "true" } : undefined;
  if (where) survey.assume(`A user whose ${active?.name} is not true is taken to be switched off.`);
  return entryOf(survey, relation, { key, name, tenant, where }, kind === "roles");
}

/** An import gives no more than the source meant. */
async function refuseLimits(survey: Survey, relation: Relation, entry: Entry): Promise<void> {
  const mapped = [entry.name, entry.permission, entry.tenant, Object.keys(entry.where ?? {})].flat();
  for (const column of relation.columns.filter(
    ({ name, mayRead }) => mayRead && LIMITS.test(plain(name)) && !mapped.includes(name),
  )) {
    const values = (await survey.valuesOf(relation, column)).map(([value]) => value);
    const isOn = (value: string | null) =>
      value === null ||
      /^(active|allow|accepted)$/i.test(value) ||
      value === String(!/dis|de[ln]|rev/.test(plain(column.name)));
    if (values.every(isOn)) survey.assume(`${relation.name}.${column.name} limits no row today, and is not read.`);
    else
      survey.refuse(
        `${relation.name}.${column.name} may limit what a row gives.`,
        "Give a --mapping whose where leaves out the rows that give less.",
      );
  }
}

const ROLE_CELL = /^(role|roles|rolename|userrole)$/;

/** A cell's default is what the application gives a new user. */
async function emptyOf(survey: Survey, relation: Relation, column: Column): Promise<Entry["empty"]> {
  if (column.isNullable) return { value: null };
  const written = /^'((?:[^']|'')*)'::|^(\d+)$/.exec(column.defaultText ?? "");
  const value = written
    ? (written[1]?.replaceAll("''", "'") ?? written[2])
    : (await survey.valuesOf(relation, column))[0]?.[0];
  survey.assume(
    `A user who loses their last role, or is suspended, gets ${value} in ${relation.name}.${column.name}.`,
    "Check that this gives nothing that needs guarding.",
  );
  return { value: value ?? "" };
}

async function assignmentsIn(survey: Survey, relation: Relation, tables: Tables): Promise<Entry | undefined> {
  const isUsers = relation === tables.users?.relation;
  const user = isUsers ? tables.users?.key : referenceIn(relation, "users", tables.users);
  const key = tables.roles && referenceIn(relation, "roles", tables.roles);
  const role = columnNamed(relation, key ?? "") ?? columnLike(relation, ROLE_CELL);
  if (user === undefined || !role || /invit|audit|log|history|request|session/.test(plain(relation.name)))
    return undefined;
  const tenant = isUsers ? undefined : referenceIn(relation, "tenants", tables.tenants);
  const isLink =
    !isUsers &&
    (relation.uniques.some((columns) => columns.includes(role.name)) ||
      (key
        ? !/member/.test(plain(relation.name)) && !relation.uniques.some((columns) => columns.includes(user))
        : /role/.test(plain(relation.name)) && !relation.uniques.some((columns) => columns.includes(user))));
  if (isLink) return { user, role: role.name, tenant };
  const values = role.isText && role.mayRead ? await survey.valuesOf(relation, role) : [];
  const cell = plain(role.name) === "roles" || values.some(([value]) => value?.includes(",")) ? "list" : "one";
  return { user, role: role.name, tenant, cell, empty: isUsers ? { value: null } : "delete" };
}

async function permissionLinkIn(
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
async function linkAmong(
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

/** Nothing, if no table says who has which role. */
export async function guessMapping(survey: Survey): Promise<Mapping | undefined> {
  const tables: Tables = Object.fromEntries(
    (["users", "tenants", "permissions", "roles"] as const).map((kind) => [kind, tableOf(survey, kind)]),
  );
  const lookups = Object.values(tables).map((found) => found?.relation);
  const others = survey.catalog.relations.filter((relation) => !relation.isSequence && !lookups.includes(relation));
  const withUsers = tables.users ? [...others, tables.users.relation] : others;
  const assignments = await linkAmong(survey, withUsers, "users' roles", (relation) =>
    assignmentsIn(survey, relation, tables),
  );
  if (!assignments) return undefined;
  const rolePermissions = await linkAmong(survey, others, "roles' permissions", (it) =>
    permissionLinkIn(survey, it, "roles", tables),
  );
  const rest = others.filter((relation) => relation !== rolePermissions?.[0] && relation !== assignments[0]);
  const userPermissions =
    rolePermissions &&
    (await linkAmong(survey, rest, "users' own permissions", (it) => permissionLinkIn(survey, it, "users", tables)));

  const [relation, { user = "", role = "", tenant }] = assignments;
  const keyFor = (from: Relation, column: unknown, found: Found) =>
    foreignKeyTo(from, found.relation).find((it) => it.column === column)?.to ?? found.key;
  const isUsers = relation === tables.users?.relation;
  const roleColumn = columnNamed(relation, role);
  if (isUsers && roleColumn) assignments[1].empty = await emptyOf(survey, relation, roleColumn);
  const roles = tables.roles && referenceIn(relation, "roles", tables.roles) === role ? tables.roles : undefined;
  const tenantOfRoles = roles && referenceIn(roles.relation, "tenants", tables.tenants);

  const mapping: Mapping = {};
  if (tables.users) mapping.users = await lookupOf(survey, "users", tables.users, keyFor(relation, user, tables.users));
  if (tables.tenants && (tenant || tenantOfRoles))
    mapping.tenants = await lookupOf(survey, "tenants", tables.tenants, keyFor(relation, tenant, tables.tenants));
  if (tables.permissions && rolePermissions && referenceIn(rolePermissions[0], "permissions", tables.permissions))
    mapping.permissions = await lookupOf(
      survey,
      "permissions",
      tables.permissions,
      keyFor(rolePermissions[0], rolePermissions[1].permission, tables.permissions),
    );
  if (roles) {
    mapping.roles = await lookupOf(survey, "roles", roles, keyFor(relation, role, roles), tenantOfRoles);
    await refuseLimits(survey, roles.relation, mapping.roles);
  }
  for (const [part, link] of [
    ["rolePermissions", rolePermissions],
    ["assignments", assignments],
    ["userPermissions", userPermissions],
  ] as const) {
    if (!link) continue;
    const isOfUser = link[0] === tables.users?.relation;
    mapping[part] = entryOf(survey, link[0], link[1], !isOfUser);
    if (!isOfUser) await refuseLimits(survey, link[0], mapping[part]);
  }

  const flags = (tables.users?.relation.columns ?? []).filter(
    ({ name, base }) => base === "bool" && /^(is)?(superuser|superadmin|admin|staff)$/.test(plain(name)),
  );
  for (const { name } of flags)
    survey.assume(`${tables.users?.relation.name}.${name} is taken to give power, and becomes a role.`);
  if (flags.length > 0)
    mapping.flags = Object.fromEntries(
      flags.map(({ name }) => [name, /super/i.test(name) ? plain(name).replace(/^is/, "") : name]),
    );
  return mapping;
}
