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
import { planAtRuntime } from "../reconcile/runtime/plan.ts";
import { refuse } from "../reconcile/transact/decision.ts";
import { transact } from "../reconcile/transact/transact.ts";
import type { Plan } from "../schemas/plan.ts";
import type { Connection, Database } from "../store/database.ts";
import { countPendingIn, requestsOf } from "../store/requests.ts";
import { accessDigestOf } from "./access-digest.ts";
import { actorOf } from "./actors.ts";
import { batchToGrant } from "./row.ts";
import { attributionOf, NO_CHANGE, type RequestOutcome, type Step, saveStep } from "./steps.ts";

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

async function ownPendingRequests(db: Connection, user: string, at: string, now: number): Promise<RequestInStore[]> {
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

/** Gives the caller's pending request for the same thing, if there is one. */
export function makeRequest(database: Database, asked: AccessRequest, call: Step): Promise<RequestOutcome> {
  const [{ reason }, { person }] = [asked, call];
  const step = { ...call, reason };
  return transact<RequestOutcome>(database, { ...step, tenants: [tenantOf(asked.scope)] }, async (state, db) => {
    const now = Date.now();
    const { plan } = await (step.planner ?? planAtRuntime)(state, batchToGrant(state.applied, asked, now), now);
    if (isRefusal(plan)) return refuse(plan, attributionOf(step));

    const access = withDeclaredNames(asked, plan);
    const own = await ownPendingRequests(db, person.user, access.scope, now);
    const same = own.find((other) => sameValue(requestedAccessOf(other), access));
    if (same) {
      const accessDigest = accessDigestOf(state, same, now);
      if (same.requester.accessDigest === accessDigest) return { request: same, plan: NO_CHANGE };
      // A requester can be one of the people that a guarded role needs. Its access has changed, so this renews their word.
      const renewed = { ...same, requester: actorOf(person, accessDigest, now) };
      return { ...(await saveStep(db, "create", renewed, step)), isDone: false };
    }
    const all = await countPendingIn(db, tenantOf(access.scope), now);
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
    return saveStep(db, "create", request, step);
  });
}
