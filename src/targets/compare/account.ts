import { grantsInForce } from "../../access/grants.ts";
import { gives, holdsRole } from "../../access/roles.ts";
import { suspensionsIn } from "../../policy/lookup.ts";
import { ROOT } from "../../policy/scope.ts";
import type { Pending, TargetChange } from "../../schemas/plan.ts";
import type { LinkRow, Parked, Place, UserMemory } from "../memory.ts";
import { type Listing, rememberedListings } from "../names/user-bindings.ts";
import { isFlag, rostersOf, type Seat, type Wanted, wantedBy } from "../wanted.ts";
import { UNDECLARED } from "../wanted-roles.ts";
import { earlierTenantsListing } from "./listings.ts";
import type { Run, Side, Why } from "./run.ts";
import type { Slots } from "./slots.ts";
import type { Tenant, Tenants } from "./tenants.ts";

export interface Suspension {
  user: string;
  scope: string;
}

/** One user of the application, while their rows are compared. */
export interface Account {
  run: Run;
  tenants: Tenants;
  slots: Slots;
  key: string;
  /** What the policy calls them, tenant by tenant. Empty, if it does not know them. */
  listings: readonly Listing[];
  /** What a plan calls them. */
  label: string;
  /** Why they get nothing new. */
  reason: Pending["reason"] | undefined;
  /** They are not there, or `where` leaves them out. */
  isHidden: boolean;
  /** Those of a name that is theirs, in the policy or in the application. */
  suspensions: readonly Suspension[];
  memory: UserMemory | undefined;
  wanted: Wanted;
  /** Worked out only if it is needed. */
  earlier?: Wanted["seats"];
  rows: readonly LinkRow[];
  /** What is remembered as given, with its end. It is kept up to date as changes are accepted. */
  given: Map<Seat, number | null>;
  parked: Parked[];
}

export const isListedAs = ({ listings }: Pick<Account, "listings">, user: string) =>
  listings.some(({ name }) => name === user);

export const placeOf = ({ tenant, role, home }: Seat): Place => [tenant, role, home];

/** Whether the policy gave the seat without the change. */
export function wasWanted(account: Account, seat: Seat): boolean {
  const { run, tenants, memory, listings } = account;
  if (!tenants.before) return false;
  if (!account.earlier) {
    const remembered = rememberedListings(memory, (name) => earlierTenantsListing(run, name));
    account.earlier = wantedBy(tenants.before, [...remembered, ...listings]).seats;
  }
  return account.earlier.has(seat);
}

/** A suspension counts if the store has it or should have it. Only that very tenant's does: the application may put a slash in a name. */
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
export function whyOfSuspension({ before, after, cause }: Run, user: string, scope: string | undefined): Why {
  const isNew = !before || isSuspendedIn(before, user, scope) !== isSuspendedIn(after, user, scope);
  return isNew ? { cause } : { cause: "drift", due: "suspended" };
}

export function park(account: Account, user: string, row: Omit<Parked, "user" | "scope">): Parked {
  const scope = account.tenants.at(row.place[0]).suspendedAs ?? ROOT;
  const parked = { user, scope, ...row };
  account.parked.push(parked);
  // What the policy gives under another name was not judged either.
  if (!row.wasGiven || !isListedAs(account, user)) account.run.ungiven.add(scope);
  return parked;
}

export function changeOf(
  { run, tenants, label, listings }: Account,
  op: "add" | "remove",
  seat: Seat,
  why: Why,
): TargetChange {
  const { users, assignments } = run.layout;
  const scope = tenants.at(seat.tenant).label;
  const change: TargetChange = {
    op,
    kind: isFlag(seat) ? "flag" : "assignment",
    cause: why.cause,
    table: (isFlag(seat) ? users : assignments)?.label ?? "",
    scope,
    user: listings.find((listing) => listing.tenants.includes(scope))?.name ?? label,
    role: seat.role,
  };
  if (why.due) change.due = why.due;
  return change;
}

/** Whether the policy gives the user a role there, or else all of these permissions. */
export function stillHolds(
  { run, tenants, listings }: Account,
  tenant: string | null,
  held: { role?: string; permissions: string[] },
): boolean {
  const { policy } = run.after;
  const scope = tenants.at(tenant).name ?? UNDECLARED;
  const grants = listings.flatMap((listing) =>
    grantsInForce(policy, listing.name, run.now, rostersOf(policy, listing)),
  );
  const { role, permissions } = held;
  if (role !== undefined && grants.some((grant) => holdsRole(policy, grant, role, scope))) return true;
  return (
    permissions.length > 0 &&
    permissions.every((permission) => grants.some((grant) => gives(policy, grant, permission, scope)))
  );
}
