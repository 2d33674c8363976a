import { hash } from "node:crypto";
import { sql } from "kysely";
import type { Wish } from "../policy/requests.ts";
import type { Change, TargetChange } from "../schemas/plan.ts";
import { batchesOf } from "../util/maps.ts";
import type { Connection } from "./database.ts";
import { instantAsText } from "./tables.ts";

/** Who and what stood behind the entries of one transaction. */
export interface Provenance {
  /** Shared by the changes that were made together. */
  revision?: number;
  author: string | null;
  approvers?: string[];
  /** Others who pushed to the pull request, or opened it without counting as its author. */
  contributors?: string[];
  commit?: string;
  branch?: string;
  pullRequest?: number;
  /** It came through the API. */
  runtime?: true;
  /** The user of the token, where that acted for the author. */
  application?: string;
  /** The id of the request whose approval this is. */
  request?: string;
  /** Given with a run-time change, `suspend`, `resume` or `elevate`. */
  reason?: string;
  /** Marks `suspend`. Grantline 0.1 knew no scope, so its suspensions lack this. */
  scoped?: true;
  /** The commits of the steps, refused at first, that were applied with this one. */
  settles?: string[];
  ratifies?: string[];
  /** The author is a fixed name: the branch's own protection was trusted. */
  trustedBranch?: true;
  /** The files differed from that commit. */
  uncommitted?: true;
  bootstrap?: true;
  override?: string;
}

/** `void` means that something which the request names was removed or renamed. */
export type RequestStep = "create" | "approve" | "reject" | "withdraw" | "lapse" | "void";

export type AuditEvent =
  /** The record of the applied policy had been tampered with, and was written again from this log. */
  | { event: "repair" }
  | ({ event: "change" } & Change)
  /** In an application's own tables. What an edit of the files wrote is one entry for each sort, with how many `rows`. */
  | ({ event: "target"; target: string; rows?: number } & TargetChange)
  /** `token` is its id, and `scopes` are where its user was listed. */
  | {
      event: "token";
      op: "create" | "revoke";
      token: string;
      user: string;
      name?: string;
      scopes: string[];
      /** It was revoked only in `scopes`. */
      partial?: true;
      write?: true;
      expires: string;
    }
  | ({ event: "request"; op: RequestStep; id: string } & Wish)
  | {
      event: "refusal";
      verdict: string;
      errors: { code: string; message: string }[];
      changes: Change[];
      omitted?: number;
    };

/** The last entry of each transaction carries the digest of the applied policy as it then was. */
export type AuditEntry = {
  seq: number;
  at: string;
  hash: string;
  databaseRole: string;
  appliedDigest?: string;
} & Provenance &
  AuditEvent;

export interface StoredEntry {
  seq: number;
  at: string;
  text: string;
  hash: string;
}

/** Where the log ends. */
export interface Tip {
  seq: number;
  hash: string;
}

export const START: Tip = { seq: 0, hash: "" };

const PAGE_SIZE = 5000;

export function linkHash(previous: string, { seq, at, text }: Omit<StoredEntry, "hash">): string {
  return hash("sha256", `${previous}\n${seq}\n${at}\n${text}`);
}

export function parseEntry({ seq, at, text, hash }: StoredEntry): AuditEntry {
  return Object.assign({ seq, at }, JSON.parse(text), { seq, at, hash });
}

/** Appends `count` events to the log. The caller holds the store's lock. */
export async function appendAudit(
  db: Connection,
  tip: Tip,
  provenance: Provenance,
  appliedDigest: string,
  events: { count: number; at(index: number): AuditEvent },
): Promise<void> {
  const { rows } = await sql<{ at: string; role: string }>`
    select ${instantAsText(sql`clock_timestamp()`)} as at, session_user::text as role`.execute(db);
  const { at = "", role } = rows[0] ?? {};
  const shared = JSON.stringify({ ...provenance, databaseRole: role }).slice(1, -1);
  let { seq, hash: previous } = tip;
  function* lines() {
    for (let index = 0; index < events.count; index++) {
      const seal = index === events.count - 1 ? `,"appliedDigest":"${appliedDigest}"` : "";
      const text = `${JSON.stringify(events.at(index)).slice(0, -1)},${shared}${seal}}`;
      previous = linkHash(previous, { seq: ++seq, at, text });
      yield `${previous}\t${text}`;
    }
  }
  // JSON has no raw line break or tab, so a batch travels as one text and needs no escaping.
  for (const batch of batchesOf(lines())) {
    await sql`
      insert into grantline.audit (seq, at, entry, hash)
      select ${String(seq - batch.length)}::bigint + number, ${at}::timestamptz,
        split_part(line, chr(9), 2)::json, split_part(line, chr(9), 1)
      from string_to_table(${batch.join("\n")}::text, chr(10)) with ordinality as batch(line, number)`.execute(db);
  }
  const end = { audit_seq: seq, audit_hash: previous };
  await db
    .insertInto("grantline.head")
    .values(end)
    .onConflict((row) => row.column("is_only").doUpdateSet(end))
    .execute();
}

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
  if (name === undefined) return query.execute();

  // Each by itself, so that the index gives them in order.
  const own = await query.where(key, "=", JSON.stringify(name).split('"')[1] ?? "").execute();
  // Raw SQL can name someone `*`.
  const shared = name === "*" ? [] : await query.where(key, "=", "*").execute();
  return [...own, ...shared].sort((a, b) => (isNewestFirst ? b.seq - a.seq : a.seq - b.seq)).slice(0, pageSize);
}

/** The log, by default oldest first, a page at a time. */
export async function* readAudit(db: Connection, range: Range = {}): AsyncGenerator<StoredEntry[]> {
  for (let rest = { ...range, pageSize: range.pageSize ?? PAGE_SIZE }; ; ) {
    const rows = await readPage(db, rest);
    if (rows.length > 0) yield rows;
    if (rows.length < rest.pageSize) return;
    const pageSize = Math.min(4 * rest.pageSize, PAGE_SIZE);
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
