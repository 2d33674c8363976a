import { entryOf } from "../../policy/maps.ts";
import { BARE, type Terms } from "../../policy/model.ts";
import { keyOf } from "../../policy/names.ts";
import { isPattern } from "../../policy/patterns.ts";
import { inScope, pathTo, ROOT } from "../../policy/scope.ts";
import {
  addDirect,
  addLink,
  addRole,
  addUser,
  type Builder,
  highestOf,
  type Importer,
  note,
  sectionAt,
} from "../builder.ts";
import { type Fact, type FactOptions, factOf, type Linked } from "./facts.ts";
import { type HeaderOptions, readSheet } from "./header.ts";
import { readText } from "./text.ts";

export interface CsvOptions extends HeaderOptions, FactOptions {
  encoding?: string;
}

interface Link {
  kinds: `${Linked} ${Linked}`;
  from: string;
  to: string;
  terms: Terms;
  fact: Fact;
}

function linksOf(fact: Fact): Link[] {
  return fact.chain.slice(1).flatMap((next, index) => {
    const { kind = "user", names = [] } = fact.chain[index] ?? {};
    const terms = index === 0 ? fact.terms : BARE;
    return names.flatMap((from) =>
      next.names.map((to): Link => ({ kinds: `${kind} ${next.kind}`, from, to, terms, fact })),
    );
  });
}

/** Declares each name, and gives the scopes that mention each role and each group. */
function declare(builder: Builder, facts: Fact[]): Record<"role" | "group", Map<string, Set<string>>> {
  const mentions = { role: new Map<string, Set<string>>(), group: new Map<string, Set<string>>() };
  const spellings = new Map<string, Set<string>>();
  for (const { chain, scope, user, where } of facts) {
    for (const { kind, names } of chain) {
      for (const name of names) {
        if (kind === "user") addUser(builder, scope, name, user);
        else if (kind !== "permission") entryOf(mentions[kind], name, () => new Set()).add(scope);
        else if (!isPattern(name)) sectionAt(builder, ROOT).permissions.set(name, BARE);
        const alike = entryOf(spellings, keyOf(kind, name.toLowerCase()), () => new Set());
        if (alike.size > 0 && !alike.has(name)) {
          note(
            builder,
            "letter-case",
            where,
            `${name} and ${[...alike][0]} differ only in letter case, and are imported as two ${kind}s.`,
            "Write them alike if they are one.",
          );
        }
        alike.add(name);
      }
    }
  }
  return mentions;
}

/** A role or a group is defined at the highest scopes that mention it. */
export const importCsv: Importer<CsvOptions> = (builder, files, options) => {
  const facts = files.flatMap((file) => {
    const text = readText(builder, file, options.encoding);
    const sheet = text && readSheet(builder, text, options);
    return sheet ? sheet.rows.flatMap((row) => factOf(builder, sheet, row, options) ?? []) : [];
  });
  const mentions = declare(builder, facts);
  const homeOf = (kind: "role" | "group", name: string, scope: string) =>
    pathTo(scope).find((at) => mentions[kind].get(name)?.has(at)) ?? scope;
  const links = facts.flatMap(linksOf);
  const defined = new Set(links.filter(({ kinds }) => kinds === "role permission").map(({ from }) => from));
  for (const [role, scopes] of mentions.role)
    for (const scope of defined.has(role) ? highestOf(scopes) : [ROOT]) addRole(builder, scope, role);
  for (const [group, scopes] of mentions.group)
    for (const scope of highestOf(scopes)) sectionAt(builder, scope).groups.set(group, BARE);

  const contents = new Map<string, { scope: string; role: string; permissions: Set<string> }>();
  for (const { kinds, from, to, terms, fact } of links) {
    const { scope, where } = fact;
    const table = kinds.startsWith("user") ? "userAssignments" : "groupAssignments";
    if (kinds === "role permission")
      entryOf(contents, keyOf(scope, from), () => ({
        scope,
        role: from,
        permissions: new Set<string>(),
      })).permissions.add(to);
    else if (kinds.endsWith("permission")) addDirect(builder, table, scope, from, to, terms);
    else if (kinds.endsWith("role")) addLink(builder, table, scope, to, from, terms);
    else if (homeOf("group", to, scope) === scope) addLink(builder, "members", scope, to, from, terms);
    else {
      const cause = `${from} is in ${to} only in ${scope}, but that group is also used ${inScope(homeOf("group", to, scope))}, where a member would get its roles too.`;
      note(builder, "inexpressible", where, cause, "Give the rows about this group one scope, or use two names.");
    }
  }
  for (const { scope, role, permissions } of contents.values()) {
    if (homeOf("role", role, scope) === scope) addRole(builder, scope, role, { permissions });
    else sectionAt(builder, scope).extensions.set(role, { permissions: [...permissions].sort() });
  }
};
