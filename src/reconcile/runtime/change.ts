import type { People } from "../../authority/people.ts";
import type { DraftPlan } from "../../plan/plan.ts";
import { isRefusal } from "../../policy/findings.ts";
import type { Plan } from "../../schemas/plan.ts";
import type { AuditEvent } from "../../store/audit.ts";
import type { Connection } from "../../store/database.ts";
import { atDesk, type Desk, type Handling, refuseAt } from "../desk.ts";
import { withFindings } from "../privileges.ts";
import type { StoreState } from "../state.ts";
import { withAfterWrite } from "../targets/after-write.ts";
import { warnOfCaches } from "../targets/write.ts";
import { type Attribution, appendRefusal, commitChanges, provenanceOf, withWriters } from "../write-changes.ts";
import { planWithItsTargets, type RuntimePlan, type RuntimeRequest, withPlannedPart } from "./plan.ts";

export type ChangeRequest = RuntimeRequest & Attribution & Handling;

/** Writes a plan that is ready. The caller holds the store's lock. */
export async function commitAtRuntime(
  desk: Desk,
  db: Connection,
  state: StoreState,
  { plan, draft, targets, events }: RuntimePlan & { draft: DraftPlan; events?: AuditEvent[] },
  request: ChangeRequest,
): Promise<Plan> {
  const applied = withPlannedPart(state.applied, draft.comparison.applied, draft.proposed);
  const changes = await withWriters(db, plan.changes);
  const provenance = { ...provenanceOf(plan, request), runtime: true as const };
  desk.remember(
    await commitChanges(db, state, { applied, writes: draft.writes, changes, provenance, targets, events }, request),
  );
  const done: Plan = { ...plan, verdict: "applied", revision: state.head.revision + 1 };
  return withFindings(done, targets ? warnOfCaches(targets, request) : []);
}

/** One transaction: lock, plan, check, write, audit. */
export async function changeAtRuntime(desk: Desk, request: ChangeRequest & { people: People }): Promise<Plan> {
  const done = await atDesk(desk, request, async (db, state) => {
    const { plan, draft, targets } = await planWithItsTargets(db, state, request, {
      ...request,
      isWriting: !request.dryRun,
    });
    if (isRefusal(plan)) return refuseAt(desk, db, state, plan, request);
    if (!draft || request.dryRun || plan.verdict === "clean") return { ...plan, revision: state.head.revision };
    return commitAtRuntime(desk, db, state, { plan, draft, targets }, request);
  });
  return withAfterWrite(done, request);
}

/** Logs a refusal that needed no plan. */
export async function logRefusalAt(desk: Desk, plan: Plan, request: Attribution & Handling): Promise<void> {
  if (request.dryRun || !desk.mayLog()) return;
  await atDesk(desk, request, (db, { head }) => appendRefusal(db, head, plan, request));
}
