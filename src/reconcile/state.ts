import { finding } from "../policy/findings.ts";
import { entryOf } from "../policy/maps.ts";
import { emptySection, type Policy } from "../policy/model.ts";
import type { Plan } from "../schemas/plan.ts";
import type { Connection, Database } from "../store/database.ts";
import { type Head, readHead } from "../store/head.ts";
import { readLive } from "../store/read-live.ts";
import { type PageIndex, readRecord } from "../store/record.ts";
import { RECORD_ONLY } from "../store/tables.ts";
import { readStore } from "../store/transaction.ts";
import { type Baseline, EMPTY_BASELINE, planFrom, type Request } from "./plan.ts";
import { barePlan, type Validated } from "./validate.ts";

export interface StoreState extends Baseline {
  head: Head;
  pages: PageIndex;
}

export const TAMPERED = finding(
  "tampered",
  "The store's record of the applied policy does not match its audit log, so nothing can be judged against it.",
  "Run grantline audit verify, and restore the store from a backup.",
);

function withRecordOnlyTables(live: Policy, applied: Policy): Policy {
  const completed = new Map(live);
  for (const [scope, recorded] of applied) {
    const tables = Object.fromEntries(RECORD_ONLY.map((table) => [table, recorded[table]]));
    completed.set(scope, { ...entryOf(completed, scope, emptySection), ...tables });
  }
  return completed;
}

/** The applied policy and the live rows, or "tampered". */
export async function readState(db: Connection): Promise<StoreState | "tampered"> {
  const head = await readHead(db);
  const record = head.appliedDigest === undefined ? undefined : await readRecord(db, head.appliedDigest);
  if (!record) return "tampered";
  const live = withRecordOnlyTables(await readLive(db), record.policy);
  return {
    applied: record.policy,
    live,
    version: record.policy.size > 0 ? `${head.revision} ${head.appliedDigest}` : "",
    head,
    pages: record.pages,
  };
}

/** Never writes. No database, or one with no store in it, plans as a bootstrap. */
export async function planAgainstStore(
  database: Database | undefined,
  files: Validated,
  request: Request,
): Promise<Plan> {
  if (!files.isValid) return barePlan("invalid", files.diagnostics);
  const state = (database && (await readStore(database, readState))) ?? EMPTY_BASELINE;
  return state === "tampered" ? barePlan("blocked", [TAMPERED]) : planFrom(state, files, request, Date.now()).plan;
}
