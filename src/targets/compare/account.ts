import { grantsInForce } from "../../access/grants.ts";
import { gives, holdsRole } from "../../access/roles.ts";
import { suspensionsIn } from "../../policy/lookup.ts";
import { ROOT } from "../../policy/scope.ts";
import type { Pending, TargetChange } from "../../schemas/plan.ts";
import type { LinkRow, Parked, Place, UserMemory } from "../memory.ts";
import { type Listing, rememberedListings } from "../names/user-bindings.ts";
import { isFlag, rostersOf, type Wanted, type WantedAssignment, wantedBy } from "../wanted.ts";
import { UNDECLARED } from "../wanted-roles.ts";
import { earlierTenantsListing } from "./listings.ts";
import type { ComparisonState, Side, Why } from "./state.ts";
import type { TargetRoles } from "./target-roles.ts";
import type { Tenant, Tenants } from "./tenants.ts";

export interface Suspension {
  user: string;
  scope: string;
}

/** One user of the application, while their rows are compared. */
export interface Account {
  state: ComparisonState;
  tenants: Tenants;
  targetRoles: TargetRoles;
  key: string;
  /** What the policy calls them, tenant by tenant. Empty, if it does not know them. */
  listings: readonly Listing[];
  /** What a plan calls them. */
  label: string;
  /** Set if they are pending, and so get nothing new. */
  reason: Pending["reason"] | undefined;
  /** They are not there, or `where` leaves them out. */
  isHidden: boolean;
  /** The suspensions of any name that is theirs, in the policy or in the application. */
  suspensions: readonly Suspension[];
  memory: UserMemory | undefined;
  wanted: Wanted;
  /** What was wanted before the change. `wasWanted` fills it in when it is first needed. */
  earlier?: Wanted["assignments"];
  rows: readonly LinkRow[];
  /** What is remembered as given, with its end. It is kept up to date as changes are accepted. */
  given: Map<WantedAssignment, number | null>;
  parked: Parked[];
}

export const isListedAs = ({ listings }: Pick<Account, "listings">, user: string) =>
  listings.some(({ name }) => name === user);

export const placeOf = ({ tenant, role, home }: WantedAssignment): Place => [tenant, role, home];

/** Whether the policy gave this assignment before the change. If so, the change is not why its row differs. */
export function wasWanted(account: Account, assignment: WantedAssignment): boolean {
  const { state, tenants, memory, listings } = account;
  if (!tenants.before) return false;
  if (!account.earlier) {
    const remembered = rememberedListings(memory, (name) => earlierTenantsListing(state, name));
    account.earlier = wantedBy(tenants.before, [...remembered, ...listings]).assignments;
  }
  return account.earlier.has(assignment);
}

/**
 * A suspension counts if the live rows or the applied policy have it. Scopes are compared exactly, since the application may
 * have a tenant called `acme/x` that is no part of acme.
 */
export function isSuspendedIn({ policy, declared }: Side, user: string, scope: string | undefined): boolean {
  return [policy, declared].some((rows) =>
    suspensionsIn(rows)
      .get(user)
      ?.some((at) => at === ROOT || at === scope),
  );
}

/** The name whose suspension reaches the account's rows in a tenant. */
export function suspensionAt({ suspensions }: Account, tenant: Tenant): string | undefined {
  return suspensions.find(({ scope }) => scope === ROOT || scope === tenant.suspendedAs)?.user;
}

/** Why a row goes with a suspension, or comes back after one. */
export function whyOfSuspension(
  { before, after, cause }: ComparisonState,
  user: string,
  scope: string | undefined,
): Why {
  const isNew = !before || isSuspendedIn(before, user, scope) !== isSuspendedIn(after, user, scope);
  return isNew ? { cause } : { cause: "drift", due: "suspended" };
}

export function park(account: Account, user: string, row: Omit<Parked, "user" | "scope">): Parked {
  const scope = account.tenants.at(row.place[0]).suspendedAs ?? ROOT;
  const parked = { user, scope, ...row };
  account.parked.push(parked);
  // The suspension was authorised for what the policy gives this name. Any other row needs `*` at its scope.
  if (!row.wasGiven || !isListedAs(account, user)) account.state.ungiven.add(scope);
  return parked;
}

export function changeOf(
  { state, tenants, label, listings }: Account,
  op: "add" | "remove",
  assignment: WantedAssignment,
  why: Why,
): TargetChange {
  const { users, assignments } = state.layout;
  const scope = tenants.at(assignment.tenant).label;
  const change: TargetChange = {
    op,
    kind: isFlag(assignment) ? "flag" : "assignment",
    cause: why.cause,
    table: (isFlag(assignment) ? users : assignments)?.label ?? "",
    scope,
    user: listings.find((listing) => listing.tenants.includes(scope))?.name ?? label,
    role: assignment.role,
  };
  if (why.due) change.due = why.due;
  return change;
}

/** Whether the policy gives the user a role there, or else all of these permissions. */
export function stillHolds(
  { state, tenants, listings }: Account,
  tenant: string | null,
  held: { role?: string; permissions: string[] },
): boolean {
  const { policy } = state.after;
  const scope = tenants.at(tenant).name ?? UNDECLARED;
  const grants = listings.flatMap((listing) =>
    grantsInForce(policy, listing.name, state.now, rostersOf(policy, listing)),
  );
  const { role, permissions } = held;
  if (role !== undefined && grants.some((grant) => holdsRole(policy, grant, role, scope))) return true;
  return (
    permissions.length > 0 &&
    permissions.every((permission) => grants.some((grant) => gives(policy, grant, permission, scope)))
  );
}
