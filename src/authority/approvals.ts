import { type Grant, grantsOf, unexpiredAt } from "../access/grants.ts";
import { holdsRole } from "../access/roles.ts";
import { homeOf } from "../policy/lookup.ts";
import type { Policy } from "../policy/model.ts";
import { keyOf } from "../policy/names.ts";
import { isWithin, ROOT, tenantOf } from "../policy/scope.ts";
import { entryOf, memoized } from "../util/maps.ts";
import { type Authority, holdsEverythingAbove } from "./held.ts";
import type { PastSuspension } from "./past-suspensions.ts";
import type { Requirement } from "./requirements.ts";

/** A role with `approvals` that a change involves. */
export interface Quorum {
  role: string;
  home: string;
  approvals: number;
  /** Whoever holds `*` above this scope needs no approvals. */
  waivedAbove: string;
}

export interface PlanAuthority extends Authority {
  /** The plan as pairs of before and after: the policy's own change, and that of the live rows. */
  transitions: [Policy, Policy][];
  pastSuspensions?: readonly PastSuspension[];
}

const knownQuorums = memoized((_: Authority) => new WeakMap<Requirement, Quorum[]>());

export function quorumsOf(authority: Authority, requirement: Requirement): Quorum[] {
  return entryOf(knownQuorums(authority), requirement, () => {
    const quorums = new Map<string, Quorum>();
    for (const { scope, involved, isAttached } of requirement.isRevocation ? [] : requirement.affected) {
      for (const role of involved) {
        const home = homeOf(authority.base, "roles", scope, role);
        const approvals = home === undefined ? undefined : authority.base.get(home)?.roles.get(role)?.approvals;
        if (home === undefined || !approvals) continue;
        // Or a tenant could hold up the platform's `*` by giving a guarded role to one of the platform's groups.
        const waivedAbove = isAttached && home === ROOT ? tenantOf(scope) : home;
        quorums.set(keyOf(home, role, waivedAbove), { role, home, approvals, waivedAbove });
      }
    }
    return [...quorums.values()];
  });
}

/** Whether the plan gives a user the role somewhere new, for longer, or without having to ask. */
export const gainsRole = memoized(
  ({ transitions, now }: PlanAuthority, user: string, home: string, role: string): boolean => {
    const grantsIn = (policy: Policy) =>
      grantsOf(policy, user).filter(
        (grant) =>
          unexpiredAt(now)(grant) && isWithin(grant.scope, home) && holdsRole(policy, grant, role, grant.scope),
      );
    const isAsGood = (old: Grant, grant: Grant) =>
      isWithin(grant.scope, old.scope) && old.ends >= grant.ends && (grant.onDemand || !old.onDemand);
    return transitions.some(([before, after]) => {
      const held = grantsIn(before);
      return grantsIn(after).some((grant) => !held.some((old) => isAsGood(old, grant)));
    });
  },
);

/** The first quorum that these people, who could each authorise the change alone, do not make. */
export function unmetQuorum(
  authority: PlanAuthority,
  requirement: Requirement,
  capable: readonly string[],
  mayApprove: (user: string) => boolean,
  mayWaive: (user: string, above: string) => boolean = () => true,
): Quorum | undefined {
  return quorumsOf(authority, requirement).find(({ role, home, approvals, waivedAbove }) => {
    const waives = (user: string) =>
      holdsEverythingAbove(authority, user, waivedAbove, requirement.until) && mayWaive(user, waivedAbove);
    if (capable.some(waives)) return false;
    const approvers = capable.filter((user) => mayApprove(user) && !gainsRole(authority, user, home, role));
    return capable.length <= approvals || approvers.length < approvals;
  });
}
