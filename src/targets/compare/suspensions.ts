import { finding } from "../../policy/findings.ts";
import { suspensionsIn } from "../../policy/lookup.ts";
import { isWithin, ROOT, tenantOf } from "../../policy/scope.ts";
import { pushTo } from "../../util/maps.ts";
import type { Parked } from "../memory.ts";
import { assignmentAt, type Wanted, type WantedAssignment } from "../wanted.ts";
import { type Account, isSuspendedIn, type Suspension, suspensionAt } from "./account.ts";
import type { Users } from "./listings.ts";
import { type ComparisonState, noteProblem } from "./state.ts";
import type { Tenants } from "./tenants.ts";

/** Whom a suspension reaches in the application, and what it still holds back. */

/**
 * By key, the suspensions that reach it. One reaches whoever goes by its name now, and the account that its own tenant has
 * bound to that name. One at the platform reaches the account of every tenant.
 */
export function suspensionsByKey(
  { after }: ComparisonState,
  { directory, bindings }: Users,
): Map<string, Suspension[]> {
  const byKey = new Map<string, Suspension[]>();
  for (const policy of new Set([after.policy, after.declared])) {
    for (const [user, scopes] of suspensionsIn(policy)) {
      for (const scope of scopes) {
        const bound = scope === ROOT ? bindings.keysBoundTo(user) : [];
        const known = [...bindings.matchOf(user, tenantOf(scope)).keys, ...bound, ...directory.keysCalled(user)];
        for (const key of new Set(known.length > 0 ? known : directory.hiddenKeysCalled(user)))
          pushTo(byKey, key, { user, scope });
      }
    }
  }
  return byKey;
}

/**
 * The policy may call an account `dee`, while `dee2`, its name in the application now, is suspended. The store sees no link
 * between the two, so this takes what is wanted in the suspension's scope. What is given at the platform stays in a tenant.
 */
export function withoutSuspendedAliases(
  state: ComparisonState,
  tenants: Tenants,
  known: Pick<Account, "listings" | "wanted">,
  suspensions: readonly Suspension[],
): Wanted {
  const { listings, wanted } = known;
  const others = suspensions.filter(({ user }) => listings.some(({ name }) => name !== user));
  const scopeOf = ({ tenant }: WantedAssignment) =>
    wanted.scopes.includes(ROOT) ? ROOT : tenants.at(tenant).suspendedAs;
  const bearing = others.find(({ scope }) => wanted.scopes.some((at) => isWithin(at, scope)));
  if (!bearing) return wanted;
  const name = listings.find((listing) => listing.name !== bearing.user)?.name;
  const cause = `In the target ${state.layout.name}, the suspended ${bearing.user} is the user whom the policy calls ${name}.`;
  noteProblem(state, finding("left-behind", cause, `To take their access in the store too, suspend ${name}.`), false);
  const assignments = [...wanted.assignments].filter(
    ([assignment]) => !others.some(({ scope }) => scope === ROOT || scope === scopeOf(assignment)),
  );
  return { ...wanted, assignments: new Map(assignments) };
}

/** Gives the saved rows that no suspension holds back any more. The others stay in `account.parked`. */
export function releasedBy(
  account: Account,
  isGone: boolean,
): { assignments: Map<WantedAssignment, Parked>; permissions: Parked[] } {
  const { state, tenants, targetRoles, memory } = account;
  const released = { assignments: new Map<WantedAssignment, Parked>(), permissions: [] as Parked[] };
  for (const old of (!isGone && memory?.parked) || []) {
    const [tenant, role, home] = old.place;
    const isOfRole = old.kind !== "userPermission";
    const parked: Parked = isOfRole ? { ...old, place: [tenant, targetRoles.renamed(tenant, role), home] } : old;
    const assignment = assignmentAt(state.layout, parked.place);
    if (
      isSuspendedIn(state.after, parked.user, parked.scope) ||
      suspensionAt(account, tenants.at(tenant)) !== undefined
    )
      account.parked.push(parked);
    else if (!isOfRole) released.permissions.push(parked);
    else if (!released.assignments.has(assignment)) released.assignments.set(assignment, parked);
  }
  return released;
}
