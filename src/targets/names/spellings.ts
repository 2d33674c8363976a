import { suspensionsIn } from "../../policy/lookup.ts";
import type { Policy } from "../../policy/model.ts";
import { entryOf } from "../../util/maps.ts";
import { type Column, misfitOf } from "../catalog.ts";
import { entriesIn } from "../cells.ts";
import { hasRows, type Layout, nameInApplication } from "../layout.ts";
import type { Facts, Memory } from "../memory.ts";
import { tenantsOf } from "../wanted-roles.ts";
import { columnsOfNames, NAME_KINDS, type NameKind, splitName } from "./columns.ts";

/**
 * A column can take two texts for one: `citext` takes `ACME` for `acme`. Only Postgres knows which, so this file says what to
 * ask it (`store/targets/spellings.ts`), and turns its answers into groups of names.
 */

/** Which of these texts does the column take for one? */
export interface SpellingQuestion {
  kind: NameKind;
  column: Column;
  texts: string[];
  /** The store's own tenants are compared too, as a tenant's write knows no other. */
  searchesStore?: boolean;
}

export interface Spellings {
  /** For each kind, a name → all that the application reads as the same name, itself included. Most names are not here. */
  alike: Record<NameKind, ReadonlyMap<string, readonly string[]>>;
  /** Of tenants that look alike: the place in the audit log where each was added. */
  addedAt: ReadonlyMap<string, number>;
}

/** The names in play, by kind. Roles are without the target's prefix. */
export type NamesByKind = Record<NameKind, () => Iterable<string>>;

const isLoose = ({ comparisons }: Column) => comparisons.length > 0;

/** The roles that links name, with their tenants. */
export function* rolesInLinks({ assignments, isByName }: Layout, facts: Facts): Generator<[string, string | null]> {
  const cell = assignments?.cell;
  for (const [, tenant, held = null] of isByName ? facts.assignments : [])
    for (const name of cell ? entriesIn(cell, held) : held === null ? [] : [held]) yield [name, tenant];
}

export function permissionsInRows({ permissions, rolePermissions }: Layout, facts: Facts): string[] {
  if (permissions) return facts.permissions.flatMap(([, name]) => name ?? []);
  const rows = [...facts.rolePermissions, ...facts.userPermissions];
  return rows.map(([, , ...held]) => held.join(rolePermissions?.separator));
}

export function tenantsInRows(layout: Layout, facts: Facts): string[] {
  if (layout.tenants) return facts.tenants.flatMap(([, name]) => name ?? []);
  const links = [facts.assignments, facts.rolePermissions, facts.userPermissions].flat();
  return [...links.map(([, tenant]) => tenant), ...facts.roles.map(([, , , tenant]) => tenant)].flatMap(
    (it) => it ?? [],
  );
}

/** `users` are those whose rows were read, unless everyone's were. With `isOfUsersOnly`, no role's permissions were. */
export function namesInPlay(
  layout: Layout,
  policy: Policy,
  { facts, memory }: { facts: Facts; memory: Memory },
  { users, isOfUsersOnly }: { users?: Iterable<string>; isOfUsersOnly: boolean },
): NamesByKind {
  const { namesElsewhere: elsewhere = { tenant: [], user: [], permission: [] } } = facts;
  const defined = (table: "users" | "roles" | "permissions") =>
    [...policy.values()].flatMap((section) => [...section[table].keys()]);
  const holders = () => [...facts.assignments, ...facts.userPermissions].map(([holder]) => holder);
  const unbound = () => {
    const bound = new Set(Array.from(memory.users.values(), ({ name }) => name));
    return [...(users ?? defined("users"))].filter((name) => !bound.has(name));
  };
  const user = () => [
    ...suspensionsIn(policy).keys(),
    ...(layout.users ? unbound() : [...defined("users"), ...holders(), ...elsewhere.user]),
  ];
  const role = () => [
    ...defined("roles").flatMap((name) => (hasRows(layout, name) ? nameInApplication(layout, name) : [])),
    ...facts.roles.flatMap(([, name]) => name ?? []),
    ...Array.from(rolesInLinks(layout, facts), ([name]) => name),
    ...(layout.isByName ? facts.rolePermissions.map(([holder]) => holder) : []),
  ];
  const both = () => [...user(), ...role()];
  return {
    tenant: () => [...tenantsOf(policy), ...tenantsInRows(layout, facts), ...elsewhere.tenant],
    user: layout.traits.sharesNames ? both : user,
    role: layout.traits.sharesNames ? both : role,
    permission: () =>
      isOfUsersOnly ? [] : [...defined("permissions"), ...permissionsInRows(layout, facts), ...elsewhere.permission],
  };
}

/** Most layouts compare every name exactly, and have no question. */
export function spellingQuestions(layout: Layout, names: NamesByKind): SpellingQuestion[] {
  return NAME_KINDS.flatMap((kind) =>
    columnsOfNames(layout, kind).flatMap(({ columns, separator }) => {
      if (!columns.some(isLoose)) return [];
      const split = Array.from(new Set(names[kind]()), (name) => splitName(name, columns.length, separator));
      return columns.flatMap((column, index) => {
        const texts = [...new Set(split.flatMap((parts) => parts?.[index] ?? []))];
        const fitting = column.isText ? texts : texts.filter((text) => !misfitOf(column, text));
        return isLoose(column) && fitting.length > 0 ? { kind, column, texts: fitting } : [];
      });
    }),
  );
}

/** Joins the groups that have a member in common. */
function merged(groups: Iterable<readonly string[]>): Map<string, readonly string[]> {
  const alike = new Map<string, readonly string[]>();
  for (const group of groups) {
    const members = [...new Set(group.flatMap((text) => alike.get(text) ?? text))];
    for (const text of members.length > 1 ? members : []) alike.set(text, members);
  }
  return alike;
}

export type SpellingAnswer = SpellingQuestion & { groups: string[][] };

function alikeOfKind(layout: Layout, kind: NameKind, names: NamesByKind, answers: SpellingAnswer[]) {
  const own = answers.filter((answer) => answer.kind === kind && answer.groups.length > 0);
  const [{ columns, separator } = { columns: [], separator: "" }] = columnsOfNames(layout, kind);
  if (columns.length < 2 || own.length === 0) return merged(own.flatMap(({ groups }) => groups));

  // Two names in parts are alike if each part is.
  const ofParts = columns.map((column) => merged(own.flatMap((it) => (it.column === column ? it.groups : []))));
  const byParts = new Map<string, string[]>();
  for (const name of new Set(names[kind]())) {
    const parts = splitName(name, columns.length, separator)?.map((part, at) => ofParts[at]?.get(part)?.[0] ?? part);
    if (parts) entryOf(byParts, JSON.stringify(parts), () => []).push(name);
  }
  return merged(byParts.values());
}

export function alikeNames(layout: Layout, names: NamesByKind, answers: SpellingAnswer[]): Spellings["alike"] {
  const of = (kind: NameKind) => alikeOfKind(layout, kind, names, answers);
  return { tenant: of("tenant"), user: of("user"), role: of("role"), permission: of("permission") };
}

/** The application's users are compared where they are, as there can be very many. */
export function tableToSearch(layout: Layout, { kind }: SpellingQuestion) {
  return kind === "user" && layout.users?.name.length === 1 ? layout.users : undefined;
}
