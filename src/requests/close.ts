import { finding } from "../policy/findings.ts";
import { asOf, type RequestInStore } from "../policy/requests.ts";
import type { Desk, Handling } from "../reconcile/desk.ts";
import { barePlan } from "../reconcile/validate.ts";
import { openRequestsIn } from "../store/requests.ts";
import { objectionToDeciding } from "./actors.ts";
import { type RequestOutcome, refuseDecision, type Step, takeStep, takeStepIfPending } from "./steps.ts";

/** The ways for a request to end without being granted. It is made void by the change that removes what it names. */

export function rejectRequest(desk: Desk, id: string, step: Step & { reason: string }): Promise<RequestOutcome> {
  return takeStepIfPending(desk, id, step, async (transaction, pending) => {
    const objection = objectionToDeciding(transaction.state, pending, step.person, transaction.now);
    if (objection) return refuseDecision(transaction, pending, objection);
    const rejection = { user: step.person.user, reason: step.reason };
    const request: RequestInStore = { ...pending, status: "rejected", rejection };
    await transaction.save("reject", [request]);
    return { request, isDone: true };
  });
}

export function withdrawRequest(desk: Desk, id: string, step: Step): Promise<RequestOutcome> {
  return takeStepIfPending(desk, id, step, async ({ save, refuse }, pending) => {
    if (step.person.user !== pending.requester.user) {
      const objection = finding("unauthorized", "Only its requester may withdraw a request.", "Reject it instead.");
      return refuse(barePlan("blocked", [objection]), pending);
    }
    const request: RequestInStore = { ...pending, status: "withdrawn" };
    await save("withdraw", [request]);
    return { request, isDone: true };
  });
}

/** Nobody is there when a request lapses, so it is logged when someone next looks. */
export function noteLapses(desk: Desk, scopes: readonly string[], handling: Handling): Promise<void> {
  return takeStep(desk, handling, async ({ db, now, save }) => {
    const lapsed = (await openRequestsIn(db, scopes, { lapsedBy: now })).map((request) => asOf(request, now));
    if (lapsed.length > 0) await save("lapse", lapsed);
  });
}
