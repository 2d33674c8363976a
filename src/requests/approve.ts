import { finding, isError, isRefusal } from "../policy/findings.ts";
import type { RequestInStore } from "../policy/requests.ts";
import type { Desk } from "../reconcile/desk.ts";
import { pastSuspensionsOf } from "../reconcile/history/suspensions.ts";
import { commitAtRuntime } from "../reconcile/runtime/change.ts";
import { planWithItsTargets } from "../reconcile/runtime/plan.ts";
import { withAfterWrite } from "../reconcile/targets/after-write.ts";
import { eventOfRequest, saveRequest } from "../store/requests.ts";
import { accessDigestOf } from "./access-digest.ts";
import { actorOf, objectionToDeciding, peopleBehind } from "./actors.ts";
import { batchToGrant } from "./row.ts";
import { type RequestOutcome, refuseDecision, type Step, takeStepIfPending } from "./steps.ts";

interface Approval extends Step {
  /** As the approver read it in the request. Without it, they approve whatever the request gives now. */
  accessDigest?: string;
}

const CHANGED_SINCE_READ = finding(
  "stale-plan",
  "What this request would do has changed since you read it, so it was not approved.",
  "Read it again, and send its new accessDigest.",
);

/** Applies the request once enough people have approved. All of them are judged now, and its time runs from now. */
export async function approveRequest(desk: Desk, id: string, step: Approval): Promise<RequestOutcome> {
  const outcome = await takeStepIfPending(desk, id, step, async (transaction, pending) => {
    const { db, state, now } = transaction;
    const objection = objectionToDeciding(state, pending, step.person, now);
    if (objection) return refuseDecision(transaction, pending, objection);
    const accessDigest = accessDigestOf(state, pending, now);
    if ((step.accessDigest ?? accessDigest) !== accessDigest)
      return refuseDecision(transaction, pending, CHANGED_SINCE_READ);

    const people = await peopleBehind(db, pending, step.person, accessDigest);
    const pastSuspensions = await pastSuspensionsOf(db, [people]);
    const change = { ...step, ...batchToGrant(state.applied, pending, now), people, pastSuspensions };
    const { plan, draft, targets } = await planWithItsTargets(db, state, change, { ...step, isWriting: true });
    const needsMore = isRefusal(plan) && plan.diagnostics.filter(isError).every(({ code }) => code === "approvals");
    if (isRefusal(plan) && !needsMore) return transaction.refuse(plan, pending);

    const approver = actorOf(step.person, accessDigest, now);
    const request: RequestInStore = {
      ...pending,
      approvals: [...pending.approvals.filter(({ user }) => user !== approver.user), approver],
      status: needsMore ? "pending" : "approved",
    };
    if (!draft || plan.verdict !== "ready") {
      await transaction.save("approve", [request]);
      return { request, plan, isDone: true };
    }

    await saveRequest(db, request);
    const { reason, requester } = pending;
    const origin = { request: id, reason, application: approver.application ?? requester.application };
    const logged = { ...change, origin, people: { ...people, author: { user: requester.user } } };
    const events = [eventOfRequest("approve", request)];
    const applied = await commitAtRuntime(desk, db, state, { plan, draft, targets, events }, logged);
    return { request, plan: applied, isDone: true };
  });
  return { ...outcome, plan: outcome.plan && (await withAfterWrite(outcome.plan, step)) };
}
