import { finding } from "../../policy/findings.ts";
import { named, phrase } from "../../policy/phrases.ts";
import { ROOT } from "../../policy/scope.ts";
import { FOR_GOOD } from "../../policy/time.ts";
import type { TargetChange } from "../../schemas/plan.ts";
import { isEmptyValue } from "../cells.ts";
import { addressOfTarget, getsRole, nameInApplication } from "../layout.ts";
import type { Parked } from "../memory.ts";
import type { WantedAssignment } from "../wanted.ts";
import type { Reference } from "../writes.ts";
import { type Account, changeOf, isListedAs, placeOf, stillHolds, wasWanted, whyOfSuspension } from "./account.ts";
import { NO_ROLE, type Present } from "./present.ts";
import {
  BEHIND,
  DRIFT,
  identityOf,
  isGranted,
  noteAnomaly,
  notePending,
  noteProblem,
  offer,
  type Why,
} from "./state.ts";
import { writeRemoval } from "./taking.ts";
import { type TargetRole, targetRoleOf } from "./target-roles.ts";

/** Adds the roles and flags that a user lacks, and puts back those that a suspension took. */

const cellOf = ({ state }: Account, assignment: WantedAssignment) =>
  state.layout.assignments?.tenant ? assignment.tenant : null;

/**
 * A cell of `one` holds a single role, so giving another means removing the `occupant`. If that is the application's own, this
 * needs `*`, and it is saved to be put back. Gives whether the new role is to be written, or undefined if it stays pending.
 */
function replaceSingleRole(
  account: Account,
  occupant: Present,
  assignment: WantedAssignment,
  change: TargetChange,
): boolean | undefined {
  const { state, tenants, label } = account;
  const { removal, assignment: other } = occupant;
  // The occupant is being removed anyway. The new role goes in even under a heal that only revokes, or the user would have none.
  if (removal?.isAccepted) return true;
  if (removal && state.rejected?.has(identityOf(removal.change))) return false;
  if (!other && state.part && !state.layout.assignments?.tenant) {
    const cause = phrase`The target ${named.target(state.layout.name)} cannot give ${named.role(assignment.role)} to ${named.user(label)}: one cell cannot hold two roles.`;
    noteProblem(
      state,
      finding("inexpressible", cause, phrase`Take the other role away first.`),
      change.cause !== "drift",
    );
  }
  if (!other || !getsRole(state.layout, other.role) || account.wanted.assignments.has(other)) return undefined;
  if (!state.accepts(change) || (removal && change.cause === "drift")) return false;

  const isCovered =
    account.given.has(assignment) || stillHolds(account, assignment.tenant, { role: other.role, permissions: [] });
  const scope = tenants.at(assignment.tenant).label;
  const action = phrase`replace the role ${named.role(other.role)}, which the target ${named.target(state.layout.name)} has given to ${named.user(label)}`;
  const at =
    scope === ROOT
      ? addressOfTarget(state.layout.name)
      : ({ table: "userAssignments", scope, of: assignment.role, name: label } as const);
  if (
    !removal &&
    !isCovered &&
    !isGranted(state, { action, scope, at, isCausedByThisChange: change.cause !== "drift" })
  )
    return undefined;
  occupant.removal = { change: removal?.change ?? changeOf(account, "remove", other, change), isAccepted: true };
  writeRemoval(account, occupant, other, occupant.removal.change);
  if (removal || account.given.has(assignment)) return true;
  account.parked.push({
    user: label,
    scope,
    kind: "assignment",
    place: placeOf(other),
    wasGiven: false,
    isDisplaced: true,
  });
  return true;
}

/**
 * Why the user's cell cannot take a role: there is no row for it, or there are two. Two will do if a role is being replaced,
 * because the removal reaches both rows, and so both get the new role.
 */
function obstacleIn(account: Account, present: Present[], tenant: string | null): "ambiguous" | "missing" | undefined {
  const cell = account.state.layout.assignments?.cell;
  const amount = cell ? account.rows.filter(([, at]) => at === tenant).length : 1;
  if (amount < 2) return amount === 0 && cell?.isOfUser ? "missing" : undefined;
  noteAnomaly(account.state, "duplicate");
  const entries = present.filter((row) => row.tenant === tenant && row.held);
  const leaving = entries.filter(({ removal }) => removal?.isAccepted).map(({ held }) => held);
  const isReplacing =
    leaving.length > 0 && (cell?.kind === "list" || entries.every(({ held }) => leaving.includes(held)));
  return isReplacing ? undefined : "ambiguous";
}

