import { targetError } from "../layout.ts";
import type { Parked } from "../memory.ts";
import { isFlag, type Seat } from "../wanted.ts";
import type { Account } from "./account.ts";
import { addWanted, restore } from "./giving.ts";

import { presentOf } from "./present.ts";
import { countRow, noteOddity, noteProblem, offer } from "./run.ts";
import { remove } from "./taking.ts";

/** One user's roles and flags. First what is not wanted goes, and then what is missing comes. */

/** The column of a flag that has left the mapping is no longer known, so nothing could ever clear it. */
function checkForgotten({ run, label }: Account, seat: Seat, ends: number | null): void {
  if (!isFlag(seat) || ends === null || run.layout.flags.has(seat.role)) return;
  const cause = `${label} has the flag of ${seat.role} for a time, and without it in the mapping would keep it for ever.`;
  noteProblem(run, targetError(run.layout.name, cause, "First end that access, in a change of its own."), !run.before);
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
  for (const [seat, ends] of given) {
    if (seen.has(seat) || wanted.seats.has(seat)) continue;
    checkForgotten(account, seat, ends);
    given.delete(seat);
  }

  addWanted(account, present, released);
  for (const [seat, parked] of released) restore(account, present, seat, parked);
  for (const { removal } of present) if (removal) offer(run, removal.change, removal.isAccepted);
}
