import { randomBytes } from "node:crypto";
import { isRefusal } from "../policy/findings.ts";
import {
  type AccessRequest,
  type RequestedAccess,
  type RequestInStore,
  RequestRefused,
  requestedAccessOf,
} from "../policy/requests.ts";
import { ROOT, tenantOf } from "../policy/scope.ts";
import { DAY, instantText } from "../policy/time.ts";
import { sameValue } from "../policy/values.ts";
import type { Desk } from "../reconcile/desk.ts";
import { planAtRuntime } from "../reconcile/runtime/plan.ts";
import type { Plan } from "../schemas/plan.ts";
import { countPendingIn, requestsOf } from "../store/requests.ts";
import { accessDigestOf } from "./access-digest.ts";
import { actorOf, type CallingUser } from "./actors.ts";
import { batchToGrant } from "./row.ts";
import { type RequestOutcome, type Step, type StepTransaction, takeStep } from "./steps.ts";

export const REQUEST_LIFE = 14 * DAY;
/** For each requester in each tenant. */
const MOST_PENDING = 20;
/** A removal reads all of a tenant's pending requests, so there must be an end to them however many users it has. */
const MOST_PENDING_IN_A_TENANT = 5000;

/** A name may have been written in another letter case. The plan has each as it is declared. */
function withDeclaredNames(asked: RequestedAccess, { changes }: Plan): RequestedAccess {
  const change = changes.find(({ kind }) => kind === "assignment" || kind === "membership");
  const { user = asked.user, role = asked.role, group = asked.group } = change ?? {};
  return requestedAccessOf({ ...asked, user, role, group });
}

async function ownPendingRequests({ db, now }: StepTransaction, user: string, at: string): Promise<RequestInStore[]> {
  return (await requestsOf(db, user, instantText(now))).filter(
    ({ status, scope }) => status === "pending" && (at === ROOT || tenantOf(scope) === tenantOf(at)),
  );
}

function objectionToAsking(plan: Plan, requester: string, own: number, all: number): string | undefined {
  if (plan.verdict === "clean") return "That is so already, for at least that long.";
  if (own >= MOST_PENDING) return `${requester} has ${MOST_PENDING} requests pending here. Withdraw one first.`;
  if (all >= MOST_PENDING_IN_A_TENANT) return "Too many requests are pending here. Ask an approver to decide some.";
  const others = plan.changes.flatMap(({ authorizedBy }) => authorizedBy).filter((user) => user !== requester);
  return others.length > 0 ? undefined : "Nobody else has the authority to approve this.";
}

/** A requester can be one of the people that a guarded role needs. If its access has changed, asking again renews their word. */
async function askAgain(
  { state, now, save }: StepTransaction,
  pending: RequestInStore,
  person: CallingUser,
): Promise<RequestInStore> {
  const accessDigest = accessDigestOf(state, pending, now);
  if (pending.requester.accessDigest === accessDigest) return pending;
  const request = { ...pending, requester: actorOf(person, accessDigest, now) };
  await save("create", [request]);
  return request;
}

/** Gives the caller's pending request for the same thing, if there is one. */
export function makeRequest(desk: Desk, asked: AccessRequest, step: Step): Promise<RequestOutcome> {
  const [{ reason }, { person }] = [asked, step];
  return takeStep(desk, { ...step, reason }, async (transaction) => {
    const { state, now } = transaction;
    const { plan } = await (step.planner ?? planAtRuntime)(state, batchToGrant(state.applied, asked, now), now);
    if (isRefusal(plan)) return transaction.refuse(plan);

    const access = withDeclaredNames(asked, plan);
    const own = await ownPendingRequests(transaction, person.user, access.scope);
    const same = own.find((other) => sameValue(requestedAccessOf(other), access));
    if (same) return { request: await askAgain(transaction, same, person), plan };
    const all = await countPendingIn(transaction.db, tenantOf(access.scope), now);
    const objection = objectionToAsking(plan, person.user, own.length, all);
    if (objection) throw new RequestRefused(objection);

    const salt = randomBytes(16).toString("hex");
    const request: RequestInStore = {
      id: randomBytes(8).toString("hex"),
      status: "pending",
      ...access,
      reason,
      requester: actorOf(person, accessDigestOf(state, { ...access, salt }, now), now),
      approvals: [],
      lapses: instantText(now + REQUEST_LIFE),
      salt,
    };
    await transaction.save("create", [request]);
    return { request, plan, isDone: true };
  });
}
