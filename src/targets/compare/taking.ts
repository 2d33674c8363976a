import { rolesWithin } from "../../access/roles.ts";
import type { TargetChange } from "../../schemas/plan.ts";
import { getsRole, nameInApplication, namesGivePower } from "../layout.ts";
import type { Parked } from "../memory.ts";
import type { Seat } from "../wanted.ts";
import { UNDECLARED } from "../wanted-roles.ts";
import {
  type Account,
  changeOf,
  park,
  placeOf,
  stillHolds,
  suspensionAt,
  wasWanted,
  whyOfSuspension,
} from "./account.ts";
import { permissionIn } from "./permissions.ts";
import { NO_ROLE, type Present } from "./present.ts";
import { isRoleName } from "./role-names.ts";
import { BEHIND, DRIFT, notePending, type Why } from "./run.ts";
import { slotOf } from "./slots.ts";

/** Which of a user's roles and flags go. */

/** Why something that is not wanted goes. Nothing, if it is left alone. */
function whyRemoved(account: Account, { isStale }: Present, seat: Seat): Why | undefined {
  const { run, tenants, slots, given, key } = account;
  const { layout, before, now } = run;
  const ends = given.get(seat);
  if (seat.role === NO_ROLE) return undefined;
  if (isStale) return BEHIND;
  // Once its role has left the target, nothing else would ever end it.
  if (!getsRole(layout, seat.role)) return ends == null ? undefined : { cause: run.cause };
  if (ends !== undefined) {
    if (ends !== null && ends <= now) return { cause: "drift", due: "expired" };
    return !before || wasWanted(account, seat) ? { cause: run.cause } : BEHIND;
  }
  const slot = slotOf(run, slots, seat);
  if (slot?.doom) return slot.doom;
  const tenant = tenants.at(seat.tenant);
  if (account.isHidden || tenant.isHidden || slot?.isContested) return undefined;
  if (layout.traits.sharesNames && isRoleName(run, seat.tenant, key)) {
    // One role inherits from another. For a role of the policy's, that would add to its permissions.
    const heir = slotOf(run, slots, { ...seat, role: layout.prefix + key });
    if (heir?.reference !== undefined) return DRIFT;
    if (heir?.isContested || !getsRole(layout, layout.prefix + key)) return undefined;
  }
  return tenant.isKept ? undefined : DRIFT;
}

function isReplaced(account: Account, seat: Seat): boolean {
  const { run, tenants, slots, key } = account;
  const { rolePermissions: link, traits, prefix } = run.layout;
  const scope = tenants.at(seat.tenant).name ?? UNDECLARED;
  if (traits.sharesNames && rolesWithin(run.after.policy, scope, prefix + key).has(seat.role)) return true;
  const listed = link && !namesGivePower(run.layout) ? (slotOf(run, slots, seat)?.listed ?? []) : [];
  const permissions = listed.flatMap(({ held }) => (link && permissionIn(run, link, held)) ?? []);
  return stillHolds(account, seat.tenant, { role: seat.role, permissions });
}

export function writeRemoval(account: Account, row: Present, seat: Seat, change: TargetChange, parked?: Parked): void {
  const { run, key, given } = account;
  given.delete(seat);
  if (row.held === undefined) run.writes.flags.push({ role: seat.role, key, isSet: false, change });
  else {
    const held = run.layout.isByName && row.held !== NO_ROLE ? nameInApplication(run.layout, seat.role) : row.held;
    run.writes.assignments.remove.push({ holder: key, tenant: row.tenant, held: [held], change, parked });
  }
}

export function remove(account: Account, row: Present, seat: Seat): void {
  const { run, tenants, given } = account;
  const tenant = tenants.at(seat.tenant);
  const suspended = suspensionAt(account, tenant);
  const why =
    suspended === undefined ? whyRemoved(account, row, seat) : whyOfSuspension(run, suspended, tenant.suspendedAs);
  // A tenant that has not been taken over is not yet the policy's to suspend anyone in.
  if (!why && !tenant.suspendedAs && account.suspensions.some(({ scope }) => scope === tenant.label))
    notePending(run, { user: account.label, scope: tenant.label, reason: "contested" });
  if (!why) return void given.delete(seat);

  const change = changeOf(account, "remove", seat, why);
  if (suspended === undefined && !why.due && getsRole(run.layout, seat.role) && isReplaced(account, seat))
    change.replaced = true;
  // In a cell of `one`, a lesser role can only make way for the policy's own, which a heal that revokes does not give.
  const isLesser = change.replaced && row.held !== undefined && run.layout.assignments?.cell?.kind === "one";
  row.removal = { change, isAccepted: run.accepts(change) && !(isLesser && !run.accepts({ ...change, op: "add" })) };
  if (!row.removal.isAccepted) return;
  const kind = row.held === undefined ? "flag" : "assignment";
  const wasGiven = given.has(seat) || (suspended !== undefined && wasWanted(account, seat));
  const parked =
    suspended === undefined ? undefined : park(account, suspended, { kind, place: placeOf(seat), wasGiven });
  writeRemoval(account, row, seat, change, parked);
}
