import { sql } from "kysely";
import { keyOf } from "../../policy/names.ts";
import { cellText, entriesIn } from "../../targets/cells.ts";
import type { Cell, Link } from "../../targets/layout.ts";
import type { LinkWrite, LinkWrites, Reference } from "../../targets/writes.ts";
import { entryOf, groupBy } from "../../util/maps.ts";
import type { Connection } from "../database.ts";
import { rowsOf } from "./queries.ts";
import { deleteRows, inBulk, insertRows, Mismatch, restoreRows, updateRows } from "./rows.ts";
import { filterOf, given, matching, ofRow, tableOf, type Values } from "./session.ts";

/** Links are rows of their own, or entries of a cell. */

type Row = Pick<LinkWrite, "holder" | "tenant" | "held" | "parked" | "change">;

const textOf = (reference: Reference | null | undefined) =>
  typeof reference === "string" ? reference : (reference?.key ?? null);

function ownersOf({ holder, tenant }: Link, rows: Row[]): Values[] {
  const holders: Values = [holder, rows.map((row) => textOf(row.holder))];
  return tenant ? [holders, [tenant, rows.map((row) => row.tenant)]] : [holders];
}

export function columnsOf(link: Link, rows: Row[]): Values[] {
  const held = link.held.map((column, index): Values => [column, rows.map((row) => textOf(row.held[index]))]);
  return [...ownersOf(link, rows), ...held];
}

async function removeRows(
  db: Connection,
  link: Link,
  rows: Row[],
  parkedOf = (row: Row) => [row.parked],
): Promise<void> {
  const saved = await deleteRows(
    db,
    link,
    columnsOf(link, rows),
    rows.some(({ parked }) => parked),
  );
  for (const [index, row] of rows.entries())
    for (const parked of parkedOf(row)) if (parked) parked.rows = saved.get(index);
}

async function addRows(db: Connection, link: Link, rows: Row[]): Promise<void> {
  const [fresh, old] = [rows.filter(({ parked }) => !parked?.rows), rows.filter(({ parked }) => parked?.rows)];
  await restoreRows(
    db,
    link,
    columnsOf(link, old),
    old.map(({ parked }) => parked?.rows ?? ""),
  );
  await insertRows(db, link, columnsOf(link, fresh), () =>
    fresh.map(({ change }) => change.role ?? change.permission ?? ""),
  );
}

interface Edit extends LinkWrites {
  first: LinkWrite;
}

interface CellChanges {
  inserted: Row[];
  updated: (Row & { text: string | null })[];
  deleted: (Row & { removed: LinkWrite[] })[];
}

function editsOf({ add, remove }: LinkWrites): Edit[] {
  const edits = new Map<string, Edit>();
  const editOf = (first: LinkWrite) =>
    entryOf(edits, keyOf(textOf(first.holder) ?? "", first.tenant ?? ""), () => ({ first, add: [], remove: [] }));
  for (const write of remove) editOf(write).remove.push(write);
  for (const write of add) editOf(write).add.push(write);
  return [...edits.values()];
}

const entriesOf = (writes: LinkWrite[]) => writes.map(({ held }) => textOf(held[0]) ?? "").filter(Boolean);

/** Each edit is made to the cell as it is now, so an entry that the application has just added stays. */
export async function cellChangesOf(
  db: Connection,
  link: Link,
  cell: Cell,
  writes: LinkWrites,
  locks: boolean,
): Promise<CellChanges> {
  const changes: CellChanges = { inserted: [], updated: [], deleted: [] };
  const [edits, [column]] = [editsOf(writes), link.held];
  if (edits.length === 0 || !column) return changes;
  const owners = ownersOf(
    link,
    edits.map(({ first }) => first),
  );
  const current = sql`(
    select g.n, ${ofRow(column)}::text as text from ${tableOf(link.relation)} t, ${given(owners)}
    where ${matching(owners)} and ${filterOf(link)} ${locks ? sql`for no key update of t` : sql``}
  ) cells`;
  const found = await inBulk(db, edits.length, () => rowsOf<[number, string | null]>(db, [sql`n`, sql`text`], current));
  const byEdit = groupBy(found, ([place]) => place - 1);

  for (const [index, { first, add, remove }] of edits.entries()) {
    const [added, removed] = [entriesOf(add), entriesOf(remove)];
    const texts = new Set(byEdit.get(index)?.map(([, text]) => text));
    if (texts.size === 0 && add.length > 0) {
      if (cell.isOfUser) throw new Mismatch(`a row of ${link.label} is gone`);
      const parked = add.find((write) => write.parked?.rows)?.parked;
      changes.inserted.push({ ...first, held: [cellText(cell, added) ?? ""], parked });
    }
    for (const old of texts) {
      const entries = [...new Set([...entriesIn(cell, old).filter((entry) => !removed.includes(entry)), ...added])];
      if (cell.kind === "one" && entries.length > 1) throw new Mismatch(`a cell of ${link.label} keeps changing`);
      const text = entries.length === 0 && remove.length === 0 ? old : cellText(cell, entries);
      if (text === undefined) changes.deleted.push({ ...first, held: [old], removed: remove });
      else if (text !== old) changes.updated.push({ ...first, held: [old], text });
    }
  }
  return changes;
}

/** Deletes the links that are rows of their own. */
export async function removeLinks(db: Connection, link: Link | undefined, writes: LinkWrites): Promise<void> {
  if (link && !link.cell) await removeRows(db, link, writes.remove);
}

/** Inserts the links that are rows of their own. A cell gets its additions and its removals here, in one edit. */
export async function addLinks(db: Connection, link: Link | undefined, writes: LinkWrites): Promise<void> {
  if (!link) return;
  if (!link.cell) return addRows(db, link, writes.add);
  const { inserted, updated, deleted } = await cellChangesOf(db, link, link.cell, writes, true);
  const parkedWith = new Map<Row, LinkWrite[]>(deleted.map((row) => [row, row.removed]));
  await removeRows(db, link, deleted, (row) => parkedWith.get(row)?.map(({ parked }) => parked) ?? []);
  const texts = link.held.map((column): Values => [column, updated.map(({ text }) => text)]);
  await updateRows(db, link, columnsOf(link, updated), texts);
  await addRows(db, link, inserted);
}
