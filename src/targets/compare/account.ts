import { grantsInForce } from "../../access/grants.ts";
import { gives, holdsRole } from "../../access/roles.ts";
import { suspensionsIn } from "../../policy/lookup.ts";
import { ROOT } from "../../policy/scope.ts";
import type { Pending, TargetChange } from "../../schemas/plan.ts";
import type { LinkRow, Parked, Place, UserMemory } from "../memory.ts";
import { isFlag, type Seat, type Wanted, wantedBy } from "../wanted.ts";
import { UNDECLARED } from "../wanted-roles.ts";
import type { Run, Side, Why } from "./run.ts";
import type { Slots } from "./slots.ts";
import type { Tenant, Tenants } from "./tenants.ts";

/** One user of the application, while their rows are compared. */
export interface Account {
  run: Run;
  tenants: Tenants;
  slots: Slots;
  key: string;
  /** The policy's name for them, if it has one, and what a plan calls them. */
  name: string | undefined;
  label: string;
  /** Why they get nothing new. */
  reason: Pending["reason"] | undefined;
  /** They are not there, or `where` leaves them out. */
  isHidden: boolean;
  /** The suspended names that are theirs, in the policy or in the application. */
  suspendedAs: readonly string[];
  memory: UserMemory | undefined;
  wanted: Wanted;
  /** Worked out only if it is needed. */
  earlier?: Wanted["seats"];
  rows: readonly LinkRow[];
  /** What is remembered as given, with its end. It is kept up to date as changes are accepted. */
  given: Map<Seat, number | null>;
  parked: Parked[];
}

export const placeOf = ({ tenant, role, home }: Seat): Place => [tenant, role, home];

/** Whether the policy gave the seat without the change. */
export function wasWanted(account: Account, seat: Seat): boolean {
  const { tenants, memory, name, wanted } = account;
  const earlierName = memory?.name ?? name;
  if (!tenants.before || earlierName === undefined) return false;
  const isSame = tenants.before === tenants.after && earlierName === name;
  account.earlier ??= (isSame ? wanted : wantedBy(tenants.before, earlierName)).seats;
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
export function suspensionAt({ run, suspendedAs }: Account, tenant: Tenant): string | undefined {
  return suspendedAs.find((user) => isSuspendedIn(run.after, user, tenant.suspendedAs));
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
  if (!row.wasGiven || user !== account.name) account.run.ungiven.add(scope);
  return parked;
}

export function changeOf({ run, tenants, label }: Account, op: "add" | "remove", seat: Seat, why: Why): TargetChange {
  const { users, assignments } = run.layout;
  const change: TargetChange = {
    op,
    kind: isFlag(seat) ? "flag" : "assignment",
    cause: why.cause,
    table: (isFlag(seat) ? users : assignments)?.label ?? "",
    scope: tenants.at(seat.tenant).label,
    user: label,
    role: seat.role,
  };
  if (why.due) change.due = why.due;
  return change;
}

/** Whether the policy gives the user a role there, or else all of these permissions. */
export function stillHolds(
  { run, tenants, name }: Account,
  tenant: string | null,
  held: { role?: string; permissions: string[] },
): boolean {
  const { policy } = run.after;
  const scope = tenants.at(tenant).name ?? UNDECLARED;
  const grants = name === undefined ? [] : grantsInForce(policy, name, run.now);
  const { role, permissions } = held;
  if (role !== undefined && grants.some((grant) => holdsRole(policy, grant, role, scope))) return true;
  return (
    permissions.length > 0 &&
    permissions.every((permission) => grants.some((grant) => gives(policy, grant, permission, scope)))
  );
}
