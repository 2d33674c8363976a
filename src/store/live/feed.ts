import { sql } from "kysely";
import { entryOf } from "../../util/maps.ts";
import type { Connection } from "../database.ts";

/**
 * Which rows have changed since a copy last looked. Triggers add an entry for each statement, in its transaction, and a
 * copy reads the entries and their rows in one snapshot. So it never shows half a transaction.
 *
 * Entries are numbered as they are written, but commit in any order, so a copy remembers the numbers that it has not met.
 * It then checks itself: the entries that it has seen must add up to all that there have ever been. If they do not,
 * because of pruning, a restore or anything else, it reads the whole store again. None of this rests on transaction ids,
 * so it holds on a replica and on a logical subscriber.
 */

type Gap = [first: number, last: number];

export interface FeedPosition {
  /** Changes when a trigger is switched off or on, as rows may then have been written unseen. */
  triggers: string;
  /** Every trigger is on now. */
  isWhole: boolean;
  /**
   * How many entries the copy has seen, the newest of them, and the numbers before that which it has not. `others` counts
   * those that no tenant's write made: while that stays the same, nothing has been written by hand.
   */
  seen: { total: number; others: number; id: number; nonce: string; gaps: Gap[] } | undefined;
  /** Stands in for `seen` in a store that has no feed yet, or where this role may not read it. */
  mark?: string;
}

export type RowKey = [scope: string, of: string, name: string];
/** By the name of the table in SQL. */
export type ChangedKeys = ReadonlyMap<string, RowKey[]>;

type Entry = [id: number, nonce: string, table: string, keys: RowKey[] | null];

/** Most gaps are rollbacks, and never fill. If a forgotten one does, the totals show it. */
const MOST_GAPS = 200;
/** Past this many, reading everything is no slower, and can be done in slices. */
const MOST_KEYS = 10_000;

/** A store that is not upgraded yet lacks the column. Its name then means the outer one. */
const TOTALS = sql`
  (select false as is_tenant_write) older, lateral (
    select sum(weight) as total, coalesce(sum(weight) filter (where not is_tenant_write), 0) as others from grantline.feed
  ) totals`;

async function readTriggers(db: Connection): Promise<{ triggers: string; isWhole: boolean; hasFeed: boolean }> {
  const { rows } = await sql<{ triggers: string; isWhole: boolean; hasFeed: boolean }>`
    select count(*) || ' ' || coalesce(sum(t.xmin::text::bigint), 0) as triggers,
      coalesce(bool_and(t.tgenabled <> 'D'), false) as "isWhole",
      coalesce(has_table_privilege(to_regclass('grantline.feed'), 'select'), false) as "hasFeed"
    from pg_catalog.pg_trigger t join pg_catalog.pg_class c on c.oid = t.tgrelid
    where c.relnamespace = 'grantline'::regnamespace`.execute(db);
  return rows[0] ?? { triggers: "", isWhole: false, hasFeed: false };
}

/** Changes with every apply, and with every other write that a trigger sees. */
async function readMark(db: Connection): Promise<string> {
  const { rows } = await sql<{ mark: string }>`
    select concat_ws(' ', (select revision || audit_hash from grantline.head), count(*), sum(xmin::text::bigint)) as mark
    from grantline.last_writes`.execute(db);
  return rows[0]?.mark ?? "";
}

/** Where a copy stands that reads all the rows now. */
export async function endOfFeed(db: Connection): Promise<FeedPosition> {
  const { hasFeed, ...triggers } = await readTriggers(db);
  if (!hasFeed) return { ...triggers, seen: undefined, mark: await readMark(db) };
  const { rows } = await sql<{ seen: string }>`
    select json_build_object('id', id, 'nonce', nonce, 'total', total, 'others', others, 'gaps', array(
      select array[previous + 1, id - 1]
      from (select id, lag(id, 1, 0::bigint) over (order by id) as previous from grantline.feed) entries
      where id > previous + 1 order by id desc limit ${sql.lit(MOST_GAPS)}
    ))::text as seen
    from (select id, nonce from grantline.feed order by id desc limit 1) newest, ${TOTALS}`.execute(db);
  // A feed that was emptied by hand has no entry to go on from.
  return rows[0]
    ? { ...triggers, seen: JSON.parse(rows[0].seen) }
    : { ...triggers, seen: undefined, mark: await readMark(db) };
}

async function readEntries(db: Connection, { id, nonce, gaps }: NonNullable<FeedPosition["seen"]>) {
  const unseen = JSON.stringify([...gaps, [id + 1, Number.MAX_SAFE_INTEGER]]);
  const { rows } = await sql<{ found: string }>`
    with unseen as (
      select entry.* from json_array_elements(${unseen}::text::json) gap, lateral (
        select * from grantline.feed where id between (gap ->> 0)::bigint and (gap ->> 1)::bigint offset 0
      ) entry
    )
    select json_build_object(
      'total', total, 'others', others,
      'entries', case
        when exists (select from grantline.feed where id = ${id} and nonce = ${nonce}::uuid)
          and (select coalesce(sum(size), 0) from unseen) <= ${sql.lit(MOST_KEYS)}
        then (select coalesce(json_agg(json_build_array(id, nonce, table_name, keys) order by id), '[]') from unseen)
      end
    )::text as found from ${TOTALS}`.execute(db);
  return JSON.parse(rows[0]?.found ?? "{}") as { total: number; others: number; entries: Entry[] | null };
}

/** What is left of some gaps, newest first, once these ids, in rising order, are seen. */
function gapsAfter(gaps: Gap[], newest: number, ids: number[]): Gap[] {
  const open: Gap[] = [...gaps.toReversed(), [newest + 1, ids.at(-1) ?? newest]];
  const left: Gap[] = [];
  let next = 0;
  for (const [first, last] of open) {
    let start = first;
    for (let id = ids[next]; id !== undefined && id <= last; id = ids[++next]) {
      if (id > start) left.push([start, id - 1]);
      start = id + 1;
    }
    if (start <= last) left.push([start, last]);
  }
  return left.reverse().slice(0, MOST_GAPS);
}

/** Nothing, if the feed cannot tell: then everything must be read again. */
export async function changesSince(
  db: Connection,
  position: FeedPosition,
): Promise<{ position: FeedPosition; changed: ChangedKeys } | undefined> {
  const { triggers, hasFeed } = await readTriggers(db);
  const { seen } = position;
  if (triggers !== position.triggers) return undefined;
  if (!seen || !hasFeed) return (await readMark(db)) === position.mark ? { position, changed: new Map() } : undefined;

  const { total, others, entries } = await readEntries(db, seen);
  if (!entries || total !== seen.total + entries.length) return undefined;
  const changed = new Map<string, RowKey[]>();
  for (const [, , table, keys] of entries) {
    if (!keys) return undefined;
    entryOf(changed, table, () => []).push(...keys);
  }

  const last = entries.at(-1);
  const [id, nonce] = last && last[0] > seen.id ? last : [seen.id, seen.nonce];
  const gaps = gapsAfter(
    seen.gaps,
    seen.id,
    entries.map(([number]) => number),
  );
  return { position: { ...position, seen: { total, others, id, nonce, gaps } }, changed };
}
