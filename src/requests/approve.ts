import { finding, isError, isRefusal } from "../policy/findings.ts";
import { phrase } from "../policy/phrases.ts";
import type { RequestInStore } from "../policy/requests.ts";
import { pastSuspensionsOf } from "../reconcile/history/suspensions.ts";
import { acceptPlan } from "../reconcile/runtime/change.ts";
import { planWithItsTargets } from "../reconcile/runtime/plan.ts";
import type { Database } from "../store/database.ts";
import { accessDigestOf } from "./access-digest.ts";
import { actorOf, objectionToDeciding, peopleBehind } from "./actors.ts";
import { batchToGrant } from "./row.ts";
import { type RequestOutcome, refuseDecision, refuseStep, type Step, saveStep, takeStepIfPending } from "./steps.ts";

interface Approval extends Step {
  /** As the approver read it in the request. Without it, they approve whatever the request gives now. */
  accessDigest?: string;
}

const CHANGED_SINCE_READ = finding(
  "stale-plan",
  phrase`What this request would do has changed since you read it, so it was not approved.`,
  phrase`Read it again, and send its new accessDigest.`,
);

/** Applies the request once enough people have approved. All of them are judged now, and its time runs from now. */
export function approveRequest(database: Database, asked: RequestInStore, step: Approval): Promise<RequestOutcome> {
  return takeStepIfPending(database, asked, step, async (pending, state, db) => {
    const now = Date.now();
    const objection = objectionToDeciding(state, pending, step.person, now);
    if (objection) return refuseDecision(state, objection, pending, step);
    const accessDigest = accessDigestOf(state, pending, now);
    if ((step.accessDigest ?? accessDigest) !== accessDigest)
      return refuseDecision(state, CHANGED_SINCE_READ, pending, step);

    const people = await peopleBehind(db, pending, step.person, accessDigest);
    const pastSuspensions = await pastSuspensionsOf(db, [people]);
    const change = { ...step, ...batchToGrant(state.applied, pending, now), people, pastSuspensions };
    const planned = await planWithItsTargets(db, state, change, { ...step, isWriting: true });
    const { plan } = planned;
    const needsMore = isRefusal(plan) && plan.diagnostics.filter(isError).every(({ code }) => code === "approvals");
    if (isRefusal(plan) && !needsMore) return refuseStep(plan, pending, step);

    const approver = actorOf(step.person, accessDigest, now);
    const request: RequestInStore = {
      ...pending,
      approvals: [...pending.approvals.filter(({ user }) => user !== approver.user), approver],
      status: needsMore ? "pending" : "approved",
    };
    const saved = await saveStep(db, "approve", request, step);
    if (plan.verdict !== "ready") return { ...saved, plan };

    const { id, reason, requester } = pending;
    const origin = { request: id, reason, application: approver.application ?? requester.application };
    const by = { origin, people: { ...people, author: { user: requester.user } } };
    return { ...saved, ...(await acceptPlan(db, planned, by)) };
  });
}
