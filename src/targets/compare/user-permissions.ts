import type { TargetChange } from "../../schemas/plan.ts";
import type { Link } from "../layout.ts";
import type { LinkRow, Parked } from "../memory.ts";
import { type Account, park, stillHolds, suspensionAt, whyOfSuspension } from "./account.ts";
import { isPermissionKnown, isWritable, permissionIn } from "./permissions.ts";
import { countRows, DRIFT, offer, type Why } from "./state.ts";

/** The policy never gives a permission straight to a user. So each such row is drift, or the application's own. */

function changeOf(
  { tenants, label }: Account,
  link: Link,
  op: "add" | "remove",
  [tenant, permission]: Parked["place"],
  why: Why,
): TargetChange {
  return {
    op,
    kind: "userPermission",
    ...why,
    table: link.label,
    scope: tenants.at(tenant).label,
    user: label,
    permission,
  };
}

function remove(account: Account, link: Link, [holder, at, ...held]: LinkRow): void {
  const { state, tenants } = account;
  const permission = permissionIn(state, link, held);
  if (permission === undefined) return;
  const tenant = tenants.at(at);
  countRows(state, tenant.label);
  const suspended = suspensionAt(account, tenant);
  if (suspended === undefined && (account.isHidden || tenant.isHidden || tenant.isKept)) return;

  const place: Parked["place"] = [at, permission, null];
  const why = suspended === undefined ? DRIFT : whyOfSuspension(state, suspended, tenant.suspendedAs);
  const change = changeOf(account, link, "remove", place, why);
  if (suspended === undefined && stillHolds(account, at, { permissions: [permission] })) change.replaced = true;
  // A role is to give this permission instead. While the user or the permission is pending it cannot, so the row stays.
  if ((change.replaced && (account.reason || !isWritable(state, permission))) || !offer(state, change)) return;
  const parked =
    suspended === undefined
      ? undefined
      : park(account, suspended, { kind: "userPermission", place, held, wasGiven: false });
  state.writes.userPermissions.remove.push({ holder, tenant: at, held, change, parked });
}

export function compareUserPermissions(account: Account, rows: readonly LinkRow[], released: Parked[]): void {
  const { state, tenants, key } = account;
  const link = state.layout.userPermissions;
  if (!link) return;
  const seen = new Set<string>();
  const isNew = (row: unknown[]) => !seen.has(JSON.stringify(row)) && seen.add(JSON.stringify(row));
  for (const row of rows) if (isNew(row)) remove(account, link, row);

  for (const parked of released) {
    const { place, held = [], user, scope } = parked;
    const [tenant] = place;
    if (tenants.at(tenant).isHidden || !isPermissionKnown(state, held) || !isNew([key, tenant, ...held])) continue;
    const change = changeOf(account, link, "add", place, whyOfSuspension(state, user, scope));
    if (!offer(state, change)) account.parked.push(parked);
    else {
      state.ungiven.add(scope);
      state.writes.userPermissions.add.push({ holder: key, tenant, held, change, parked });
    }
  }
}
