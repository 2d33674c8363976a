import { type RawBuilder, sql } from "kysely";
import type { Connection } from "../database.ts";
import { instantAsText } from "../live/tables.ts";
import type { Schema } from "../schema.ts";
import type { StoredEntry } from "./entries.ts";
import { lookupsFor, type Subject } from "./indexes.ts";

const PAGE_SIZE = 5000;
/** One entry can hold 500 kB of a tenant's text, so their number alone does not bound a page. */
const PAGE_BYTES = 4 * 2 ** 20;

function entriesIn(db: Connection, rows: RawBuilder<unknown> = sql`grantline.audit`) {
  return db
    .selectFrom(rows.$castTo<Schema["grantline.audit"]>().as("audit"))
    .select([
      sql<number>`seq::float8`.as("seq"),
      instantAsText(sql`at`).as("at"),
      sql<string>`entry::text`.as("text"),
      "hash",
    ]);
}

const contains = (text: string) => sql<boolean>`strpos(entry::text, ${text}) > 0`;

/** Those of these numbers that the log has. */
export function entriesNumbered(db: Connection, numbers: number[]): Promise<StoredEntry[]> {
  // Each is looked up by itself, so that the index is used however many they are.
  const found = sql`(
    select found.* from unnest(${`{${numbers}}`}::text::bigint[]) wanted,
      lateral (select * from grantline.audit where seq = wanted offset 0) found)`;
  return entriesIn(db, found).execute();
}

export interface Range extends Subject {
  /** Only entries with a higher number. */
  afterSeq?: number;
  beforeSeq?: number;
  since?: string;
  until?: string;
  /** Texts that an entry must hold: a quick first sieve. */
  containing?: string[];
  isNewestFirst?: boolean;
  /** For a reader who will stop early. */
  pageSize?: number;
}

/** Entries that start past `PAGE_BYTES` come with an empty text, which no real entry has. */
async function withinBytes(query: ReturnType<typeof entriesIn>, db: Connection, range: Range): Promise<StoredEntry[]> {
  const order = sql.raw(range.isNewestFirst ? "seq desc" : "seq");
  const { rows } = await sql<StoredEntry>`
    select seq, at, hash, case
      when sum(octet_length(text)) over (order by ${order} rows unbounded preceding) - octet_length(text) < ${sql.lit(PAGE_BYTES)}
      then text else '' end as text
    from ${query} page order by ${order}`.execute(db);
  return rows;
}

function readPage(db: Connection, range: Range & { pageSize: number }): Promise<StoredEntry[]> {
  const { afterSeq, beforeSeq, since, until, containing = [], isNewestFirst, pageSize } = range;
  const conditions = [
    afterSeq ? sql`seq > ${String(afterSeq)}::bigint` : sql`true`,
    ...(beforeSeq === undefined ? [] : [sql`seq < ${String(beforeSeq)}::bigint`]),
    ...(since ? [sql`at >= ${since}::timestamptz`] : []),
    ...(until ? [sql`at <= ${until}::timestamptz`] : []),
    ...containing.map(contains),
  ];
  const inRange = sql`select * from grantline.audit where ${sql.join(conditions, sql` and `)}`;
  const order = sql.raw(isNewestFirst ? "order by seq desc" : "order by seq");
  const firstPage = sql`${order} limit ${sql.lit(pageSize)}`;

  // Without `offset 0`, the planner would walk the whole log in order, to spare itself the sorting.
  const parts = lookupsFor(range).map(
    ({ condition, isInOrder }) =>
      sql`(select * from (${inRange} and ${condition} ${isInOrder ? sql`` : sql`offset 0`}) found ${firstPage})`,
  );
  const page =
    parts.length === 0
      ? sql`(${inRange} ${firstPage})`
      : sql`(select distinct on (seq) * from (${sql.join(parts, sql` union all `)}) parts ${firstPage})`;
  return withinBytes(entriesIn(db, page), db, range);
}

/** The log, by default oldest first, a page at a time. */
export async function* readAudit(db: Connection, range: Range = {}): AsyncGenerator<StoredEntry[]> {
  for (let rest = { ...range, pageSize: range.pageSize ?? PAGE_SIZE }; ; ) {
    const found = await readPage(db, rest);
    const cut = found.findIndex(({ text }) => text === "");
    const rows = cut < 0 ? found : found.slice(0, cut);
    if (rows.length > 0) yield rows;
    if (cut < 0 && rows.length < rest.pageSize) return;
    const pageSize = cut < 0 ? Math.min(4 * rest.pageSize, PAGE_SIZE) : rows.length;
    rest = { ...rest, pageSize, [range.isNewestFirst ? "beforeSeq" : "afterSeq"]: rows.at(-1)?.seq };
  }
}

/** The number of the last entry of the transaction that wrote this one. */
export async function endOfTransaction(db: Connection, seq: number): Promise<number> {
  const sealed = await entriesIn(db)
    .where("audit.seq", ">=", seq)
    .where(contains('"appliedDigest":'))
    .where(sql<boolean>`entry ->> 'appliedDigest' is not null`)
    .orderBy("audit.seq")
    .limit(1)
    .executeTakeFirst();
  return sealed?.seq ?? seq;
}
