import { changeOf } from "../plan/change.ts";
import type { Finding } from "../policy/findings.ts";
import { asOf, type RequestInStore } from "../policy/requests.ts";
import { atDesk, type Desk, type Handling, refuseAt } from "../reconcile/desk.ts";
import type { StoreState } from "../reconcile/state.ts";
import { barePlan } from "../reconcile/validate.ts";
import { type Attribution, provenanceOf } from "../reconcile/write-changes.ts";
import type { Plan } from "../schemas/plan.ts";
import { type AuditEvent, appendAudit, type RequestStep } from "../store/audit.ts";
import type { Connection } from "../store/database.ts";
import { eventOfRequest, requestWithId, saveRequest } from "../store/requests.ts";
import type { CallingUser } from "./actors.ts";
import { rowToGrant } from "./row.ts";

/**
 * A request in the store is asked (`ask.ts`), and then approved (`approve.ts`) or closed in another way (`close.ts`). Each
 * such step is one transaction under the store's lock, and is in the audit log. This file has what they share.
 */

export interface Step extends Handling {
  person: CallingUser;
  reason?: string;
}

/** The plan says why a step was refused, or what an approval did. */
export interface RequestOutcome {
  request?: RequestInStore;
  plan?: Plan;
  /** The step was taken, and is in the log. */
  isDone?: boolean;
}

export interface StepTransaction {
  db: Connection;
  state: StoreState;
  now: number;
  /** Saves the requests, and logs the step for each. */
  save(op: RequestStep, requests: RequestInStore[]): Promise<void>;
  /** Logs a refusal, of a step of that request if there is one. */
  refuse(plan: Plan, request?: RequestInStore): Promise<RequestOutcome>;
}

export function takeStep<T>(
  desk: Desk,
  { person, reason, ...handling }: Partial<Step>,
  work: (transaction: StepTransaction) => Promise<T>,
): Promise<T> {
  const by: Attribution = person ? { people: { author: person, approvers: [] }, origin: { reason } } : {};
  return atDesk(desk, handling, (db, state) =>
    work({
      db,
      state,
      now: Date.now(),
      async save(op, requests) {
        for (const request of requests) await saveRequest(db, request);
        const events = requests.map((request) => eventOfRequest(op, request));
        const { tip, appliedDigest = "" } = state.head;
        await appendAudit(db, tip, provenanceOf(barePlan("applied", []), by), appliedDigest, {
          count: events.length,
          at: (index) => events[index] as AuditEvent,
        });
      },
      async refuse(plan, request) {
        const origin = request ? { request: request.id } : by.origin;
        return { request, plan: await refuseAt(desk, db, state, plan, { ...handling, ...by, origin }) };
      },
    }),
  );
}

/** The work gets a request that is still pending. Any other is given back as it is, with no plan. */
export function takeStepIfPending(
  desk: Desk,
  id: string,
  step: Step,
  work: (transaction: StepTransaction, request: RequestInStore) => Promise<RequestOutcome>,
): Promise<RequestOutcome> {
  return takeStep(desk, step, async (transaction) => {
    const stored = await requestWithId(transaction.db, id);
    const request = stored && asOf(stored, transaction.now);
    return request?.status === "pending" ? work(transaction, request) : { request };
  });
}

/** The refusal carries the request's row, which puts it in the log of that tenant. */
export function refuseDecision(
  { state, now, refuse }: StepTransaction,
  request: RequestInStore,
  objection: Finding,
): Promise<RequestOutcome> {
  const change = changeOf(rowToGrant(state.applied, request, now), "policy", { authorizedBy: [], blocked: true });
  return refuse({ ...barePlan("blocked", [objection]), changes: [change] }, request);
}
