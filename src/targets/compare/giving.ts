import { finding } from "../../policy/findings.ts";
import { named, phrase } from "../../policy/phrases.ts";
import { ROOT } from "../../policy/scope.ts";
import { FOR_GOOD } from "../../policy/time.ts";
import type { TargetChange } from "../../schemas/plan.ts";
import { isEmptyValue } from "../cells.ts";
import { addressOfTarget, getsRole, nameInApplication } from "../layout.ts";
import type { Parked } from "../memory.ts";
import type { Seat } from "../wanted.ts";
import type { Reference } from "../writes.ts";
import { type Account, changeOf, isListedAs, placeOf, stillHolds, wasWanted, whyOfSuspension } from "./account.ts";
import { NO_ROLE, type Present } from "./present.ts";
import { BEHIND, DRIFT, identityOf, isGranted, noteOddity, notePending, noteProblem, offer, type Why } from "./run.ts";
import { slotOf } from "./slots.ts";
import { writeRemoval } from "./taking.ts";

/** Which of a user's roles and flags come, or come back. */

const cellOf = ({ run }: Account, seat: Seat) => (run.layout.assignments?.tenant ? seat.tenant : null);

/** A cell of `one` has no room for a second role. Gives whether the addition is to be made, or nothing if it must wait. */
function makeRoom(account: Account, occupant: Present, seat: Seat, change: TargetChange): boolean | undefined {
  const { run, tenants, label } = account;
  const { removal, seat: other } = occupant;
  // Emptying the cell would take more than the drift gave.
  if (removal?.isAccepted) return true;
  if (removal && run.rejected?.has(identityOf(removal.change))) return false;
  if (!other && run.part && !run.layout.assignments?.tenant) {
    const cause = phrase`The target ${named.target(run.layout.name)} cannot give ${named.role(seat.role)} to ${named.user(label)}: one cell cannot hold two roles.`;
    noteProblem(
      run,
      finding("inexpressible", cause, phrase`Take the other role away first.`),
      change.cause !== "drift",
    );
  }
  if (!other || !getsRole(run.layout, other.role) || account.wanted.seats.has(other)) return undefined;
  if (!run.accepts(change) || (removal && change.cause === "drift")) return false;

  const isCovered = account.given.has(seat) || stillHolds(account, seat.tenant, { role: other.role, permissions: [] });
  const scope = tenants.at(seat.tenant).label;
  const action = phrase`replace the role ${named.role(other.role)}, which the target ${named.target(run.layout.name)} has given to ${named.user(label)}`;
  const at =
    scope === ROOT
      ? addressOfTarget(run.layout.name)
      : ({ table: "userAssignments", scope, of: seat.role, name: label } as const);
  if (!removal && !isCovered && !isGranted(run, { action, scope, at, isBrought: change.cause !== "drift" }))
    return undefined;
  occupant.removal = { change: removal?.change ?? changeOf(account, "remove", other, change), isAccepted: true };
  writeRemoval(account, occupant, other, occupant.removal.change);
  if (removal || account.given.has(seat)) return true;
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

/** Why the user's cell cannot take a role. Of two rows, both lose a role together, and so both get the one in its place. */
function obstacleIn(account: Account, present: Present[], tenant: string | null): "ambiguous" | "missing" | undefined {
  const cell = account.run.layout.assignments?.cell;
  const amount = cell ? account.rows.filter(([, at]) => at === tenant).length : 1;
  if (amount < 2) return amount === 0 && cell?.isOfUser ? "missing" : undefined;
  noteOddity(account.run, "duplicate");
  const entries = present.filter((row) => row.tenant === tenant && row.held);
  const leaving = entries.filter(({ removal }) => removal?.isAccepted).map(({ held }) => held);
  const isReplacing =
    leaving.length > 0 && (cell?.kind === "list" || entries.every(({ held }) => leaving.includes(held)));
  return isReplacing ? undefined : "ambiguous";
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
    if (offer(run, change)) run.writes.flags.push({ role: seat.role, key, isSet: true, change });
    return run.accepts(change);
  }
  if (held === undefined) return undefined;
  const tenant = cellOf(account, seat);
  const obstacle = run.rejected?.has(identityOf(change)) ? "rejected" : obstacleIn(account, present, tenant);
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

export function addWanted(account: Account, present: Present[], released: Map<Seat, Parked>): void {
  const { run, slots, wanted, given } = account;
  const there = new Set(present.map(({ seat }) => seat));
  for (const [seat, end] of wanted.seats) {
    const ends = end === FOR_GOOD ? null : end;
    const parked = released.get(seat)?.isDisplaced ? undefined : released.get(seat);
    released.delete(seat);
    const slot = slotOf(run, slots, seat);
    if (slot?.isContested) continue;
    if (there.has(seat) || isGivenByEmptyCell(account, seat, slot?.reference)) {
      given.set(seat, ends);
      continue;
    }
    if (account.reason || wanted.disputed?.has(seat)) continue;
    const whyMissing = given.has(seat) ? DRIFT : parked ? whyOfSuspension(run, parked.user, parked.scope) : BEHIND;
    if (parked && !isListedAs(account, parked.user)) run.ungiven.add(parked.scope);
    const why = wasWanted(account, seat) ? whyMissing : { cause: run.cause };
    if (add(account, present, seat, why, slot?.reference, parked) || given.has(seat)) given.set(seat, ends);
    else if (parked) account.parked.push(parked);
  }
}

/** What the application had given comes back as it was, if its user, tenant and role are still there. */
export function restore(account: Account, present: Present[], seat: Seat, parked: Parked): void {
  const { run, tenants, slots } = account;
  const { layout } = run;
  if (parked.wasGiven || tenants.at(seat.tenant).isHidden || present.some((row) => row.seat === seat)) return;
  if (parked.kind === "flag" && !layout.flags.has(seat.role)) return;
  const slot = slotOf(run, slots, seat);
  const name = seat.role === NO_ROLE ? NO_ROLE : nameInApplication(layout, seat.role);
  const held = slot?.doom ? undefined : layout.isByName ? name : slot?.keys[0];
  if (parked.isDisplaced) {
    // It comes back as the policy's role leaves the cell.
    const occupant = present.find((row) => row.tenant === cellOf(account, seat) && row.held);
    if (occupant?.removal?.isAccepted) add(account, present, seat, occupant.removal.change, held);
    else if (occupant) account.parked.push(parked);
    return;
  }
  const why = whyOfSuspension(run, parked.user, parked.scope);
  const isWritten = add(account, present, seat, why, held, parked);
  if (isWritten === false || run.rejected?.has(identityOf(changeOf(account, "add", seat, why))))
    account.parked.push(parked);
  if (isWritten !== false) run.ungiven.add(parked.scope);
}
