import { rolesWithin } from "../../access/roles.ts";
import { ROOT } from "../../policy/scope.ts";
import { FOR_GOOD } from "../../policy/time.ts";
import type { TargetChange } from "../../schemas/plan.ts";
import { isEmptyValue } from "../cells.ts";
import { addressOfTarget, getsRole, nameInApplication, namesGivePower } from "../layout.ts";
import type { Parked } from "../memory.ts";
import { type Seat, seatAt } from "../wanted.ts";
import { UNDECLARED } from "../wanted-roles.ts";
import type { Reference } from "../writes.ts";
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
import { BEHIND, countRow, DRIFT, isGranted, noteOddity, notePending, offer, type Why } from "./run.ts";
import { heldIn, isRoleName, seatOfLink, slotOf } from "./slots.ts";

/** One user's roles and flags. First what is not wanted goes, and then what is missing comes. */

/** A row, a cell's entry or a flag that is there. A flag has no `held`, and a link to no known role no seat. */
interface Present {
  seat: Seat | undefined;
  tenant: string | null;
  held?: string;
  /** Once it has been looked at: it goes, or its removal was found and not accepted. */
  removal?: { change: TargetChange; isAccepted: boolean };
}

/** A membership with no role is still a membership. Only a suspension takes it. */
const NO_ROLE = "";

function presentOf(account: Account, flags: readonly string[]): Present[] {
  const { run, slots, rows } = account;
  const { layout } = run;
  const present: Present[] = flags.map((role) => ({ seat: seatAt(layout, [null, role, null]), tenant: null }));
  for (const row of rows) {
    const [, tenant] = row;
    const entries = heldIn(run, row);
    for (const held of entries) {
      const seat = seatOfLink(run, slots, tenant, held);
      if (!seat && !slots.byKey.has(held)) noteOddity(run, "orphan");
      // A row that is named like a flag's role is not that role.
      present.push({ seat: seat && layout.flags.has(seat.role) ? undefined : seat, tenant, held });
    }
    if (entries.length === 0 && layout.assignments?.cell?.empty === "delete")
      present.push({ seat: seatAt(layout, [tenant, NO_ROLE, null]), tenant, held: NO_ROLE });
  }
  return present;
}

