import { type Code, finding } from "../../policy/findings.ts";
import { homeOf, sectionsTo, visibleNames } from "../../policy/lookup.ts";
import type { Rename, Section, Test } from "../../policy/model.ts";
import { cleanName, nameProblem } from "../../policy/names.ts";
import { isPattern } from "../../policy/patterns.ts";
import { inScope, isWithin } from "../../policy/scope.ts";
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

export function report(draft: Draft, code: Code, spot: Spot, cause: string, hint: string): undefined {
  draft.diagnostics.push({ ...finding(code, cause, hint), ...draft.placeOf(spot) });
}

export function readName(draft: Draft, written: string, spot: () => Spot): string | undefined {
  const name = cleanName(written);
  const problem = nameProblem(name);
  if (/^[“„]|^‘.*’$|^[^“‘„]*”$/.test(name))
    return report(draft, "schema", spot(), CURLY_QUOTES.cause, CURLY_QUOTES.hint);
  if (!problem) return name;
  return report(draft, "schema", spot(), `This name ${problem}.`, "A name has 1 to 200 visible characters, and no *.");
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
  const kind = table.slice(0, -1);
  const alike = [
    ...new Set(sections.flatMap(([, section]) => byLowerCase(section[table]).get(name.toLowerCase()) ?? [])),
  ];
  if (alike.length === 1) {
    report(
      draft,
      "letter-case",
      spot(),
      `${name} is taken to mean the ${kind} ${alike[0]}.`,
      `Write ${alike[0]}, as it is declared.`,
    );
    return alike[0];
  }
  if (draft.unread.some((text) => text.includes(name))) return undefined;
  const hint = alike.length > 1 ? `Did you mean one of ${some(alike)}?` : suggestionFor(draft, table, scope, name);
  return report(draft, "unknown-reference", spot(), `There is no ${kind} ${name} ${inScope(scope)}.`, hint);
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
): string[] {
  if (!list) return [];
  const names = new Set<string>();
  list.forEach((written, index) => {
    const name = read(written, () => into(spot, index));
    if (name === undefined) return;
    if (names.has(name)) warnOfRepeat(draft, name, into(spot, index));
    names.add(name);
  });
  return [...names].sort();
}

/** In YAML, `[a:read a:write]` is a list of one name. */
export function warnOfMissingComma(draft: Draft, name: string, spot: () => Spot): void {
  const words = name.includes(" ") ? name.split(/ +/) : [];
  if (words.length < 2 || !words.every((word) => /[^:./][:./]+[^:./]/.test(word))) return;
  const cause = `"${name}" is one permission with a space in its name. Is a comma missing?`;
  report(draft, "missing-comma", spot(), cause, `Write ${words.join(", ")}.`);
}

export function warnOfRepeat(draft: Draft, name: string, spot: Spot): void {
  report(draft, "repeated", spot, `${name} is listed more than once.`, "Remove the repeat.");
}

export function resolveList(
  draft: Draft,
  table: Referable,
  scope: string,
  list: string[] | undefined,
  spot: Spot,
): string[] {
  return readList(draft, list, spot, (written, at) => resolve(draft, table, scope, written, at));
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
        `The pattern ${pattern} has more than one *.`,
        "Use one * in each pattern; it stands for any text.",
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
    if (texts.has(name)) report(draft, "duplicate", into(spot, key), `${name} is written twice.`, "Keep one.");
    entryOf(texts, name, () => cleanName(value));
  }
  return Object.fromEntries(texts);
}
