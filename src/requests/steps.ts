import { changeOf } from "../plan/change.ts";
import type { Finding } from "../policy/findings.ts";
import { asOf, type RequestInStore } from "../policy/requests.ts";
import { tenantOf } from "../policy/scope.ts";
import type { StoreState } from "../reconcile/state.ts";
import { type Attribution, type Decision, refuse } from "../reconcile/transact/decision.ts";
import type { WriteOptions } from "../reconcile/transact/options.ts";
import { transact } from "../reconcile/transact/transact.ts";
import { barePlan } from "../reconcile/validate.ts";
import type { Plan } from "../schemas/plan.ts";
import type { Connection, Database } from "../store/database.ts";
import type { RequestStep } from "../store/log/entries.ts";
import { eventOfRequest, requestWithId, saveRequest } from "../store/requests.ts";
import type { CallingUser } from "./actors.ts";
import { rowToGrant } from "./row.ts";

/**
 * A request in the store is asked (`ask.ts`), and then approved (`approve.ts`) or closed in another way (`close.ts`). Each
 * such step is one transaction under its tenant's lock, and is in the audit log. This file has what they share.
 */

export interface Step extends WriteOptions {
  person: CallingUser;
  reason?: string;
}

/** The plan says why a step was refused, or what an approval did. */
export interface RequestOutcome extends Decision {
  request?: RequestInStore;
  /** The step was taken, and is in the log. */
  isDone?: boolean;
}

/** The plan of a step that changes nobody's access. */
export const NO_CHANGE = barePlan("clean", []);

export function attributionOf({ person, reason }: Step): Attribution {
  return { people: { author: person, approvers: [] }, origin: { reason } };
}

/** Saves the request as the step leaves it, and has the step logged. */
export async function saveStep(
  db: Connection,
  op: RequestStep,
  request: RequestInStore,
  step: Step,
): Promise<RequestOutcome> {
  await saveRequest(db, request);
  return { plan: NO_CHANGE, by: attributionOf(step), events: [eventOfRequest(op, request)], request, isDone: true };
}

export function refuseStep(plan: Plan, request: RequestInStore, step: Step): RequestOutcome {
  return { ...refuse(plan, { ...attributionOf(step), origin: { request: request.id } }), request };
}

/** The refusal carries the request's row, which puts it in the log of that tenant. */
export function refuseDecision(
  { applied }: StoreState,
  objection: Finding,
  request: RequestInStore,
  step: Step,
): RequestOutcome {
  const change = changeOf(rowToGrant(applied, request, Date.now()), "policy", { authorizedBy: [], blocked: true });
  return refuseStep({ ...barePlan("blocked", [objection]), changes: [change] }, request, step);
}

/** `decide` gets the request as it is under the lock, if it is still pending. Any other is given back as it is. */
export function takeStepIfPending(
  database: Database,
  { id, scope }: Pick<RequestInStore, "id" | "scope">,
  step: Step,
  decide: (request: RequestInStore, state: StoreState, db: Connection) => Promise<RequestOutcome>,
): Promise<RequestOutcome> {
  return transact<RequestOutcome>(database, { ...step, tenants: [tenantOf(scope)] }, async (state, db) => {
    const stored = await requestWithId(db, id);
    const request = stored && asOf(stored, Date.now());
    return request?.status === "pending" ? decide(request, state, db) : { plan: NO_CHANGE, request };
  });
}
