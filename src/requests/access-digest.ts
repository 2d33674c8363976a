import { hash } from "node:crypto";
import { heldOn, heldOnlyOn, type Start } from "../access/difference.ts";
import { type Grant, grantsThrough, unexpiredAt, unsuspendedGrants } from "../access/grants.ts";
import { rostersWith } from "../access/rosters.ts";
import { accessOfRole } from "../authority/affected-access.ts";
import { accountsOf } from "../authority/people.ts";
import type { State } from "../changes/drift.ts";
import { GOVERNED_ACTIONS, permissionForAction } from "../policy/governance.ts";
import { isSuspended } from "../policy/lookup.ts";
import type { Policy } from "../policy/model.ts";
import { withoutRuntimeRowsBelow } from "../policy/ownership.ts";
import { EVERYTHING } from "../policy/patterns.ts";
import { type RequestedAccess, type RequestInStore, requestedAccessOf } from "../policy/requests.ts";
import { endOf } from "../policy/time.ts";
import { canonicalJson } from "../policy/values.ts";
import { stateAround } from "../reconcile/runtime/tenant-authority.ts";
import { endIfGranted, termsHeld } from "./row.ts";

/**
 * A request only names a role or a group, and what that gives can change while it waits. So each approval records a digest
 * of the access that the request gave then, and counts only while the digest is the same.
 */

function describePermissions(policy: Policy, starts: Start[]): object[] {
  return starts.map(({ scope, permissions, isEverything }) => {
    // Whoever approves `*` approves all that the catalog will ever hold.
    if (isEverything) return { scope, permissions: [EVERYTHING] };
    const governs = GOVERNED_ACTIONS.filter((action) => permissions.includes(permissionForAction(policy, action)));
    return { scope, permissions, governs };
  });
}

/** `others` is what the user holds anyway. A plan shows only what goes beyond that. */
function describeGrant(policy: Policy, grant: Grant, others: Grant[]): object {
  const { scope, role, ends, onDemand } = grant;
  const { involved, needs } = accessOfRole(policy, scope, role);
  const side = { policy, grants: [grant] };
  return {
    scope,
    ends,
    onDemand,
    roles: [...involved].sort(),
    // A wider pattern may match nothing more today, and still gives more later.
    listed: needs.flatMap((need) => need.entries.map((entry) => canonicalJson([need.scope, entry]))).sort(),
    gives: describePermissions(policy, heldOn(side)),
    adds: describePermissions(policy, heldOnlyOn(side, { policy, grants: others })),
  };
}

/** Sorted, as two servers may have read the same rows in different orders. */
function describeRoleOrGroup(whole: Policy, access: RequestedAccess, now: number): string[] {
  const { scope, user, role, group = "", remove } = access;
  // No tenant may hold up a removal above it by attaching more.
  const policy = remove ? withoutRuntimeRowsBelow(whole, scope) : whole;
  const [table, of] = [role === undefined ? "members" : "userAssignments", role ?? group] as const;
  const grants = grantsThrough(policy, { table, scope, of, users: new Map() }).filter(unexpiredAt(now));

  const otherRosters = rostersWith(policy, user).filter(
    (it) => it.table !== table || it.scope !== scope || it.of !== of,
  );
  const otherGrants = unsuspendedGrants(policy, user, otherRosters);
  const [ends, isOnDemand] = [remove ? now : endIfGranted(access, now), termsHeld(policy, access)?.onDemand];
  const asGoodAs = (grant: Grant) =>
    otherGrants.filter((it) => it.ends >= Math.min(ends, grant.ends) && (!it.onDemand || grant.onDemand || isOnDemand));
  return [...new Set(grants.map((grant) => canonicalJson(describeGrant(policy, grant, asGoodAs(grant)))))].sort();
}

/** What the row that the user has already does to the request. */
function describeTerms(applied: Policy, access: RequestedAccess, now: number): object {
  const held = termsHeld(applied, access);
  const isAboutHeldRow = held && (access.remove || endOf(held) >= endIfGranted(access, now));
  return { onDemand: held?.onDemand, heldUntil: isAboutHeldRow ? String(endOf(held)) : undefined };
}

export function accessDigestOf(
  state: State,
  request: RequestedAccess & Pick<RequestInStore, "salt">,
  now: number,
): string {
  const { scope, user, salt = "" } = request;
  const { applied, live } = stateAround(state, scope);
  const access = {
    asked: requestedAccessOf(request),
    terms: describeTerms(applied, request, now),
    // Whoever has one of the user's accounts gains too.
    accounts: accountsOf(applied, scope, user).sort(),
    isSuspended: isSuspended(live, user, scope),
    // Rows written in SQL give access as well, and what has drifted comes back with a heal.
    gives: [applied, live].map((policy) => describeRoleOrGroup(policy, request, now)),
  };
  return hash("sha256", canonicalJson([salt, access])).slice(0, 32);
}
