import { type Code, finding, type Wording } from "../../policy/findings.ts";
import { homeOf, sectionsTo, visibleNames } from "../../policy/lookup.ts";
import type { Rename, Section, Test } from "../../policy/model.ts";
import { cleanName, nameProblem } from "../../policy/names.ts";
import { isPattern } from "../../policy/patterns.ts";
import { joined, named, nameIn, type Phrase, phrase, remark } from "../../policy/phrases.ts";
import { isWithin } from "../../policy/scope.ts";
import type { Document } from "../../schemas/document.ts";
import type { Diagnostic } from "../../schemas/plan.ts";
import { entryOf, groupBy, memoized } from "../../util/maps.ts";
import { some } from "../../util/words.ts";
import { into, placeOf, type Spot } from "../places.ts";
import { nearest } from "../suggest.ts";
import { CURLY_QUOTES } from "../syntax.ts";
import type { Origins } from "./origins.ts";

/** A policy while it is being put together from documents, and the reading of the names in them. */
export interface Draft {
  policy: Map<string, Section>;
  tests: Test[];
  renames: Rename[];
  origins: Origins;
  diagnostics: Diagnostic[];
  /** Text that an error kept from being read. A name that occurs in it is not also reported as unknown. */
  unread: string[];
  /** How many more names may be compared in search of suggestions, so that many errors stay quick. */
  suggestionBudget: number;
  /** Stands in for every suggestion of what an unknown name may mean. */
  hintIfUnknown?: Phrase;
  /** How a diagnostic says where its cause is. */
  placeOf(spot: Spot): Partial<Diagnostic>;
}

export function newDraft(): Draft {
  return {
    policy: new Map(),
    tests: [],
    renames: [],
    origins: { noted: [], sorted: 0, rowGroups: new Map(), scopes: new Map(), tests: [] },
    diagnostics: [],
    unread: [],
    suggestionBudget: 2_000_000,
    placeOf,
  };
}

/** A document and its scope. */
export interface Part {
  document: Document;
  scope: string;
  spot: Spot;
}

export type Referable = "permissions" | "roles" | "groups" | "users";

const KINDS = { permissions: "permission", roles: "role", groups: "group", users: "user" } as const;

export function report(draft: Draft, code: Code, spot: Spot, cause: Wording, hint: Wording): undefined {
  draft.diagnostics.push({ ...finding(code, cause, hint), ...draft.placeOf(spot) });
}

export function readName(draft: Draft, written: string, spot: () => Spot): string | undefined {
  const name = cleanName(written);
  const problem = nameProblem(name);
  if (/^[“„]|^‘.*’$|^[^“‘„]*”$/.test(name))
    return report(draft, "schema", spot(), phrase`${CURLY_QUOTES.cause}`, phrase`${CURLY_QUOTES.hint}`);
  if (!problem) return name;
  return report(
    draft,
    "schema",
    spot(),
    phrase`This name ${remark(problem)}.`,
    phrase`A name has 1 to 200 visible characters, and no *.`,
  );
}

export const byLowerCase = memoized((things: Map<string, unknown>) =>
  groupBy(things.keys(), (name) => name.toLowerCase()),
);

/** The name that a reference means. Every name must have been declared before the first call. */
export function resolve(
  draft: Draft,
  table: Referable,
  scope: string,
  written: string,
  spot: () => Spot,
): string | undefined {
  const sections = sectionsTo(draft.policy, scope);
  for (const [, section] of sections) if (section[table].has(written)) return written;
  const name = readName(draft, written, spot);
  if (name === undefined || sections.some(([, section]) => section[table].has(name))) return name;
  const kind = KINDS[table];
  const alike = [
    ...new Set(sections.flatMap(([, section]) => byLowerCase(section[table]).get(name.toLowerCase()) ?? [])),
  ];
  const [meant] = alike;
  if (meant !== undefined && alike.length === 1) {
    const cause = phrase`${named.input(name)} is taken to mean the ${kind} ${nameIn(table, meant)}.`;
    report(draft, "letter-case", spot(), cause, phrase`Write ${nameIn(table, meant)}, as it is declared.`);
    return meant;
  }
  if (draft.unread.some((text) => text.includes(name))) return undefined;
  const hint =
    draft.hintIfUnknown ??
    (alike.length > 1 ? `Did you mean one of ${some(alike)}?` : suggestionFor(draft, table, scope, name));
  return report(
    draft,
    "unknown-reference",
    spot(),
    phrase`There is no ${kind} ${named.input(name)} ${named.inScope(scope)}.`,
    hint,
  );
}

