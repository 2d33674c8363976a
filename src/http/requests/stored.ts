import { groupGrants, unexpiredAt } from "../../access/grants.ts";
import { permissionsGiven } from "../../access/roles.ts";
import type { Wish } from "../../policy/requests.ts";
import { wishOf } from "../../policy/requests.ts";
import { lowerOf } from "../../policy/scope.ts";
import { asOf } from "../../reconcile/runtime/requests.ts";
import { objectionToDeciding } from "../../reconcile/runtime/wishes.ts";
import type { Connection, Database } from "../../store/database.ts";
import type { StoredRequest } from "../../store/requests.ts";
import { keepsRequests } from "../../store/requests.ts";
import { readStore } from "../../store/transaction.ts";
import type { Caller } from "../caller.ts";
import { isOwn, knowsOf, may } from "../caller.ts";

/** Who sees a request that waits in the store, and how much of it. */

function isInvolved({ user }: Caller, request: StoredRequest): boolean {
  return user === request.requester.user || user === request.user;
}

function couldDecide(caller: Caller, request: StoredRequest, now: number): boolean {
  return !objectionToDeciding(caller.state, request, caller.person, now);
}

export function awaitsApprovalOf(caller: Caller, request: StoredRequest, now: number): boolean {
  const hasApproved = request.approvals.some(({ user }) => user === caller.user);
  return request.status === "pending" && !hasApproved && couldDecide(caller, request, now);
}

export function seesRequest(caller: Caller, request: StoredRequest, now: number): boolean {
  if (!isOwn(caller, request.scope)) return false;
  return isInvolved(caller, request) || may(caller, "read", request.scope) || couldDecide(caller, request, now);
}

function permissionsAskedFor({ live }: Caller, { scope, role, group = "" }: Wish, now: number): string[] {
  const holdings = role === undefined ? groupGrants(live, scope, group).filter(unexpiredAt(now)) : [{ scope, role }];
  return [
    ...new Set(holdings.flatMap((held) => [...permissionsGiven(live, held, lowerOf(held.scope, scope) ?? scope)])),
  ].sort();
}

export function requestFor(caller: Caller, request: StoredRequest, now: number): object {
  const { id, status, reason, requester, approvals, lapses, rejection } = request;
  const knows = (user: string) => knowsOf(caller, user);
  const mayDecide = awaitsApprovalOf(caller, request, now);
  return {
    id,
    status,
    ...wishOf(request),
    reason,
    requester: requester.user,
    created: requester.at,
    lapses,
    approvers: approvals.map(({ user }) => user).filter(knows),
    rejection: rejection && { user: knows(rejection.user) ? rejection.user : undefined, reason: rejection.reason },
    canApprove: mayDecide,
    gives: mayDecide || may(caller, "read", request.scope) ? permissionsAskedFor(caller, request, now) : undefined,
  };
}

/** Reading never upgrades a store, so this one may be older than requests. */
export async function readRequests(
  database: Database,
  read: (db: Connection) => Promise<StoredRequest[]>,
): Promise<StoredRequest[]> {
  const found = await readStore(database, async (db) => ((await keepsRequests(db)) ? read(db) : []));
  return found?.map((request) => asOf(request, Date.now())) ?? [];
}
