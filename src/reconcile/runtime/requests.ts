import { randomBytes } from "node:crypto";
import type { Person } from "../../authority/people.ts";
import { changeOf } from "../../plan/change.ts";
import { finding, isError, isRefusal } from "../../policy/findings.ts";
import { type Wish, wishOf } from "../../policy/requests.ts";
import { tenantOf } from "../../policy/scope.ts";
import { DAY, instantText } from "../../policy/time.ts";
import { sameValue } from "../../policy/values.ts";
import type { Plan } from "../../schemas/plan.ts";
import { type AuditEvent, appendAudit, type RequestStep } from "../../store/audit.ts";
import type { Connection } from "../../store/database.ts";
import type { Head } from "../../store/head.ts";
import {
  eventOfRequest,
  openRequestsIn,
  requestWithId,
  type StoredRequest,
  saveRequest,
} from "../../store/requests.ts";
import { atDesk, type Desk, type Handling, refuseAt } from "../desk.ts";
import { RequestRefused } from "../edits/access-request.ts";
import { pastSuspensionsOf } from "../history/suspensions.ts";
import type { StoreState } from "../state.ts";
import { withAfterWrite } from "../targets/after-write.ts";
import { barePlan } from "../validate.ts";
import { type Attribution, provenanceOf } from "../write-changes.ts";
import { commitAtRuntime } from "./change.ts";
import { planAtRuntime, planWithItsTargets } from "./plan.ts";
import { batchOf, idOf, linkOf, objectionToDeciding, peopleBehind, voiceOf } from "./wishes.ts";

/** Requests that wait in the store. Every step takes the store's lock, and is in the audit log. */

export const REQUEST_LIFE = 14 * DAY;
/** For each requester in each tenant. */
export const MOST_PENDING = 20;
/** A tenant's pending requests are read together, so there must be an end to them however many users it has. */
const MOST_PENDING_IN_A_TENANT = 5000;

/** The plan says why a step was refused, or what an approval did. */
export interface RequestOutcome {
  request?: StoredRequest;
  plan?: Plan;
  /** The step was taken, and is in the log. */
  isDone?: boolean;
}

interface Step extends Handling {
  person: Person;
  reason?: string;
}

/** With the status that time has given it. */
export function asOf(request: StoredRequest, now: number): StoredRequest {
  return request.status === "pending" && Date.parse(request.lapses) <= now ? { ...request, status: "lapsed" } : request;
}

function attributionOf({ person, reason }: Step): Attribution {
  return { people: { author: person, approvers: [] }, origin: { reason } };
}

async function record(
  db: Connection,
  head: Head,
  by: Attribution,
  steps: [RequestStep, StoredRequest][],
): Promise<void> {
  for (const [, request] of steps) await saveRequest(db, request);
  const events = steps.map(([op, request]) => eventOfRequest(op, request));
  const provenance = provenanceOf(barePlan("applied", []), by);
  await appendAudit(db, head.tip, provenance, head.appliedDigest ?? "", {
    count: events.length,
    at: (index) => events[index] as AuditEvent,
  });
}

/** Nobody is there when a request lapses, so it is logged when someone next looks. */
export function noteLapses(desk: Desk, scopes: readonly string[], handling: Handling): Promise<void> {
  return atDesk(desk, handling, async (db, { head }) => {
    const open = (await openRequestsIn(db, scopes)).map((request) => asOf(request, Date.now()));
    const lapsed = open.filter(({ status }) => status === "lapsed");
    if (lapsed.length > 0)
      await record(
        db,
        head,
        {},
        lapsed.map((request) => ["lapse", request]),
      );
  });
}

function objectionToAsking(plan: Plan, requester: string, own: number, all: number): string | undefined {
  if (plan.verdict === "clean") return "That is so already, for at least that long.";
  if (own >= MOST_PENDING) return `${requester} has ${MOST_PENDING} requests pending here. Withdraw one first.`;
  if (all >= MOST_PENDING_IN_A_TENANT) return "Too many requests are pending here. Ask an approver to decide some.";
  const others = plan.changes.flatMap(({ authorizedBy }) => authorizedBy).filter((user) => user !== requester);
  return others.length > 0 ? undefined : "Nobody else has the authority to approve this.";
}

/** Gives the caller's pending request for the same thing, if there is one. */
export function makeRequest(desk: Desk, asked: Wish & Step & { reason: string }): Promise<RequestOutcome> {
  return atDesk(desk, asked, async (db, state) => {
    const now = Date.now();
    const { plan } = await (asked.planner ?? planAtRuntime)(state, batchOf(state.applied, asked, now), now);
    if (isRefusal(plan)) return { plan: await refuseAt(desk, db, state, plan, { ...asked, ...attributionOf(asked) }) };

    const requester = voiceOf(asked.person, now);
    // The plan has the names as they are declared.
    const {
      user = asked.user,
      role,
      group,
    } = plan.changes.find(({ kind }) => kind === "assignment" || kind === "membership") ?? {};
    const wish = wishOf({ ...asked, user, role: role ?? asked.role, group: group ?? asked.group });
    const pending = (await openRequestsIn(db, [wish.scope])).filter((other) => asOf(other, now).status === "pending");
    const own = pending.filter((other) => other.requester.user === requester.user);
    const ofTenant = pending.filter((other) => tenantOf(other.scope) === tenantOf(wish.scope));
    const same = own.find((other) => sameValue(wishOf(other), wish));
    if (same) return { request: same, plan };
    const objection = objectionToAsking(plan, requester.user, own.length, ofTenant.length);
    if (objection) throw new RequestRefused(objection);

    const [id, lapses] = [randomBytes(8).toString("hex"), instantText(now + REQUEST_LIFE)];
    const request: StoredRequest = {
      id,
      status: "pending",
      ...wish,
      reason: asked.reason,
      requester,
      approvals: [],
      lapses,
    };
    if (!asked.dryRun) await record(db, state.head, attributionOf(asked), [["create", request]]);
    return { request, plan, isDone: !asked.dryRun };
  });
}