function suggestionFor(draft: Draft, table: Referable, scope: string, name: string): string {
  const declare = `Declare it under ${table}: in this scope or one above.`;
  if (draft.suggestionBudget <= 0) return declare;
  const renamed = draft.renames.find(
    (claim) => claim.table === table && claim.from === name && isWithin(scope, claim.scope),
  );
  if (renamed) return `It is renamed; write ${renamed.to}.`;
  const words = name.split(/ +/);
  if (words.length > 1 && words.every((word) => homeOf(draft.policy, table, scope, word) !== undefined))
    return `Is a comma missing? Write ${words.join(", ")}.`;

  const names = visibleNames(draft.policy, table, scope);
  draft.suggestionBudget -= names.length + draft.policy.size;
  const meant = nearest(name, names);
  const elsewhere = [...draft.policy].filter(([, section]) => section[table].has(name)).map(([at]) => at);
  const hints = [
    meant && `Did you mean ${meant}?`,
    elsewhere.length > 0 && `The one in ${some(elsewhere, 3)} can be named only there and below.`,
  ];
  return hints.filter(Boolean).join(" ") || declare;
}

/** Reads each item of a list, and gives the results sorted and without repeats. */
export function readList(
  draft: Draft,
  list: string[] | undefined,
  spot: Spot,
  read: (written: string, spot: () => Spot) => string | undefined,
  nameOf = named.input,
): string[] {
  if (!list) return [];
  const names = new Set<string>();
  list.forEach((written, index) => {
    const name = read(written, () => into(spot, index));
    if (name === undefined) return;
    if (names.has(name)) warnOfRepeat(draft, nameOf(name), into(spot, index));
    names.add(name);
  });
  return [...names].sort();
}

/** In YAML, `[a:read a:write]` is a list of one name. */
export function warnOfMissingComma(draft: Draft, name: string, spot: () => Spot): void {
  const words = name.includes(" ") ? name.split(/ +/) : [];
  if (words.length < 2 || !words.every((word) => /[^:./][:./]+[^:./]/.test(word))) return;
  const cause = phrase`"${named.input(name)}" is one permission with a space in its name. Is a comma missing?`;
  report(draft, "missing-comma", spot(), cause, phrase`Write ${joined(words.map(named.input), ", ")}.`);
}

export function warnOfRepeat(draft: Draft, name: Phrase, spot: Spot): void {
  report(draft, "repeated", spot, phrase`${name} is listed more than once.`, phrase`Remove the repeat.`);
}

export function resolveList(
  draft: Draft,
  table: Referable,
  scope: string,
  list: string[] | undefined,
  spot: Spot,
): string[] {
  const read = (written: string, at: () => Spot) => resolve(draft, table, scope, written, at);
  // What is repeated is the name as it is declared, which the caller may not have written.
  return readList(draft, list, spot, read, (name) => nameIn(table, name));
}

/** The permissions of a role or an extension: names of the catalog, and patterns. */
export function resolveEntries(draft: Draft, scope: string, list: string[] | undefined, spot: Spot): string[] {
  return readList(draft, list, spot, (written, at) => {
    warnOfMissingComma(draft, written, at);
    if (!isPattern(written)) return resolve(draft, "permissions", scope, written, at);
    const pattern = cleanName(written);
    if (pattern.indexOf("*") !== pattern.lastIndexOf("*")) {
      return report(
        draft,
        "schema",
        at(),
        phrase`The pattern ${named.input(pattern)} has more than one *.`,
        phrase`Use one * in each pattern; it stands for any text.`,
      );
    }
    return readName(draft, pattern.replace("*", "x"), at) && pattern;
  });
}

/** A flat map of texts, such as attributes. */
export function readTexts(
  draft: Draft,
  written: Record<string, string> | undefined,
  spot: Spot,
): Record<string, string> {
  const texts = new Map<string, string>();
  for (const [key, value] of Object.entries(written ?? {})) {
    const name = readName(draft, key, () => into(spot, key));
    if (name === undefined) continue;
    if (texts.has(name))
      report(draft, "duplicate", into(spot, key), phrase`${named.input(name)} is written twice.`, phrase`Keep one.`);
    entryOf(texts, name, () => cleanName(value));
  }
  return Object.fromEntries(texts);
}
