import { Failure, finding } from "../policy/findings.ts";
import { emptySection, NO_POLICY, type Policy } from "../policy/model.ts";
import type { Plan } from "../schemas/plan.ts";
import type { Connection, Database } from "../store/database.ts";
import { readLive } from "../store/live/read.ts";
import { RECORD_ONLY } from "../store/live/tables.ts";
import { type Head, readHead, settledVersionOf } from "../store/log/head.ts";
import { hasStore } from "../store/migrate.ts";
import { emptyRecord, type PolicyRecord, readRecord, recordOf } from "../store/record/record.ts";
import { limitedTokens } from "../store/tokens.ts";
import { inSnapshot } from "../store/transactions/transaction.ts";
import { entryOf } from "../util/maps.ts";
import { replay } from "./history/replay.ts";
import { type Baseline, EMPTY_BASELINE, planFrom, type Request } from "./plan.ts";
import { planWithTargets } from "./targets/with-files.ts";
import { barePlan, type Validated } from "./validate.ts";

export interface StoreState extends Baseline {
  head: Head;
  record: PolicyRecord;
}

const BROKEN_LOG = finding(
  "tampered",
  "The store has been tampered with: its audit log is broken, so it cannot vouch for any applied policy, and nothing can be judged.",
  "Run grantline audit verify, and restore the store from a backup; or start again from files that you trust, with apply --override.",
);

/** The audit log is broken, so there is no applied policy to go by. */
export class TamperedStore extends Failure {
  readonly refusal = barePlan("blocked", [BROKEN_LOG]);

  constructor() {
    super([BROKEN_LOG.cause, BROKEN_LOG.hint]);
  }
}

/** For `catch`, in a use case that answers with a plan. Any other error goes on. */
export function refusalOf(error: unknown): Plan {
  if (error instanceof TamperedStore) return error.refusal;
  throw error;
}

function withRecordOnlyTables(live: Policy, applied: Policy): Policy {
  const completed = new Map(live);
  for (const [scope, recorded] of applied) {
    const tables = Object.fromEntries(RECORD_ONLY.map((table) => [table, recorded[table]]));
    completed.set(scope, { ...entryOf(completed, scope, emptySection), ...tables });
  }
  return completed;
}

/** The applied policy that the log vouches for: the record if that matches, and else a replay of the log. */
async function readApplied(db: Connection, logged: string, files?: Policy) {
  const stored = await readRecord(db, logged, files);
  if (stored) return { ...stored, isRecordDamaged: false };
  const policy = await replay(db);
  const record = policy && (await recordOf(policy, logged));
  return policy && record && { policy, record, isRecordDamaged: policy.size > 0 };
}

export function versionOfState(applied: Policy, head: Head): Pick<Baseline, "version" | "runtimeRevision"> {
  const { revision, appliedDigest } = settledVersionOf(head);
  return {
    version: applied.size > 0 ? `${revision} ${appliedDigest}` : "",
    runtimeRevision: head.beforeRuntime && head.revision,
  };
}

/** The applied policy and the live rows. Throws TamperedStore. Passing the `files` that it will be compared with saves memory. */
export async function readState(db: Connection, files?: Policy): Promise<StoreState> {
  const head = await readHead(db);
  const found = head.appliedDigest === undefined ? undefined : await readApplied(db, head.appliedDigest, files);
  if (!found) throw new TamperedStore();
  const { policy: applied, record, isRecordDamaged } = found;
  const live = withRecordOnlyTables(await readLive(db, { similar: applied }), applied);
  const version = versionOfState(applied, head);
  const tokens = await limitedTokens(db);
  return { applied, live, tokens, ...version, head, record, isRecordDamaged };
}

/** An override gets past a broken log: nothing then counts as applied, and the log goes on from where it ends. */
export async function readStateFor(db: Connection, files: Validated, { override }: Request): Promise<StoreState> {
  try {
    return await readState(db, files.policy);
  } catch (error) {
    if (!(error instanceof TamperedStore) || override === undefined) throw error;
  }
  const { appliedDigest, ...head } = await readHead(db);
  return {
    applied: NO_POLICY,
    live: await readLive(db),
    version: "anew",
    // A number is left out, so that `audit verify` goes on showing the break.
    head: { ...head, tip: { seq: Math.max(head.tip.seq, head.lastEntry.seq + 1), hash: head.lastEntry.hash } },
    record: emptyRecord(),
  };
}

/** Never writes. No database, or one with no store in it, plans as a bootstrap. */
export async function planAgainstStore(
  database: Database | undefined,
  files: Validated,
  request: Request,
): Promise<Plan> {
  if (!files.isValid) return barePlan("invalid", files.diagnostics);
  try {
    if (!database) return planFrom(EMPTY_BASELINE, files, request, Date.now()).plan;
    return await inSnapshot(database, async (db) => {
      const state = (await hasStore(db)) ? await readStateFor(db, files, request) : EMPTY_BASELINE;
      return (await planWithTargets(db, state, files, request, { isWriting: false })).plan;
    });
  } catch (error) {
    return refusalOf(error);
  }
}
