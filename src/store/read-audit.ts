import { sql } from "kysely";
import type { StoredEntry } from "./audit.ts";
import type { Connection } from "./database.ts";
import { instantAsText } from "./tables.ts";

const PAGE_SIZE = 5000;
/** One entry can hold 500 kB of a tenant's text, so their number alone does not bound a page. */
const PAGE_BYTES = 4 * 2 ** 20;

function entriesIn(db: Connection) {
  return db
    .selectFrom("grantline.audit as audit")
    .select([
      sql<number>`seq::float8`.as("seq"),
      instantAsText(sql`at`).as("at"),
      sql<string>`entry::text`.as("text"),
      "hash",
    ]);
}

const contains = (text: string) => sql<boolean>`strpos(entry::text, ${text}) > 0`;

export function lastEntries(db: Connection, count: number): Promise<StoredEntry[]> {
  return entriesIn(db).orderBy("audit.seq", "desc").limit(sql.lit(count)).execute();
}

export interface Range {
  /** Only entries with a higher number. */
  afterSeq?: number;
  beforeSeq?: number;
  since?: string;
  until?: string;
  /** Texts that an entry must hold: a quick first sieve. */
  containing?: string[];
  /** Another sieve: it leaves out the changes and requests of other tenants. */
  tenant?: string;
  /** And one that leaves out those about other users. */
  user?: string;
  isNewestFirst?: boolean;
  /** For a reader who will stop early. */
  pageSize?: number;
}

/** The index `audit_tenants` is on this very expression. Entries that can span tenants have `*`. */
const TENANT = sql<string>`(
  case when starts_with(entry::text, '{"event":"change"') or starts_with(entry::text, '{"event":"request"')
  then split_part(split_part(split_part(entry::text, '"scope":"', 2), '"', 1), '/', 1) else '*' end collate "C")`;

/** Likewise for `audit_users`. */
const USER = sql<string>`(
  case when starts_with(entry::text, '{"event":"change"') or starts_with(entry::text, '{"event":"request"')
  then split_part(split_part(entry::text, '"user":"', 2), '"', 1) else '*' end collate "C")`;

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

async function readPage(db: Connection, range: Range & { pageSize: number }): Promise<StoredEntry[]> {
  const { afterSeq, beforeSeq, since, until, containing = [], tenant, user, isNewestFirst, pageSize } = range;
  let query = entriesIn(db)
    .orderBy("audit.seq", isNewestFirst ? "desc" : "asc")
    .limit(sql.lit(pageSize));
  if (afterSeq) query = query.where("audit.seq", ">", afterSeq);
  if (beforeSeq !== undefined) query = query.where("audit.seq", "<", beforeSeq);
  if (since) query = query.where("audit.at", ">=", since);
  if (until) query = query.where("audit.at", "<=", until);
  for (const text of containing) query = query.where(contains(text));
  const [key, name] = user === undefined ? [TENANT, tenant] : [USER, user];
  if (name === undefined) return withinBytes(query, db, range);

  // Each by itself, so that the index gives them in order.
  const own = await withinBytes(query.where(key, "=", JSON.stringify(name).split('"')[1] ?? ""), db, range);
  // Raw SQL can name someone `*`.
  const shared = name === "*" ? [] : await withinBytes(query.where(key, "=", "*"), db, range);
  return [...own, ...shared].sort((a, b) => (isNewestFirst ? b.seq - a.seq : a.seq - b.seq)).slice(0, pageSize);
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
