import { sql } from "kysely";
import { linkHash, parseEntry, START, type Tip } from "./audit.ts";
import type { Connection } from "./database.ts";
import { lastEntries } from "./read-audit.ts";
import { digestOfPages } from "./record.ts";
import { asJsonb } from "./tables.ts";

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

const NOTHING_APPLIED = digestOfPages([]);

/** Whether anything shows that a policy has been applied. */
async function hasBeenUsed(db: Connection): Promise<boolean> {
  const tables = ["applied_pages", "roles", "permissions", "users", "user_assignments", "suspensions"];
  const tests = tables.map((table) => sql`exists (select from ${sql.id("grantline", table)})`);
  return (await sql`select where ${sql.join(tests, sql` or `)}`.execute(db)).rows.length > 0;
}

export async function readHead(db: Connection): Promise<Head> {
  const row = (await sql<{ row: HeadRow }>`select to_jsonb(head) as row from grantline.head`.execute(db)).rows[0]?.row;
  const [last, previous = START] = await lastEntries(db, 2);
  const tip = row ? { seq: row.audit_seq, hash: row.audit_hash } : START;
  const head = {
    tip,
    lastEntry: last ?? START,
    revision: row?.revision ?? 0,
    commit: row?.git_commit ?? undefined,
    branch: row?.git_branch ?? undefined,
    progress: row?.progress ?? undefined,
    refused: row?.refused_commits ?? [],
    beforeRuntime: row?.before_runtime ?? undefined,
  };
  const isSound = last
    ? last.seq === tip.seq && last.hash === tip.hash && linkHash(previous.hash, last) === tip.hash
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

/** Counts a change, and tells listeners of it once the transaction commits. */
export async function announce(db: Connection, revision: number, beforeRuntime?: Version): Promise<void> {
  await sql`
    with counted as (
      update grantline.head
      set revision = ${String(revision)}::bigint, before_runtime = ${beforeRuntime ? asJsonb(beforeRuntime) : null}
    )
    select pg_notify(${CHANNEL}, ${String(revision)})`.execute(db);
}

export async function recordCommit(db: Connection, { commit, branch }: Pick<Head, "commit" | "branch">): Promise<void> {
  await db
    .updateTable("grantline.head")
    .set({ git_commit: commit ?? null, git_branch: branch ?? null, refused_commits: [], progress: null })
    .execute();
}

export async function recordRefusedCommit(db: Connection, commit: string): Promise<void> {
  await db
    .updateTable("grantline.head")
    .set({ refused_commits: sql`refused_commits || ${commit}::text` })
    .execute();
}

/** `base` is the last commit that was applied whole. */
export async function recordProgress(db: Connection, base: string, branch: string, progress: Progress): Promise<void> {
  await db
    .updateTable("grantline.head")
    .set({ git_commit: base, git_branch: branch, progress: asJsonb(progress) })
    .execute();
}
