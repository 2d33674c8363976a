import { Failure } from "../policy/findings.ts";
import type { Policy } from "../policy/model.ts";
import { instantText } from "../policy/time.ts";
import { type AuditEntry, parseEntry, readAudit } from "../store/audit.ts";
import type { Connection } from "../store/database.ts";
import { replay } from "./replay.ts";

/** The applied policy at a past moment, with its suspensions and elevations. The log knows no drifted or unmanaged rows. */
export async function policyAt(db: Connection, moment: number): Promise<Policy> {
  const policy = await replay(db, instantText(moment));
  if (!policy)
    throw new Failure("The audit log is broken, so it cannot say what held then. Run grantline audit verify.");
  return policy;
}

async function momentOf(
  db: Connection,
  containing: string,
  matches: (entry: AuditEntry) => boolean | undefined,
): Promise<number | undefined> {
  for await (const page of readAudit(db, { containing: [containing] })) {
    const entry = page.map(parseEntry).find((candidate) => candidate.event === "change" && matches(candidate));
    if (entry) return Date.parse(entry.at);
  }
  return undefined;
}

/** When the store reached one of its own revisions. */
export function momentOfRevision(db: Connection, revision: number): Promise<number | undefined> {
  return momentOf(db, `"revision":${revision},`, (entry) => entry.revision === revision);
}

/** When the commit whose SHA starts so was applied. */
export function momentOfCommit(db: Connection, sha: string): Promise<number | undefined> {
  return momentOf(db, `"commit":"${sha}`, ({ commit, uncommitted }) => commit?.startsWith(sha) && !uncommitted);
}