/** The work gets a request that is still pending. Any other is given back as it is, with no plan. */
function withPending(
  desk: Desk,
  id: string,
  step: Step,
  work: (db: Connection, state: StoreState, request: StoredRequest) => Promise<RequestOutcome>,
): Promise<RequestOutcome> {
  return atDesk(desk, step, async (db, state) => {
    const stored = await requestWithId(db, id);
    const request = stored && asOf(stored, Date.now());
    return request?.status === "pending" ? work(db, state, request) : { request };
  });
}

async function refusalToDecide(desk: Desk, db: Connection, state: StoreState, request: StoredRequest, step: Step) {
  const now = Date.now();
  const objection = objectionToDeciding(state, request, step.person, now);
  if (!objection) return undefined;
  const changes = [changeOf(linkOf(state.applied, request, now), "policy", { authorizedBy: [], blocked: true })];
  const by = { ...attributionOf(step), origin: { request: request.id } };
  return { request, plan: await refuseAt(desk, db, state, { ...barePlan("blocked", [objection]), changes }, by) };
}

/** Applies the request once enough people have approved. All of them are judged now, and its time runs from now. */
export async function approveRequest(desk: Desk, id: string, step: Step): Promise<RequestOutcome> {
  const outcome = await withPending(desk, id, step, async (db, state, pending) => {
    const refusal = await refusalToDecide(desk, db, state, pending, step);
    if (refusal) return refusal;

    const people = await peopleBehind(db, pending, step.person);
    const asked = {
      ...step,
      ...batchOf(state.applied, pending, Date.now()),
      people,
      pastSuspensions: await pastSuspensionsOf(db, [people]),
    };
    const { plan, draft, targets } = await planWithItsTargets(db, state, asked, { ...step, isWriting: true });
    const isShort = isRefusal(plan) && plan.diagnostics.filter(isError).every(({ code }) => code === "approvals");
    if (isRefusal(plan) && !isShort)
      return {
        request: pending,
        plan: await refuseAt(desk, db, state, plan, { ...attributionOf(step), origin: { request: id } }),
      };

    const voice = voiceOf(step.person, Date.now());
    const earlier = pending.approvals.filter(({ user }) => user !== voice.user);
    const request: StoredRequest = {
      ...pending,
      approvals: [...earlier, voice],
      status: isShort ? "pending" : "approved",
    };
    if (!draft || plan.verdict !== "ready") {
      await record(db, state.head, attributionOf(step), [["approve", request]]);
      return { request, plan, isDone: true };
    }

    await saveRequest(db, request);
    const origin = {
      request: id,
      reason: pending.reason,
      application: voice.application ?? pending.requester.application,
    };
    const behind = { ...asked, origin, people: { ...people, author: { user: pending.requester.user } } };
    const events = [eventOfRequest("approve", request)];
    return {
      request,
      plan: await commitAtRuntime(desk, db, state, { plan, draft, targets, events }, behind),
      isDone: true,
    };
  });
  return { ...outcome, plan: outcome.plan && (await withAfterWrite(outcome.plan, step)) };
}

export function rejectRequest(desk: Desk, id: string, step: Step & { reason: string }): Promise<RequestOutcome> {
  return withPending(desk, id, step, async (db, state, pending) => {
    const refusal = await refusalToDecide(desk, db, state, pending, step);
    if (refusal) return refusal;
    const rejection = { user: idOf(step.person), reason: step.reason };
    const request: StoredRequest = { ...pending, status: "rejected", rejection };
    await record(db, state.head, attributionOf(step), [["reject", request]]);
    return { request, isDone: true };
  });
}

export function withdrawRequest(desk: Desk, id: string, step: Step): Promise<RequestOutcome> {
  return withPending(desk, id, step, async (db, state, pending) => {
    if (idOf(step.person) !== pending.requester.user) {
      const objection = finding("unauthorized", "Only its requester may withdraw a request.", "Reject it instead.");
      return {
        request: pending,
        plan: await refuseAt(desk, db, state, barePlan("blocked", [objection]), attributionOf(step)),
      };
    }
    const request: StoredRequest = { ...pending, status: "withdrawn" };
    await record(db, state.head, attributionOf(step), [["withdraw", request]]);
    return { request, isDone: true };
  });
}