/** Gives whether the caller accepts the addition, or undefined if it cannot be made. */
function add(
  account: Account,
  present: Present[],
  assignment: WantedAssignment,
  why: Why,
  held?: Reference,
  parked?: Parked,
): boolean | undefined {
  const { state, tenants, key, label } = account;
  const change = changeOf(account, "add", assignment, why);
  if (change.kind === "flag") {
    if (offer(state, change)) state.writes.flags.push({ role: assignment.role, key, isSet: true, change });
    return state.accepts(change);
  }
  if (held === undefined) return undefined;
  const tenant = cellOf(account, assignment);
  const obstacle = state.rejected?.has(identityOf(change)) ? "rejected" : obstacleIn(account, present, tenant);
  const isOne = state.layout.assignments?.cell?.kind === "one";
  const occupant = isOne ? present.find((row) => row.tenant === tenant && row.held) : undefined;
  const isAccepted = obstacle
    ? undefined
    : occupant
      ? replaceSingleRole(account, occupant, assignment, change)
      : state.accepts(change);
  if (isAccepted === undefined)
    return void notePending(state, {
      user: label,
      scope: tenants.at(assignment.tenant).label,
      reason: obstacle ?? "contested",
    });
  if (!offer(state, change, isAccepted)) return false;
  state.writes.assignments.add.push({ holder: key, tenant, held: [held], change, parked });
  if (isOne) present.unshift({ assignment, tenant, held: assignment.role });
  return true;
}

/** The `empty` value may be a role's name, such as `user`. A cell with that value is right if no other role is wanted there. */
function isGivenByEmptyCell(account: Account, assignment: WantedAssignment, held: Reference | undefined): boolean {
  const { state, rows, wanted } = account;
  const cell = state.layout.assignments?.cell;
  if (!cell || typeof held !== "string" || !isEmptyValue(cell, held)) return false;
  const tenant = cellOf(account, assignment);
  const isRival = (other: WantedAssignment) =>
    other !== assignment && cellOf(account, other) === tenant && !state.layout.flags.has(other.role);
  return rows.some(([, at, text]) => at === tenant && text === held) && ![...wanted.assignments.keys()].some(isRival);
}

/** What a link that is put back holds. Undefined, if its role is gone. */
function heldBefore({ state: { layout } }: Account, { role }: WantedAssignment, targetRole?: TargetRole) {
  if (targetRole?.whyDeleted) return undefined;
  if (!layout.isByName) return targetRole?.keys[0];
  return role === NO_ROLE ? NO_ROLE : nameInApplication(layout, role);
}

export function addWanted(account: Account, present: Present[], released: Map<WantedAssignment, Parked>): void {
  const { state, targetRoles, wanted, given } = account;
  const there = new Set(present.map(({ assignment }) => assignment));
  for (const [assignment, end] of wanted.assignments) {
    const ends = end === FOR_GOOD ? null : end;
    const parked = released.get(assignment)?.isDisplaced ? undefined : released.get(assignment);
    released.delete(assignment);
    const targetRole = targetRoleOf(state, targetRoles, assignment);
    if (targetRole?.isContested) {
      // The row was the application's own, whatever the policy says of that role.
      if (parked) released.set(assignment, { ...parked, wasGiven: false });
      continue;
    }
    if (there.has(assignment) || isGivenByEmptyCell(account, assignment, targetRole?.reference)) {
      given.set(assignment, ends);
      continue;
    }
    if (account.reason || wanted.disputed?.has(assignment)) continue;
    const whyMissing = given.has(assignment)
      ? DRIFT
      : parked
        ? whyOfSuspension(state, parked.user, parked.scope)
        : BEHIND;
    if (parked && !isListedAs(account, parked.user)) state.ungiven.add(parked.scope);
    const why = wasWanted(account, assignment) ? whyMissing : { cause: state.cause };
    // A role with a reserved name gets no new link, but the one that a suspension took is not new.
    const isBack = parked && targetRole && (!state.layout.roles || targetRole.keys.length > 0);
    const held = targetRole?.reference ?? (isBack ? heldBefore(account, assignment, targetRole) : undefined);
    if (add(account, present, assignment, why, held, parked) || given.has(assignment)) given.set(assignment, ends);
    else if (parked) account.parked.push(parked);
  }
}

/** What the application had given comes back as it was, if its user, tenant and role are still there. */
export function restore(account: Account, present: Present[], assignment: WantedAssignment, parked: Parked): void {
  const { state, tenants, targetRoles } = account;
  const { layout } = state;
  if (parked.wasGiven || tenants.at(assignment.tenant).isHidden || present.some((row) => row.assignment === assignment))
    return;
  if (parked.kind === "flag" && !layout.flags.has(assignment.role)) return;
  const held = heldBefore(account, assignment, targetRoleOf(state, targetRoles, assignment));
  if (parked.isDisplaced) {
    // The policy's role replaced this one, so it comes back only when that is removed.
    const occupant = present.find((row) => row.tenant === cellOf(account, assignment) && row.held);
    if (occupant?.removal?.isAccepted) add(account, present, assignment, occupant.removal.change, held);
    else if (occupant) account.parked.push(parked);
    return;
  }
  const why = whyOfSuspension(state, parked.user, parked.scope);
  const isWritten = add(account, present, assignment, why, held, parked);
  if (isWritten === false || state.rejected?.has(identityOf(changeOf(account, "add", assignment, why))))
    account.parked.push(parked);
  if (isWritten !== false) state.ungiven.add(parked.scope);
}
