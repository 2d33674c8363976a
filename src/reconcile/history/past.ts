import { netChanges } from "../../access/net-change.ts";
import { Failure } from "../../policy/findings.ts";
import { policyAround } from "../../policy/lookup.ts";
import type { Policy } from "../../policy/model.ts";
import { isWithin, ROOT } from "../../policy/scope.ts";
import { instantText } from "../../policy/time.ts";
import type { Connection } from "../../store/database.ts";
import { type AuditEntry, parseEntry } from "../../store/log/entries.ts";
import { readHead } from "../../store/log/head.ts";
import { readAudit } from "../../store/log/read.ts";
import { verifyAudit } from "../../store/log/verify.ts";
import { listAudit, startOfScope } from "./audit.ts";
import { replay, replayChanges } from "./replay.ts";

const brokenLog = () =>
  new Failure("The audit log is broken, so it cannot say what held then. Run grantline audit verify.");

/** The applied policy at a past moment or the latest, with its suspensions and elevations. The log knows no drifted or unmanaged rows. */
export async function policyAt(db: Connection, moment?: number, tenantChanges?: AuditEntry[]): Promise<Policy> {
  // A log that was cut short is a sound chain, which would tell an older policy.
  if ((await readHead(db)).appliedDigest === undefined) throw brokenLog();
  const policy = await (tenantChanges ? replayChanges(tenantChanges, moment) : replay(db, moment));
  if (!policy) throw brokenLog();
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
  // It may have been among the entries that are gone.
  const { problem } = await verifyAudit(db);
  if (problem && problem.kind !== "record") throw brokenLog();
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

/** When the first policy was applied. */
export async function startOfHistory(db: Connection): Promise<number | undefined> {
  for await (const page of readAudit(db, { containing: ['"event":"change"'] }))
    if (page[0]) return Date.parse(page[0].at);
  return undefined;
}

/** A refusal's errors and a token's scopes may name other tenants, so only what is wholly about the scope is its own. */
function isWhollyWithin(entry: AuditEntry, scope: string): boolean {
  if (entry.event === "refusal")
    return !entry.omitted && entry.changes.every((change) => isWithin(change.scope, scope));
  return entry.event !== "token" || entry.scopes.every((at) => isWithin(at, scope));
}

interface HistoryOptions {
  scope?: string;
  isPast?: boolean;
  /** From `readTenantChanges`. With them, the rest of the log is neither verified nor replayed. */
  tenantChanges?: AuditEntry[];
}

/** What the audit log tells between two instants: its entries, and what they and time did to access. */
export async function historySince(
  db: Connection,
  since: number,
  until: number,
  { scope = ROOT, isPast = false, tenantChanges }: HistoryOptions = {},
) {
  if (!tenantChanges && (await verifyAudit(db)).problem) throw brokenLog();
  // The database's clock may be ahead of this one, so a report of today has no upper limit.
  const end = isPast ? until : undefined;
  const [before, after] = [await policyAt(db, since - 1, tenantChanges), await policyAt(db, end, tenantChanges)];
  const own = scope === ROOT ? {} : { scope, afterSeq: await startOfScope(db, scope) };
  const pages: AuditEntry[][] = [];
  for await (const page of listAudit(db, { since, until: end, ...own }))
    pages.push(scope === ROOT ? page : page.filter((entry) => isWhollyWithin(entry, scope)));
  return {
    since: instantText(since),
    accessChanges: netChanges(
      { policy: policyAround(before, scope), at: since },
      { policy: policyAround(after, scope), at: until },
    ),
    log: pages.flat(),
  };
}
