import { sql } from "kysely";
import { lastEntries, linkHash, parseEntry, START, type Tip } from "./audit.ts";
import type { Connection } from "./database.ts";
import { digestOfPages } from "./record.ts";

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
  /** The later commits whose refusal is in the log. */
  refused: string[];
  /** What the end of the log says that the applied policy is. Absent if that end is not sound. */
  appliedDigest?: string;
}

export async function readHead(db: Connection): Promise<Head> {
  const { rows } = await sql<
    Tip & { revision: number; commit: string | null; branch: string | null; refused: string[] }
  >`
    select audit_seq::float8 as seq, audit_hash as hash, revision::float8, git_commit as commit, git_branch as branch, refused_commits as refused
    from grantline.head`.execute(db);
  const [last, previous = START] = await lastEntries(db, 2);
  const { seq, hash, revision = 0, commit, branch, refused = [] } = { ...START, ...rows[0] };
  const head = {
    tip: { seq, hash },
    lastEntry: last ?? START,
    revision,
    commit: commit ?? undefined,
    branch: branch ?? undefined,
    refused,
  };
  if (!last) return seq === 0 ? { ...head, appliedDigest: digestOfPages([]) } : head;
  const isSound = last.seq === seq && last.hash === hash && linkHash(previous.hash, last) === hash;
  return isSound ? { ...head, appliedDigest: parseEntry(last).appliedDigest } : head;
}

export const CHANNEL = "grantline";

/** Counts a change, and tells listeners of it once the transaction commits. */
export async function announce(db: Connection, revision: number): Promise<void> {
  await sql`
    with counted as (update grantline.head set revision = ${String(revision)}::bigint)
    select pg_notify(${CHANNEL}, ${String(revision)})`.execute(db);
}

export async function recordCommit(db: Connection, { commit, branch }: Pick<Head, "commit" | "branch">): Promise<void> {
  await sql`update grantline.head set git_commit = ${commit ?? null}, git_branch = ${branch ?? null}, refused_commits = '{}'`.execute(
    db,
  );
}

export async function recordRefusedCommit(db: Connection, commit: string): Promise<void> {
  await sql`update grantline.head set refused_commits = refused_commits || ${commit}::text`.execute(db);
}