/** Why something that is not wanted goes. Nothing, if it is left alone. */
function whyRemoved(account: Account, seat: Seat): Why | undefined {
  const { run, tenants, slots, given, key } = account;
  const { layout, before, now } = run;
  const ends = given.get(seat);
  if (seat.role === NO_ROLE) return undefined;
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
  if (layout.traits.sharesNames && isRoleName(run, key)) {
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

function writeRemoval(account: Account, row: Present, seat: Seat, change: TargetChange, parked?: Parked): void {
  const { run, key, given } = account;
  given.delete(seat);
  if (row.held === undefined) run.writes.flags.push({ role: seat.role, key, isSet: false });
  else {
    const held = run.layout.isByName && row.held !== NO_ROLE ? nameInApplication(run.layout, seat.role) : row.held;
    run.writes.assignments.remove.push({ holder: key, tenant: row.tenant, held: [held], change, parked });
  }
}

function remove(account: Account, row: Present, seat: Seat): void {
  const { run, tenants, given } = account;
  const tenant = tenants.at(seat.tenant);
  const suspended = suspensionAt(account, tenant);
  const why = suspended === undefined ? whyRemoved(account, seat) : whyOfSuspension(run, suspended, tenant.suspendedAs);
  if (!why) return void given.delete(seat);

  const change = changeOf(account, "remove", seat, why);
  if (suspended === undefined && !why.due && getsRole(run.layout, seat.role) && isReplaced(account, seat))
    change.replaced = true;
  row.removal = { change, isAccepted: run.accepts(change) };
  if (!row.removal.isAccepted) return;
  const kind = row.held === undefined ? "flag" : "assignment";
  const wasGiven = given.has(seat) || (suspended !== undefined && wasWanted(account, seat));
  const parked =
    suspended === undefined ? undefined : park(account, suspended, { kind, place: placeOf(seat), wasGiven });
  writeRemoval(account, row, seat, change, parked);
}

const cellOf = ({ run }: Account, seat: Seat) => (run.layout.assignments?.tenant ? seat.tenant : null);

/** A cell of `one` has no room for a second role. Gives whether the addition is to be made, or nothing if it must wait. */
function makeRoom(account: Account, occupant: Present, seat: Seat, change: TargetChange): boolean | undefined {
  const { run, tenants, label } = account;
  const { removal, seat: other } = occupant;
  // Emptying the cell would take more than the drift gave.
  if (removal?.isAccepted) return true;
  if (!other || !getsRole(run.layout, other.role) || account.wanted.seats.has(other)) return undefined;
  if (!run.accepts(change) || (removal && change.cause === "drift")) return false;

  const isCovered = account.given.has(seat) || stillHolds(account, seat.tenant, { role: other.role, permissions: [] });
  const scope = tenants.at(seat.tenant).label;
  const action = `replace the role ${other.role}, which the target ${run.layout.name} has given to ${label}`;
  const at =
    scope === ROOT
      ? addressOfTarget(run.layout.name)
      : ({ table: "userAssignments", scope, of: seat.role, name: label } as const);
  if (!removal && !isCovered && !isGranted(run, { action, scope, at, isBrought: change.cause !== "drift" }))
    return undefined;
  occupant.removal = { change: removal?.change ?? changeOf(account, "remove", other, change), isAccepted: true };
  writeRemoval(account, occupant, other, occupant.removal.change);
  return true;
}

/** Why the user's cell cannot take a role. */
function obstacleIn(account: Account, tenant: string | null): "ambiguous" | "missing" | undefined {
  const cell = account.run.layout.assignments?.cell;
  const amount = cell ? account.rows.filter(([, at]) => at === tenant).length : 1;
  if (amount > 1) noteOddity(account.run, "duplicate");
  return amount > 1 ? "ambiguous" : amount === 0 && cell?.isOfUser ? "missing" : undefined;
}

/** Gives whether it is written, or nothing if it cannot be. */
function add(
  account: Account,
  present: Present[],
  seat: Seat,
  why: Why,
  held?: Reference,
  parked?: Parked,
): boolean | undefined {
  const { run, tenants, key, label } = account;
  const change = changeOf(account, "add", seat, why);
  if (change.kind === "flag") {
    if (offer(run, change)) run.writes.flags.push({ role: seat.role, key, isSet: true });
    return run.accepts(change);
  }
  if (held === undefined) return undefined;
  const tenant = cellOf(account, seat);
  const obstacle = obstacleIn(account, tenant);
  const isOne = run.layout.assignments?.cell?.kind === "one";
  const occupant = isOne ? present.find((row) => row.tenant === tenant && row.held) : undefined;
  const isAccepted = obstacle ? undefined : occupant ? makeRoom(account, occupant, seat, change) : run.accepts(change);
  if (isAccepted === undefined)
    return void notePending(run, {
      user: label,
      scope: tenants.at(seat.tenant).label,
      reason: obstacle ?? "contested",
    });
  if (!offer(run, change, isAccepted)) return false;
  run.writes.assignments.add.push({ holder: key, tenant, held: [held], change, parked });
  if (isOne) present.unshift({ seat, tenant, held: seat.role });
  return true;
}

/** A cell that holds the `empty` value gives the role of that name, if that is all that it should hold. */
function isGivenByEmptyCell(account: Account, seat: Seat, held: Reference | undefined): boolean {
  const { run, rows, wanted } = account;
  const cell = run.layout.assignments?.cell;
  if (!cell || typeof held !== "string" || !isEmptyValue(cell, held)) return false;
  const tenant = cellOf(account, seat);
  const isRival = (other: Seat) =>
    other !== seat && cellOf(account, other) === tenant && !run.layout.flags.has(other.role);
  return rows.some(([, at, text]) => at === tenant && text === held) && ![...wanted.seats.keys()].some(isRival);
}

function addWanted(account: Account, present: Present[], released: Map<Seat, Parked>): void {
  const { run, slots, wanted, given } = account;
  const there = new Set(present.map(({ seat }) => seat));
  for (const [seat, end] of wanted.seats) {
    const ends = end === FOR_GOOD ? null : end;
    const parked = released.get(seat);
    released.delete(seat);
    const slot = slotOf(run, slots, seat);
    if (slot?.isContested) continue;
    if (there.has(seat) || isGivenByEmptyCell(account, seat, slot?.reference)) {
      given.set(seat, ends);
      continue;
    }
    if (account.reason || wanted.disputed?.has(seat)) continue;
    const whyMissing = given.has(seat) ? DRIFT : parked ? whyOfSuspension(run, parked.user, parked.scope) : BEHIND;
    const why = wasWanted(account, seat) ? whyMissing : { cause: run.cause };
    if (add(account, present, seat, why, slot?.reference, parked) || given.has(seat)) given.set(seat, ends);
    else if (parked) account.parked.push(parked);
  }
}

/** What the application had given comes back as it was, if its user, tenant and role are still there. */
function restore(account: Account, present: Present[], seat: Seat, parked: Parked): void {
  const { run, tenants, slots } = account;
  const { layout } = run;
  if (parked.wasGiven || tenants.at(seat.tenant).isHidden || present.some((row) => row.seat === seat)) return;
  if (parked.kind === "flag" && !layout.flags.has(seat.role)) return;
  const slot = slotOf(run, slots, seat);
  const name = seat.role === NO_ROLE ? NO_ROLE : nameInApplication(layout, seat.role);
  const held = slot?.doom ? undefined : layout.isByName ? name : slot?.keys[0];
  const isWritten = add(account, present, seat, whyOfSuspension(run, parked.user, parked.scope), held, parked);
  if (isWritten === false) account.parked.push(parked);
  if (isWritten) run.ungiven.add(parked.scope);
}

/** `flags` are the roles of those that are set, and `released` what no suspension holds back any more. */
export function compareAssignments(account: Account, flags: readonly string[], released: Map<Seat, Parked>): void {
  const { run, tenants, wanted, given } = account;
  const present = presentOf(account, flags);
  const seen = new Set<Seat | undefined>();
  for (const row of present) {
    const { seat } = row;
    if (!seat) continue;
    countRow(run, tenants.at(seat.tenant).label);
    // One write takes all the rows that say the same, unless they point to two rows of one role.
    const isRepeat = seen.has(seat) && present.find((it) => it.seat === seat && it.held === row.held) !== row;
    seen.add(seat);
    if (isRepeat) noteOddity(run, "duplicate");
    else if (!wanted.seats.has(seat)) remove(account, row, seat);
  }
  for (const seat of given.keys()) if (!seen.has(seat) && !wanted.seats.has(seat)) given.delete(seat);

  addWanted(account, present, released);
  for (const [seat, parked] of released) restore(account, present, seat, parked);
  for (const { removal } of present) if (removal) offer(run, removal.change, removal.isAccepted);
}
