import type { SourceFile } from "../files/source.ts";
import { BARE, emptySection, type LinkTable, type Section, type Terms } from "../policy/model.ts";
import { cleanName, keyOf, nameProblem } from "../policy/names.ts";
import { openRowGroup } from "../policy/rows.ts";
import { lastSegment, parentOf, pathTo, ROOT } from "../policy/scope.ts";
import { endOf } from "../policy/time.ts";
import { canonical } from "../policy/values.ts";
import { entryOf } from "../util/maps.ts";
import { note, noteOnce, type Problems, type Where } from "./problems.ts";

/** A policy while another system's data is poured into it. */
export interface Builder {
  policy: Map<string, Section>;
  problems: Problems;
  /** How each name outside ASCII was first written, as two spellings can become one name. */
  spellings: Map<string, string>;
  /** The fields of each user and the scopes that mention them. They are listed at the highest. */
  users: Map<string, { scopes: Set<string>; fields: object }>;
  /** Permissions given with no role in between, by holder and terms. */
  direct: Map<string, { table: LinkTable; scope: string; holder: string; terms: Terms; permissions: Set<string> }>;
}

export type Importer<Options = object> = (builder: Builder, files: SourceFile[], options: Options) => void;

export function newBuilder(): Builder {
  return {
    policy: new Map([[ROOT, emptySection()]]),
    problems: new Map(),
    spellings: new Map(),
    users: new Map(),
    direct: new Map(),
  };
}

export function nameFrom(builder: Builder, text: string, what: string, where: Where): string | undefined {
  const name = cleanName(text);
  const problem = nameProblem(name);
  if (problem) {
    const hint = `A ${what} has 1 to 200 visible characters, and no *. Rename it, or leave it out.`;
    return noteOnce(builder, "inexpressible", where, `The ${what} "${name.slice(0, 60)}" ${problem}.`, hint);
  }
  if (/[^ -~]/.test(name) && entryOf(builder.spellings, keyOf(what, name), () => text.trim()) !== text.trim()) {
    const cause = `${name} is written in two Unicode forms that look alike, and is imported as one ${what}.`;
    note(builder, "assumed", where, cause, "Rename one if they are two.");
  }
  return name;
}

/** One segment of a scope. With a slash it would lie inside another scope, and inherit from it. */
export function segmentFrom(builder: Builder, text: string, what: string, where: Where): string | undefined {
  const name = nameFrom(builder, text, what, where);
  if (name === undefined || !/\/|^\.\.?$/.test(name)) return name;
  return noteOnce(
    builder,
    "inexpressible",
    where,
    `The ${what} "${name}" cannot be the name of a scope.`,
    'Rename it so that it has no "/" and is not "." or "..".',
  );
}

export function sectionAt({ policy }: Builder, scope: string): Section {
  for (const at of policy.has(scope) ? [] : pathTo(scope)) {
    entryOf(policy, at, emptySection);
    policy.get(parentOf(at) ?? "")?.scopes.set(lastSegment(at), BARE);
  }
  return entryOf(policy, scope, emptySection);
}

export function addUser(builder: Builder, scope: string, user: string, fields: object = BARE): void {
  const known = entryOf(builder.users, user, () => ({ scopes: new Set<string>(), fields: BARE }));
  known.scopes.add(scope);
  if (fields !== BARE) known.fields = { ...canonical(fields), ...known.fields };
}

/** Defines a role if it is new, and adds to it. */
export function addRole(
  builder: Builder,
  scope: string,
  name: string,
  more: { permissions?: Iterable<string>; includes?: Iterable<string>; description?: string } = {},
): void {
  const { roles } = sectionAt(builder, scope);
  const old = roles.get(name);
  const union = (field: "permissions" | "includes") =>
    [...new Set([...(old?.[field] ?? []), ...(more[field] ?? [])])].sort();
  roles.set(
    name,
    canonical({
      description: old?.description ?? more.description?.trim(),
      permissions: union("permissions"),
      includes: union("includes"),
    }),
  );
}

/** Of the same link given twice, the one that lasts longer holds. */
export function addLink(
  builder: Builder,
  table: LinkTable,
  scope: string,
  of: string,
  name: string,
  terms: Terms = BARE,
): void {
  sectionAt(builder, scope);
  const rows: Map<string, Terms> = openRowGroup(builder.policy, { table, scope, of });
  const old = rows.get(name);
  if (!old || endOf(terms) > endOf(old)) rows.set(name, terms);
}

export function addDirect(
  builder: Builder,
  table: LinkTable,
  scope: string,
  holder: string,
  permission: string,
  terms: Terms = BARE,
): void {
  const key = keyOf(scope, table, holder, terms.expires, terms.reason);
  entryOf(builder.direct, key, () => ({ table, scope, holder, terms, permissions: new Set<string>() })).permissions.add(
    permission,
  );
}
