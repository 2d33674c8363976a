import { sql } from "kysely";
import type { Connection } from "../database.ts";
import { asJsonb, instantAsText } from "../live/tables.ts";
import { NOTHING_APPLIED } from "../record/record.ts";
import { type Statement, sendTogether } from "../transactions/statements.ts";
import { linkHash, parseEntry, START, type StoredEntry, type Tip } from "./entries.ts";

/** How far the store has gone past its commit while some tenants wait behind a refused step. */
export interface Progress {
  /** All that does not wait is as this commit has it. */
  commit: string;
  /** Each tenant that waits, or the platform, with the commit of the first step whose changes to it are not applied. */
  waiting: [tenant: string, since: string][];
}

/** A state of the applied policy. */
export interface Version {
  revision: number;
  appliedDigest?: string;
}

export interface Head {
  /** Where the log should end. */
  tip: Tip;
  /** Where it does end. */
  lastEntry: Tip;
  /** How many transactions have changed the store. */
  revision: number;
  /** The commit whose files are the applied policy, if they came from one. */
  commit?: string;
  branch?: string;
  progress?: Progress;
  /** The later commits whose refusal is in the log. */
  refused: string[];
  /** What the end of the log says that the applied policy is. Absent if that end is not sound. */
  appliedDigest?: string;
  /** If the latest changes were all made at run time: where the store stood before them. */
  beforeRuntime?: Version;
}

interface HeadRow {
  audit_seq: number;
  audit_hash: string;
  revision: number;
  git_commit: string | null;
  git_branch: string | null;
  refused_commits: string[];
  /** A store that is not upgraded yet lacks these. */
  progress?: Progress | null;
  before_runtime?: Version | null;
}

/** Whether anything shows that a policy has been applied. */
async function hasBeenUsed(db: Connection): Promise<boolean> {
  const tables = ["applied_pages", "roles", "permissions", "users", "user_assignments", "suspensions"];
  const tests = tables.map((table) => sql`exists (select from ${sql.id("grantline", table)})`);
  return (await sql`select where ${sql.join(tests, sql` or `)}`.execute(db)).rows.length > 0;
}

/** In one statement, as other tenants may commit between two. */
async function readEnd(db: Connection): Promise<{ row?: HeadRow; last?: StoredEntry; previousHash: string }> {
  const { rows } = await sql<{ row: HeadRow | null; previousHash: string | null } & (StoredEntry | { seq: null })>`
    select (select to_jsonb(head) from grantline.head) as row, seq::float8, ${instantAsText(sql`at`)} as at,
      entry::text as text, hash,
      (select hash from grantline.audit where seq < last.seq order by seq desc limit 1) as "previousHash"
    from (select) one left join (select * from grantline.audit order by seq desc limit 1) last on true`.execute(db);
  const [end] = rows;
  const last = end?.seq == null ? undefined : end;
  return { row: end?.row ?? undefined, last, previousHash: end?.previousHash ?? START.hash };
}

export async function readHead(db: Connection): Promise<Head> {
  const { row, last, previousHash } = await readEnd(db);
  const tip = row ? { seq: row.audit_seq, hash: row.audit_hash } : START;
  const head = {
    tip,
    lastEntry: last ? { seq: last.seq, hash: last.hash } : START,
    revision: row?.revision ?? 0,
    commit: row?.git_commit ?? undefined,
    branch: row?.git_branch ?? undefined,
    progress: row?.progress ?? undefined,
    refused: row?.refused_commits ?? [],
    beforeRuntime: row?.before_runtime ?? undefined,
  };
  const isSound = last
    ? last.seq === tip.seq && last.hash === tip.hash && linkHash(previousHash, last) === tip.hash
    : tip.seq === 0;
  if (!isSound) return head;
  const appliedDigest = last ? parseEntry(last).appliedDigest : NOTHING_APPLIED;
  // A log that was emptied is a sound chain too. Taken at its word, it would make anybody's next apply a bootstrap.
  const wasEmptied = appliedDigest === NOTHING_APPLIED && (head.revision > 0 || (await hasBeenUsed(db)));
  return wasEmptied ? head : { ...head, appliedDigest };
}

/** What a plan of the files rests on. Customers write all day, and that must make no plan stale. */
export function settledVersionOf({ beforeRuntime, revision, appliedDigest }: Head): Version {
  return beforeRuntime ?? { revision, appliedDigest };
}

export const CHANNEL = "grantline";

const LOCKING_LOG = sql`select from grantline.lock_log()`;

/** Until the transaction ends, no other write can commit. */
export async function lockLog(db: Connection): Promise<void> {
  await LOCKING_LOG.execute(db);
}

/** The lock makes the head's row, if the log has no entry yet. */
function updatingHead(assignments: Statement): Statement[] {
  return [LOCKING_LOG, sql`update grantline.head set ${assignments}`];
}

export function movingTip({ seq, hash }: Tip): Statement[] {
  return updatingHead(sql`audit_seq = ${seq}::bigint, audit_hash = ${hash}`);
}

export async function recordCommit(db: Connection, { commit, branch }: Pick<Head, "commit" | "branch">): Promise<void> {
  const place = sql`git_commit = ${commit ?? null}, git_branch = ${branch ?? null}`;
  await sendTogether(db, updatingHead(sql`${place}, refused_commits = '{}', progress = null`));
}

export async function recordRefusedCommit(db: Connection, commit: string): Promise<void> {
  await sendTogether(db, updatingHead(sql`refused_commits = refused_commits || ${commit}::text`));
}

/** `base` is the last commit that was applied whole. */
export async function recordProgress(db: Connection, base: string, branch: string, progress: Progress): Promise<void> {
  await sendTogether(
    db,
    updatingHead(sql`git_commit = ${base}, git_branch = ${branch}, progress = ${asJsonb(progress)}`),
  );
}
