import { BARE, type Section, type Table } from "../../policy/model.ts";
import { isLinkTable, NO_ROWS, type Rows } from "../../policy/rows.ts";
import { canonicalJson } from "../../policy/values.ts";
import type { Item } from "../assemble.ts";

/**
 * Each table of each scope is cut into pages at points that its rows choose for themselves. So one change rewrites about
 * one page, and one policy always gives the same pages.
 */

const AVERAGE_PAGE_SIZE = 8192;

export type Page = [table: Table, scope: string, rowGroups: [of: string, items: Item[]][]];

/** FNV-1a. Part of the store's format: changing it would change every digest. */
function scatter(text: string, start = 0x811c9dc5): number {
  let value = start;
  for (let index = 0; index < text.length; index++) value = Math.imul(value ^ text.charCodeAt(index), 0x01000193);
  return value;
}

export type RowGroups = ReadonlyMap<string, Rows>;

export const NO_ROW_GROUPS: RowGroups = new Map();

export function rowGroupsIn(section: Section | undefined, table: Table): RowGroups {
  if (!section?.[table].size) return NO_ROW_GROUPS;
  return isLinkTable(table) ? section[table] : new Map([["", section[table]]]);
}

/** A row as a page holds it: its name alone, if it has nothing else to say. */
function itemText(name: string, value: object | undefined): string {
  const fields = value === BARE ? "{}" : canonicalJson(value);
  return fields === "{}" ? JSON.stringify(name) : `[${JSON.stringify(name)},${fields}]`;
}

/** A row ends a page by chance of its name, and the likelier the longer it is. No other row has a say. */
function endsPage(name: string, seed: number, item: string): boolean {
  return (scatter(name, seed) >>> 8) % AVERAGE_PAGE_SIZE < item.length;
}

/** The rows of one group in order, cut where a page ends. */
function* runsOf(of: string, rows: Rows): Generator<{ text: string; isEndOfPage: boolean }> {
  const seed = scatter(of);
  const textOf = (items: string[]) => `[${JSON.stringify(of)},[${items.join(",")}]]`;
  let items: string[] = [];
  for (const name of [...rows.keys()].sort()) {
    const item = itemText(name, rows.get(name));
    items.push(item);
    if (!endsPage(name, seed, item)) continue;
    yield { text: textOf(items), isEndOfPage: true };
    items = [];
  }
  if (items.length > 0) yield { text: textOf(items), isEndOfPage: false };
}

/** Each `Page` of one table of one scope, as JSON. */
export function* pagesOf(table: Table, scope: string, rowGroups: RowGroups): Generator<string> {
  const pageOf = (runs: string[]) => `[${JSON.stringify(table)},${JSON.stringify(scope)},[${runs.join(",")}]]`;
  let runs: string[] = [];
  for (const of of [...rowGroups.keys()].sort()) {
    for (const { text, isEndOfPage } of runsOf(of, rowGroups.get(of) ?? NO_ROWS)) {
      runs.push(text);
      if (!isEndOfPage) continue;
      yield pageOf(runs);
      runs = [];
    }
  }
  if (runs.length > 0) yield pageOf(runs);
}
