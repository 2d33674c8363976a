import type { Entry, Mapping } from "../../policy/mapping.ts";
import { LINKS, LOOKUPS } from "../../policy/mapping.ts";
import { columnNamed, type Relation } from "../../targets/catalog.ts";

import { assignmentsIn, emptyOf, linkAmong, permissionLinkIn } from "./guess-links.ts";
import { entryOf, type Found, lookupOf, referenceIn, refuseLimits, type Tables, tableOf } from "./guess-tables.ts";
import { foreignKeyTo, plain, type Survey } from "./survey.ts";

/** Proposes a mapping from the foreign keys and the names. Each guess is a warning, and what could give too much is refused. */

type Link = [Relation, Entry];
type Links = { assignments: Link } & Partial<Record<(typeof LINKS)[number], Link>>;

async function linksOf(survey: Survey, tables: Tables): Promise<Links | undefined> {
  const lookups = Object.values(tables).map((found) => found?.relation);
  const others = survey.catalog.relations.filter((relation) => !relation.isSequence && !lookups.includes(relation));
  const withUsers = tables.users ? [...others, tables.users.relation] : others;
  const assignments = await linkAmong(survey, withUsers, "users' roles", (it) => assignmentsIn(survey, it, tables));
  if (!assignments) return undefined;
  const rolePermissions = await linkAmong(survey, others, "roles' permissions", (it) =>
    permissionLinkIn(survey, it, "roles", tables),
  );
  if (!rolePermissions) return { assignments };
  const rest = others.filter((relation) => relation !== rolePermissions[0] && relation !== assignments[0]);
  const userPermissions = await linkAmong(survey, rest, "users' own permissions", (it) =>
    permissionLinkIn(survey, it, "users", tables),
  );
  return { assignments, rolePermissions, userPermissions };
}

/** The column that a link's foreign key points to, which need not be the primary key. */
function keyFor([from]: Link, column: unknown, { relation, key }: Found): string {
  return foreignKeyTo(from, relation).find((it) => it.column === column)?.to ?? key;
}

/** Only those that a link leads to. */
async function lookupsOf(
  survey: Survey,
  tables: Tables,
  { assignments, rolePermissions: lists }: Links,
): Promise<Mapping> {
  const { users, tenants, permissions } = tables;
  const [relation, { user, role, tenant }] = assignments;
  const roles = referenceIn(relation, "roles", tables.roles) === role ? tables.roles : undefined;
  const tenantOfRoles = roles && referenceIn(roles.relation, "tenants", tenants);

  const mapping: Mapping = {};
  if (users) mapping.users = await lookupOf(survey, "users", users, keyFor(assignments, user, users));
  if (tenants && (tenant || tenantOfRoles))
    mapping.tenants = await lookupOf(survey, "tenants", tenants, keyFor(assignments, tenant, tenants));
  if (permissions && lists && referenceIn(lists[0], "permissions", permissions))
    mapping.permissions = await lookupOf(
      survey,
      "permissions",
      permissions,
      keyFor(lists, lists[1].permission, permissions),
    );
  if (roles) {
    mapping.roles = await lookupOf(survey, "roles", roles, keyFor(assignments, role, roles), tenantOfRoles);
    await refuseLimits(survey, roles.relation, mapping.roles);
  }
  return mapping;
}

async function linkEntryOf(survey: Survey, { users }: Tables, [relation, fields]: Link): Promise<Entry> {
  const cell = relation === users?.relation && columnNamed(relation, fields.role ?? "");
  if (cell) return entryOf(survey, relation, { ...fields, empty: await emptyOf(survey, relation, cell) }, false);
  const entry = entryOf(survey, relation, fields, true);
  await refuseLimits(survey, relation, entry);
  return entry;
}

function flagsOf(survey: Survey, { relation }: Found): Pick<Mapping, "flags"> {
  const names = relation.columns
    .filter(({ name, base }) => base === "bool" && /^(is)?(superuser|superadmin|admin|staff)$/.test(plain(name)))
    .map(({ name }) => name);
  for (const name of names) survey.assume(`${relation.name}.${name} is taken to give power, and becomes a role.`);
  // A plain "admin" is too likely to be the name of a role already.
  const roleFor = (name: string) =>
    /super/i.test(name) ? plain(name).replace(/^is/, "") : `is-${plain(name).replace(/^is/, "")}`;
  return names.length > 0 ? { flags: Object.fromEntries(names.map((name) => [name, roleFor(name)])) } : {};
}

/** Nothing, if no table says who has which role. */
export async function guessMapping(survey: Survey): Promise<Mapping | undefined> {
  const tables: Tables = Object.fromEntries(LOOKUPS.map((kind) => [kind, tableOf(survey, kind)]));
  const links = await linksOf(survey, tables);
  if (!links) return undefined;
  const mapping = await lookupsOf(survey, tables, links);
  for (const part of LINKS) if (links[part]) mapping[part] = await linkEntryOf(survey, tables, links[part]);
  return { ...mapping, ...(tables.users && flagsOf(survey, tables.users)) };
}
