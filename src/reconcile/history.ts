import { netChanges } from "../access/net-change.ts";
import { Failure } from "../policy/findings.ts";
import { instantText } from "../policy/time.ts";
import type { AuditEntry } from "../store/audit.ts";
import type { Connection } from "../store/database.ts";
import { verifyAudit } from "../store/verify.ts";
import { listAudit } from "./audit.ts";
import { replay } from "./replay.ts";

/** What the audit log tells from an instant on: its entries, and what they and time did to access. */
export async function historySince(db: Connection, since: number, now: number) {
  const { problem } = await verifyAudit(db);
  const before = problem ? undefined : await replay(db, instantText(since - 1));
  const after = before && (await replay(db));
  if (!before || !after) {
    throw new Failure(
      "The audit log is broken, so it cannot say what changed. Run grantline audit verify, or leave out --since.",
    );
  }
  const pages: AuditEntry[][] = [];
  for await (const page of listAudit(db, { since })) pages.push(page);
  return {
    since: instantText(since),
    accessChanges: netChanges({ policy: before, at: since }, { policy: after, at: now }),
    log: pages.flat(),
  };
}
