import type { Entry, Filler } from "../../policy/mapping.ts";
import { canonical } from "../../policy/values.ts";
import type { Column, Relation } from "../../targets/catalog.ts";
import { columnLike, foreignKeyTo, labelOf, plain, type Survey, tellsRowsApart } from "./survey.ts";

/** Guesses which table is which, what names its rows, and what a new row needs. */

export type Kind = "users" | "tenants" | "permissions" | "roles";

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

export interface Found {
  relation: Relation;
  key: string;
}

export type Tables = Partial<Record<Kind, Found>>;

export function tableOf({ catalog }: Survey, kind: Kind): Found | undefined {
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
export function referenceIn(relation: Relation, kind: Kind, found: Found | undefined): string | undefined {
  const named = columnLike(relation, new RegExp(`^(${NOUNS[kind]})s?(id|uuid)$`))?.name;
  const keys = found ? foreignKeyTo(relation, found.relation).map(({ column }) => column) : [];
  const pointsElsewhere = found !== undefined && relation.references.includes(named ?? "");
  return (
    keys.find((column) => column === named) ??
    keys.find((column) => !/by(id)?$/.test(plain(column))) ??
    (pointsElsewhere ? undefined : named)
  );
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
export function entryOf(survey: Survey, relation: Relation, fields: Entry, isWritten: boolean): Entry {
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

export async function lookupOf(survey: Survey, kind: Kind, found: Found, key: string, tenant?: string): Promise<Entry> {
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
export async function refuseLimits(survey: Survey, relation: Relation, entry: Entry): Promise<void> {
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
