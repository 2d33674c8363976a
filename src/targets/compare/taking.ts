import { rolesWithin } from "../../access/roles.ts";
import type { TargetChange } from "../../schemas/plan.ts";
import { getsRole, nameInApplication, namesGivePower } from "../layout.ts";
import type { Parked } from "../memory.ts";
import type { WantedAssignment } from "../wanted.ts";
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
import { BEHIND, DRIFT, notePending, type Why } from "./state.ts";
import { targetRoleOf } from "./target-roles.ts";

/** Removes the roles and flags that a user should not have. */

/** Why a row that the policy does not give is removed. Undefined, if it is left alone. */
function whyRemoved(account: Account, { isStale }: Present, assignment: WantedAssignment): Why | undefined {
  const { state, tenants, targetRoles, given, key } = account;
  const { layout, before, now } = state;
  const ends = given.get(assignment);
  if (assignment.role === NO_ROLE) return undefined;
  if (isStale) return BEHIND;
  // Rows of a role that the target no longer gets are left alone. A temporary one goes now, as nothing would end it later.
  if (!getsRole(layout, assignment.role)) return ends == null ? undefined : { cause: state.cause };
  if (ends !== undefined) {
    if (ends !== null && ends <= now) return { cause: "drift", due: "expired" };
    return !before || wasWanted(account, assignment) ? { cause: state.cause } : BEHIND;
  }
  const targetRole = targetRoleOf(state, targetRoles, assignment);
  if (targetRole?.whyDeleted) return targetRole.whyDeleted;
  const tenant = tenants.at(assignment.tenant);
  if (account.isHidden || tenant.isHidden || targetRole?.isContested) return undefined;
  if (layout.traits.sharesNames && isRoleName(state, assignment.tenant, key)) {
    // In Casbin the holder can be a role, which then inherits. That would give a role of the policy more than it lists.
    const heir = targetRoleOf(state, targetRoles, { ...assignment, role: layout.prefix + key });
    if (heir?.reference !== undefined) return DRIFT;
    if (heir?.isContested || !getsRole(layout, layout.prefix + key)) return undefined;
  }
  return tenant.isKept ? undefined : DRIFT;
}

/** Whether the user keeps the same access in another way, so that the removal does not count towards `maxRemoval`. */
function isReplaced(account: Account, assignment: WantedAssignment): boolean {
  const { state, tenants, targetRoles, key } = account;
  const { rolePermissions: link, traits, prefix } = state.layout;
  const scope = tenants.at(assignment.tenant).name ?? UNDECLARED;
  if (traits.sharesNames && rolesWithin(state.after.policy, scope, prefix + key).has(assignment.role)) return true;
  const listed =
    link && !namesGivePower(state.layout) ? (targetRoleOf(state, targetRoles, assignment)?.listed ?? []) : [];
  const permissions = listed.flatMap(({ held }) => (link && permissionIn(state, link, held)) ?? []);
  return stillHolds(account, assignment.tenant, { role: assignment.role, permissions });
}

export function writeRemoval(
  account: Account,
  row: Present,
  assignment: WantedAssignment,
  change: TargetChange,
  parked?: Parked,
): void {
  const { state, key, given } = account;
  given.delete(assignment);
  if (row.held === undefined) state.writes.flags.push({ role: assignment.role, key, isSet: false, change });
  else {
    const held =
      state.layout.isByName && row.held !== NO_ROLE ? nameInApplication(state.layout, assignment.role) : row.held;
    state.writes.assignments.remove.push({ holder: key, tenant: row.tenant, held: [held], change, parked });
  }
}

export function remove(account: Account, row: Present, assignment: WantedAssignment): void {
  const { state, tenants, given } = account;
  const tenant = tenants.at(assignment.tenant);
  const suspended = suspensionAt(account, tenant);
  const why =
    suspended === undefined
      ? whyRemoved(account, row, assignment)
      : whyOfSuspension(state, suspended, tenant.suspendedAs);
  // Until Grantline manages a tenant's rows, a suspension in that tenant leaves them alone. The plan says so.
  if (!why && !tenant.suspendedAs && account.suspensions.some(({ scope }) => scope === tenant.label))
    notePending(state, { user: account.label, scope: tenant.label, reason: "contested" });
  if (!why) return void given.delete(assignment);

  const change = changeOf(account, "remove", assignment, why);
  if (suspended === undefined && !why.due && getsRole(state.layout, assignment.role) && isReplaced(account, assignment))
    change.replaced = true;
  // The cell holds a lesser role than the policy gives. A heal that only revokes must not promote the user, so it leaves that.
  const isLesser = change.replaced && row.held !== undefined && state.layout.assignments?.cell?.kind === "one";
  row.removal = {
    change,
    isAccepted: state.accepts(change) && !(isLesser && !state.accepts({ ...change, op: "add" })),
  };
  if (!row.removal.isAccepted) return;
  const kind = row.held === undefined ? "flag" : "assignment";
  const wasGiven = given.has(assignment) || (suspended !== undefined && wasWanted(account, assignment));
  const parked =
    suspended === undefined ? undefined : park(account, suspended, { kind, place: placeOf(assignment), wasGiven });
  writeRemoval(account, row, assignment, change, parked);
}
