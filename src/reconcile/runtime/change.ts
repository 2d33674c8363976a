import type { People } from "../../authority/people.ts";
import { diff } from "../../changes/diff.ts";
import { tenantOfRow } from "../../changes/drift.ts";
import { isRefusal } from "../../policy/findings.ts";
import type { Plan } from "../../schemas/plan.ts";
import type { Connection, Database } from "../../store/database.ts";
import { withWriters } from "../drift-writers.ts";
import { type Attribution, type Decision, refuse } from "../transact/decision.ts";
import type { WriteOptions } from "../transact/options.ts";
import { transact } from "../transact/transact.ts";
import { planWithItsTargets, type RuntimePlan, type RuntimeRequest } from "./plan.ts";

export type ChangeRequest = RuntimeRequest & Attribution & WriteOptions & { people: People };

/** The decision to write what was planned, if that is anything. */
export async function acceptPlan(
  db: Connection,
  { plan, draft, targets }: RuntimePlan,
  { people, origin }: Attribution,
): Promise<Decision> {
  const by: Attribution = { people, origin: { ...origin, runtime: true } };
  if (!draft || plan.verdict !== "ready") return { plan, by };
  const edits = diff(draft.comparison.applied, draft.proposed);
  return { plan, by, targets, changes: { edits, writes: draft.writes, logged: await withWriters(db, plan.changes) } };
}

/** Plans a batch on its own tenants, and writes it if its people may. */
export async function changeAtRuntime(database: Database, request: ChangeRequest): Promise<Plan> {
  const { rows, dryRun } = request;
  const { plan } = await transact(database, { ...request, tenants: rows.map(tenantOfRow) }, async (state, db) => {
    const planned = await planWithItsTargets(db, state, request, { ...request, isWriting: !dryRun });
    return isRefusal(planned.plan) ? refuse(planned.plan, request) : acceptPlan(db, planned, request);
  });
  return plan;
}
