import { hash } from "node:crypto";
import { sql } from "kysely";
import { batchesOf, pushTo } from "../policy/maps.ts";
import { BARE, type Policy, type Section, type Table } from "../policy/model.ts";
import { openShelf, type Rows, rowsAt, type Shelf, shelfKey } from "../policy/rows.ts";
import { canonicalJson, without } from "../policy/values.ts";
import type { Connection } from "./database.ts";

/**
 * The record of the applied policy. Each shelf is cut into pages at points that its rows choose
 * for themselves, so one change rewrites about one page, and one policy always gives the same pages.
 * The digest of the pages is kept in the audit chain.
 */

const AVERAGE_PAGE_SIZE = 8192;

type Page = [table: Table, scope: string, of: string, rows: (string | [name: string, value: object])[]];

/** The hashes of each shelf's pages. */
export type PageIndex = ReadonlyMap<string, readonly string[]>;

export interface PolicyRecord {
  policy: Policy;
  pages: PageIndex;
}

const sha256 = (text: string) => hash("sha256", text);

/** FNV-1a. Part of the store's format: changing it would change every digest. */
function scatter(name: string): number {
  let value = 0x811c9dc5;
  for (let index = 0; index < name.length; index++) value = Math.imul(value ^ name.charCodeAt(index), 0x01000193);
  return (value >>> 8) % AVERAGE_PAGE_SIZE;
}

function* pagesOf({ table, scope, of }: Shelf, rows: Rows): Generator<string> {
  const opening = JSON.stringify([table, scope, of]).slice(0, -1);
  let items: string[] = [];
  let left = rows.size;
  for (const name of [...rows.keys()].sort()) {
    const value = rows.get(name);
    const text = value === BARE ? "{}" : canonicalJson(value);
    const item = text === "{}" ? JSON.stringify(name) : `[${JSON.stringify(name)},${text}]`;
    items.push(item);
    if (--left > 0 && scatter(name) >= item.length) continue;
    yield `${opening},[${items.join(",")}]]`;
    items = [];
  }
}

export function digestOfPages(hashes: Iterable<string>): string {
  return sha256([...hashes].sort().join("\n"));
}

/** Nothing, if the pages are not exactly those that `digest` was made from. */
export async function readRecord(db: Connection, digest: string): Promise<PolicyRecord | undefined> {
  const { rows: stored } = await sql<{
    hash: string;
    body: string;
  }>`select hash, body from grantline.applied_pages`.execute(db);
  if (
    digestOfPages(stored.map((page) => page.hash)) !== digest ||
    stored.some((page) => sha256(page.body) !== page.hash)
  )
    return undefined;
  const policy = new Map<string, Section>();
  const pages = new Map<string, string[]>();
  for (const page of stored) {
    const [table, scope, of, items]: Page = JSON.parse(page.body);
    const shelf = { table, scope, of };
    const rows = openShelf(policy, shelf);
    for (const item of items) {
      if (typeof item === "string") rows.set(item, BARE);
      else rows.set(item[0], item[1]);
    }
    pushTo(pages, shelfKey(shelf), page.hash);
  }
  return { policy, pages };
}

export interface Repaging {
  digest: string;
  /** Every stored page goes, as none can be trusted. */
  isFresh: boolean;
  removed: string[];
  added: string[];
}

/** What it takes to record `policy`, which differs from the recorded one only on the `touched` shelves. */
export function repage(old: PageIndex, policy: Policy, touched: Iterable<Shelf>): Repaging {
  const pages = new Map(old);
  const removed: string[] = [];
  const added: string[] = [];
  for (const shelf of touched) {
    const bodies = new Map([...pagesOf(shelf, rowsAt(policy, shelf))].map((body) => [sha256(body), body]));
    const stored = new Set(old.get(shelfKey(shelf)));
    for (const gone of without(stored, bodies.keys())) removed.push(gone);
    for (const [name, body] of bodies) if (!stored.has(name)) added.push(name + body);
    pages.set(shelfKey(shelf), [...bodies.keys()]);
  }
  return { digest: digestOfPages([...pages.values()].flat()), isFresh: old.size === 0, removed, added };
}

export async function writePages(db: Connection, { isFresh, removed, added }: Repaging): Promise<void> {
  if (isFresh) await sql`delete from grantline.applied_pages`.execute(db);
  for (const batch of batchesOf(removed))
    await sql`delete from grantline.applied_pages where hash = any(${batch}::text[])`.execute(db);
  for (const batch of batchesOf(added, 4000)) {
    await sql`
      insert into grantline.applied_pages (hash, body)
      select left(line, 64), substr(line, 65) from string_to_table(${batch.join("\n")}::text, chr(10)) line`.execute(
      db,
    );
  }
}
