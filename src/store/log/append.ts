import { sql } from "kysely";
import { batchesOf } from "../../util/maps.ts";
import type { PolicyRecord } from "../record/record.ts";
import type { Statement } from "../transactions/statements.ts";
import type { AuditEvent, Provenance, Tip } from "./entries.ts";
import type { Version } from "./head.ts";

/**
 * Adds a write's entries to the log. Their numbers, time and hashes depend on what other tenants commit meanwhile, so SQL
 * works those out, in the round trip that commits.
 */

/** What `grantline.finish_write` is told of a write, besides its entries. */
export interface WriteSummary {
  /** Absent if no row has changed. A revision at run time, or one of the targets alone, makes no plan of the files stale. */
  revision?: "runtime" | "targets" | "policy";
  origin: PolicyRecord["origin"];
  /** What to add to the record's digest, and the new digests of the tenants that account for it. */
  digests?: { change: string; tenants: [tenant: string, digest: string][] };
  /** The tenants that a copy from before this write is wrong about, each with its digest if that is known. */
  versions: [tenant: string, digest?: string][];
  /** The id of the token that asks. The write fails if that has ended. */
  token?: string;
  mayEndTokens?: boolean;
  /** Goes into the notification, so that a server can tell its own writes. */
  writer?: string;
}

/** The head after a write. */
export interface Appended extends Tip {
  revision: number;
  appliedDigest: string;
  beforeRuntime: Version | null;
}

/** From what the last statements of a write gave. Nothing, if it logged nothing, or if their reply was lost. */
export function appendedIn([row]: unknown[]): Appended | undefined {
  const { appended } = (row ?? {}) as { appended?: string };
  return appended === undefined ? undefined : JSON.parse(appended);
}

/** There must be at least one event. */
export function* appendStatements(
  events: Iterable<AuditEvent>,
  provenance: Provenance,
  { digests, ...summary }: WriteSummary,
): Generator<Statement> {
  const shared = JSON.stringify(provenance).slice(1, -1);
  function* lines() {
    // JSON has no raw line break, so a batch travels as one text.
    for (const event of events) yield JSON.stringify(event).slice(0, -1);
  }
  const isRevision = summary.revision !== undefined;
  // The last batch is held back for `finish_write`.
  let held: string[] = [];
  let appendedBefore = 0;
  for (const batch of batchesOf(lines())) {
    if (held.length > 0)
      yield sql`select grantline.append_entries(${held.join("\n")}::text, ${shared}::text, ${isRevision}::boolean)`;
    appendedBefore += held.length;
    held = batch;
  }
  const facts = JSON.stringify({
    ...summary,
    appendedBefore,
    ...(digests && { digestChange: digests.change, tenantDigests: JSON.stringify(digests.tenants) }),
  });
  yield sql`select grantline.finish_write(${held.join("\n")}::text, ${shared}::text, ${facts}::text::jsonb)::text as appended`;
}
