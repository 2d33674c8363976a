import { hash } from "node:crypto";
import { heldOn } from "../access/difference.ts";
import { type Grant, grantsThrough, unexpiredAt } from "../access/grants.ts";
import { accessOfRole } from "../authority/affected-access.ts";
import { accountsOf } from "../authority/people.ts";
import type { State } from "../changes/drift.ts";
import { GOVERNED_ACTIONS, permissionForAction } from "../policy/governance.ts";
import type { Policy } from "../policy/model.ts";
import { EVERYTHING } from "../policy/patterns.ts";
import { type RequestedAccess, type RequestInStore, requestedAccessOf } from "../policy/requests.ts";
import { endOf } from "../policy/time.ts";
import { canonicalJson } from "../policy/values.ts";
import { stateAround } from "../reconcile/runtime/tenant-authority.ts";
import { endIfGranted, termsHeld } from "./row.ts";

/**
 * A request only names a role or a group, and what that gives can change while it waits. So each approval records a digest
 * of the access that the request gave then, and counts only while the digest is the same. What else the user holds is no
 * part of it, nor is a title or a description.
 */

function describeGrant(policy: Policy, grant: Grant): object {
  const { involved, needs } = accessOfRole(policy, grant.scope, grant.role);
  const gives = heldOn({ policy, grants: [grant] }).map(({ scope, permissions, isEverything }) =>
    // Whoever approves `*` approves all that the catalog will ever hold.
    isEverything
      ? { scope, permissions: [EVERYTHING] }
      : {
          scope,
          permissions: permissions.toSorted(),
          governs: GOVERNED_ACTIONS.filter((action) => permissions.includes(permissionForAction(policy, action))),
        },
  );
  // A wider pattern may match nothing more today, and still gives more later.
  const listed = needs.flatMap(({ scope, entries }) => entries.map((entry) => canonicalJson([scope, entry])));
  const { scope, ends, onDemand } = grant;
  return { scope, ends, onDemand, roles: [...involved].sort(), listed: listed.sort(), gives };
}

/** Sorted, as two servers may have read the same rows in different orders. */
function describeRoleOrGroup(policy: Policy, { scope, role, group = "" }: RequestedAccess, now: number): string[] {
  const table = role === undefined ? "members" : "userAssignments";
  const grants = grantsThrough(policy, { table, scope, of: role ?? group, users: new Map() }).filter(unexpiredAt(now));
  return [...new Set(grants.map((grant) => canonicalJson(describeGrant(policy, grant))))].sort();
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
  const { applied, live } = stateAround(state, request.scope);
  const access = {
    asked: requestedAccessOf(request),
    terms: describeTerms(applied, request, now),
    // Whoever has one of the user's accounts gains too.
    accounts: accountsOf(applied, request.scope, request.user).sort(),
    // Rows written in SQL give access as well, and what has drifted comes back with a heal.
    gives: [applied, live].map((policy) => describeRoleOrGroup(policy, request, now)),
  };
  return hash("sha256", canonicalJson([request.salt ?? "", access])).slice(0, 32);
}
