import { finding } from "../policy/findings.ts";
import { phrase } from "../policy/phrases.ts";
import { asOf, type RequestInStore } from "../policy/requests.ts";
import { tenantOf } from "../policy/scope.ts";
import type { WriteOptions } from "../reconcile/transact/options.ts";
import { transact } from "../reconcile/transact/transact.ts";
import { barePlan } from "../reconcile/validate.ts";
import type { Database } from "../store/database.ts";
import { eventOfRequest, openRequestsIn, saveRequest } from "../store/requests.ts";
import { objectionToDeciding } from "./actors.ts";
import {
  NO_CHANGE,
  type RequestOutcome,
  refuseDecision,
  refuseStep,
  type Step,
  saveStep,
  takeStepIfPending,
} from "./steps.ts";

/** The ways for a request to end without being granted. It is made void by the change that removes what it names. */

export function rejectRequest(
  database: Database,
  request: RequestInStore,
  step: Step & { reason: string },
): Promise<RequestOutcome> {
  return takeStepIfPending(database, request, step, async (pending, state, db) => {
    const objection = objectionToDeciding(state, pending, step.person, Date.now());
    if (objection) return refuseDecision(state, objection, pending, step);
    const rejection = { user: step.person.user, reason: step.reason };
    return saveStep(db, "reject", { ...pending, status: "rejected", rejection }, step);
  });
}

export function withdrawRequest(database: Database, request: RequestInStore, step: Step): Promise<RequestOutcome> {
  return takeStepIfPending(database, request, step, async (pending, _, db) => {
    if (step.person.user === pending.requester.user)
      return saveStep(db, "withdraw", { ...pending, status: "withdrawn" }, step);
    const objection = finding(
      "unauthorized",
      phrase`Only its requester may withdraw a request.`,
      phrase`Reject it instead.`,
    );
    return refuseStep(barePlan("blocked", [objection]), pending, step);
  });
}

/** Nobody is there when a request lapses, so it is logged when someone next looks. */
export async function noteLapses(database: Database, scopes: readonly string[], options: WriteOptions): Promise<void> {
  await transact(database, { ...options, tenants: scopes.map(tenantOf) }, async (_, db) => {
    const now = Date.now();
    const lapsed = (await openRequestsIn(db, scopes, { lapsedBy: now })).map((request) => asOf(request, now));
    for (const request of lapsed) await saveRequest(db, request);
    return { plan: NO_CHANGE, events: lapsed.map((request) => eventOfRequest("lapse", request)) };
  });
}
