import { hash } from "node:crypto";
import { sql } from "kysely";
import { BARE, NO_POLICY, type Policy, type Table } from "../policy/model.ts";
import { keyOf } from "../policy/names.ts";
import { isLinkTable, NO_ROWS, type Rows, TABLES } from "../policy/rows.ts";
import { canonicalJson, without } from "../policy/values.ts";
import { batchesOf, pushTo } from "../util/maps.ts";
import { draining, type Steps, withoutPausing } from "../util/steps.ts";
import { assemble, type Item, type Piece } from "./assemble.ts";
import type { Connection } from "./database.ts";
import { paced } from "./pace.ts";

/**
 * The record of the applied policy. Each table of each scope is cut into pages at points that its rows choose
 * for themselves, so one change rewrites about one page, and one policy always gives the same pages.
 * The digest of the pages is kept in the audit chain.
 */

const AVERAGE_PAGE_SIZE = 8192;

type Page = [table: Table, scope: string, rowGroups: [of: string, items: Item[]][]];

export interface PolicyRecord {
  policy: Policy;
  /** The hashes of the pages of each table of each scope. */
  pages: ReadonlyMap<string, readonly string[]>;
}

export interface KnownRecord extends PolicyRecord {
  digest: string;
}

const sha256 = (text: string) => hash("sha256", text);

/** FNV-1a. Part of the store's format: changing it would change every digest. */
function scatter(text: string, start = 0x811c9dc5): number {
  let value = start;
  for (let index = 0; index < text.length; index++) value = Math.imul(value ^ text.charCodeAt(index), 0x01000193);
  return value;
}

type RowGroups = ReadonlyMap<string, Rows>;

const NO_ROW_GROUPS: RowGroups = new Map();

function rowGroupsAt(policy: Policy, table: Table, scope: string): RowGroups {
  const section = policy.get(scope);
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
function* pagesOf(table: Table, scope: string, rowGroups: RowGroups): Generator<string> {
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

export function digestOfPages(hashes: Iterable<string>): string {
  return sha256([...hashes].sort().join("\n"));
}

/** Nothing, if the pages are not exactly those that `digest` was made from. It shares what it can with `similar`. */
export async function readRecord(
  db: Connection,
  digest: string,
  similar = NO_POLICY,
): Promise<PolicyRecord | undefined> {
  const stored = await db.selectFrom("grantline.applied_pages").select(["hash", "body"]).execute();
  if (digestOfPages(stored.map((page) => page.hash)) !== digest) return undefined;

  const pages = new Map<string, string[]>();
  const pieces: Piece[] = [];
  let isSound = true;
  await paced(draining(stored), (page) => {
    isSound &&= sha256(page.body) === page.hash;
    if (!isSound) return;
    const [table, scope, rowGroups]: Page = JSON.parse(page.body);
    pushTo(pages, keyOf(table, scope), page.hash);
    for (const [of, items] of rowGroups) pieces.push([table, scope, of, items]);
  });
  return isSound ? { policy: await assemble(pieces, similar), pages } : undefined;
}

interface Repaging {
  digest: string;
  pages: PolicyRecord["pages"];
  /** Every stored page goes, as none can be trusted. */
  isFresh: boolean;
  removed: string[];
  added: string[];
}

/** Row groups that are equal but not shared are only paged again, to the same pages. */
function isShared(a: RowGroups, b: RowGroups): boolean {
  return a.size === b.size && [...a].every(([of, rows]) => b.get(of) === rows);
}

/** What it takes to record `policy` in the place of `old`. */
export function* repaging(old: PolicyRecord, policy: Policy): Steps<Repaging> {
  const isFresh = old.pages.size === 0;
  const pages = new Map(old.pages);
  const removed: string[] = [];
  const added: string[] = [];
  for (const scope of new Set([...old.policy.keys(), ...policy.keys()])) {
    if (!isFresh && old.policy.get(scope) === policy.get(scope)) continue;
    for (const table of TABLES) {
      const rowGroups = rowGroupsAt(policy, table, scope);
      if (isShared(rowGroups, isFresh ? NO_ROW_GROUPS : rowGroupsAt(old.policy, table, scope))) continue;
      const stored = new Set(old.pages.get(keyOf(table, scope)));
      const names: string[] = [];
      // Only the new pages are kept. All of them would be a second copy of the table.
      for (const body of pagesOf(table, scope, rowGroups)) {
        const name = sha256(body);
        names.push(name);
        if (!stored.has(name)) added.push(name + body);
        yield;
      }
      for (const gone of without(stored, names)) removed.push(gone);
      pages.set(keyOf(table, scope), names);
    }
  }
  return { digest: digestOfPages([...pages.values()].flat()), pages, isFresh, removed, added };
}

export function repage(old: PolicyRecord, policy: Policy): Repaging {
  return withoutPausing(repaging(old, policy));
}

export async function writePages(db: Connection, { isFresh, removed, added }: Repaging): Promise<void> {
  if (isFresh) await db.deleteFrom("grantline.applied_pages").execute();
  for (const batch of batchesOf(removed))
    await sql`delete from grantline.applied_pages where hash = any(${batch}::text[])`.execute(db);
  for (const batch of batchesOf(added, 500)) {
    await sql`
      insert into grantline.applied_pages (hash, body)
      select left(line, 64), substr(line, 65) from string_to_table(${batch.join("\n")}::text, chr(10)) line`.execute(
      db,
    );
  }
}
