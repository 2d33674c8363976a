import { BARE } from "../../policy/model.ts";
import { keyOf } from "../../policy/names.ts";
import { isPattern } from "../../policy/patterns.ts";
import { highestOf, pathTo, ROOT } from "../../policy/scope.ts";
import { entryOf } from "../../util/maps.ts";
import { addRole, addUser, type Builder, sectionAt } from "../builder.ts";
import { note, noteOnce } from "../problems.ts";
import type { Fact } from "./facts.ts";
import { LINKED } from "./header.ts";

/** The scope that defines the role or the group which a name means in some scope. */
export type HomeOf = (kind: "role" | "group", name: string, scope: string) => string;

function warnOfLetterCase(builder: Builder, facts: Fact[]): void {
  const spellings = new Map<string, Set<string>>();
  for (const { names, scope, where } of facts) {
    const all = { ...names, scope: pathTo(scope) };
    for (const kind of [...LINKED, "scope"] as const) {
      for (const name of all[kind] ?? []) {
        const alike = entryOf(spellings, keyOf(kind, name.toLowerCase()), () => new Set());
        if (alike.size > 0 && !alike.has(name)) {
          const cause = `${name} and ${[...alike][0]} differ only in letter case, and are imported as two ${kind}s.`;
          note(builder, "letter-case", where, cause, "Write them alike if they are one.");
        }
        alike.add(name);
      }
    }
  }
}

/** An id is global, so two people who share one, say in two tenants, would hold each other's access. */
function checkAccounts(builder: Builder, facts: Fact[]): void {
  const seen = new Map<string, string>();
  for (const { names, user, where } of facts) {
    for (const field of ["email", "name"] as const) {
      const [id, value] = [names.user?.length === 1 ? names.user[0] : undefined, user[field]];
      if (id === undefined || !value) continue;
      const first = entryOf(seen, keyOf(id, field), () => value);
      if (first.toLowerCase() === value.toLowerCase()) continue;
      const cause = `${id} has two ${field}s, ${first} and ${value}, so two accounts may have become one user.`;
      const hint = `Use a column that tells them apart with --column user=HEADER, or --ignore the ${field}'s if they are one.`;
      noteOnce(builder, field === "email" ? "duplicate" : "assumed", where, cause, hint);
    }
  }
}

/** Declares every name. A role or a group is defined at the highest scopes that mention it. */
export function declareNames(builder: Builder, facts: Fact[]): HomeOf {
  warnOfLetterCase(builder, facts);
  checkAccounts(builder, facts);

  const mentions = { role: new Map<string, Set<string>>(), group: new Map<string, Set<string>>() };
  for (const { names, scope, user } of facts) {
    for (const id of names.user ?? []) addUser(builder, scope, id, user);
    for (const kind of ["role", "group"] as const)
      for (const name of names[kind] ?? []) entryOf(mentions[kind], name, () => new Set()).add(scope);
    for (const name of names.permission ?? [])
      if (!isPattern(name)) sectionAt(builder, ROOT).permissions.set(name, BARE);
  }

  const withPermissions = new Set(facts.flatMap(({ names }) => (names.permission && names.role) ?? []));
  for (const [role, scopes] of mentions.role)
    for (const scope of withPermissions.has(role) ? highestOf(scopes) : [ROOT]) addRole(builder, scope, role);
  for (const [group, scopes] of mentions.group)
    for (const scope of highestOf(scopes)) sectionAt(builder, scope).groups.set(group, BARE);
  return (kind, name, scope) => pathTo(scope).find((at) => mentions[kind].get(name)?.has(at)) ?? scope;
}
