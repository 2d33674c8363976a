import type { PlanAuthority } from "../../authority/approvals.ts";
import { commandContextOf } from "../../authority/direct/command.ts";
import type { State } from "../../changes/drift.ts";
import { tenantOf } from "../../policy/scope.ts";
import { memoized } from "../../util/maps.ts";
import { stateOfTenants } from "./plan.ts";

/** For questions about one tenant that need no plan. The many questions of one call share the work. */

const NO_TENANT = "";

const tenantIn = memoized((state: State, tenant: string) => ({
  part: stateOfTenants(state, new Set([tenant])),
  authority: undefined as PlanAuthority | undefined,
}));

/** The platform, and the tenant that a scope lies in. */
export function stateAround(state: State, scope: string): State {
  return tenantIn(state, tenantOf(scope)).part;
}

/** What people hold for authority in the tenant that a scope lies in. */
export function authorityAt(state: State, scope: string, now: number): PlanAuthority {
  const known = tenantIn(state, tenantOf(scope));
  if (known.authority?.now !== now) known.authority = commandContextOf(known.part, now).authority;
  return known.authority;
}

/** What people hold for authority through the platform's own rows. */
export function authorityAtPlatform(state: State, now: number): PlanAuthority {
  return authorityAt(state, NO_TENANT, now);
}
