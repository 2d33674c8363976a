import { groupGrants, unexpiredAt } from "../../access/grants.ts";
import { permissionsGiven } from "../../access/roles.ts";
import { type RequestedAccess, type RequestInStore, requestedAccessOf } from "../../policy/requests.ts";
import { lowerOf } from "../../policy/scope.ts";
import { instantText } from "../../policy/time.ts";
import { canonical } from "../../policy/values.ts";
import { accessDigestOf } from "../../requests/access-digest.ts";
import { objectionToDeciding } from "../../requests/actors.ts";
import { REQUEST_LIFE } from "../../requests/ask.ts";
import { awaitsApprovalOf } from "../../requests/list.ts";
import { termsHeld } from "../../requests/row.ts";
import type { Shape } from "../../schemas/api/routes.ts";
import type { Caller } from "../caller.ts";
import { isOwn, knowsOf, may } from "../caller.ts";

/** Who sees a request that waits in the store, and how much of it. */

function isInvolved({ user }: Caller, request: RequestInStore): boolean {
  return user === request.requester.user || user === request.user;
}

/** Whether the caller may know what the role or group gives. */
function seesAccess(caller: Caller, request: RequestInStore, now: number): boolean {
  return may(caller, "read", request.scope) || !objectionToDeciding(caller.state, request, caller.person, now);
}

export function seesRequest(caller: Caller, request: RequestInStore, now: number): boolean {
  return isOwn(caller, request.scope) && (isInvolved(caller, request) || seesAccess(caller, request, now));
}

function permissionsAskedFor({ live }: Caller, { scope, role, group = "" }: RequestedAccess, now: number): string[] {
  const holdings = role === undefined ? groupGrants(live, scope, group).filter(unexpiredAt(now)) : [{ scope, role }];
  return [
    ...new Set(holdings.flatMap((held) => [...permissionsGiven(live, held, lowerOf(held.scope, scope) ?? scope)])),
  ].sort();
}

export function describeRequest(caller: Caller, request: RequestInStore, now: number): Shape<"StoredRequest"> {
  const { state, person } = caller;
  const { id, status, reason, requester, approvals, lapses, rejection } = request;
  const knows = (user: string) => knowsOf(caller, user);
  const canApprove = awaitsApprovalOf(state, request, person, now);
  const isPending = status === "pending";
  const accessDigest = isPending ? accessDigestOf(state, request, now) : undefined;
  // An approval counts only for the access that it was given for: the present access or, once closed, that of the last
  // approval.
  const counting = accessDigest ?? approvals.at(-1)?.accessDigest;
  const approversWhose = (counts: boolean) =>
    approvals.flatMap((it) => ((it.accessDigest === counting) === counts && knows(it.user) ? it.user : []));
  const showsAccess = isPending ? seesAccess(caller, request, now) : may(caller, "read", request.scope);
  return {
    id,
    status,
    ...requestedAccessOf(request),
    reason,
    requester: requester.user,
    // Not `requester.at`, which moves each time that they ask again.
    created: instantText(Date.parse(lapses) - REQUEST_LIFE),
    lapses,
    approvers: approversWhose(true),
    ...canonical({ outdatedApprovers: approversWhose(false) }),
    rejection: rejection && { user: knows(rejection.user) ? rejection.user : undefined, reason: rejection.reason },
    canApprove,
    ...(showsAccess && {
      gives: permissionsAskedFor(caller, request, now),
      onDemand: isPending ? termsHeld(state.applied, request)?.onDemand : undefined,
      accessDigest,
    }),
  };
}
