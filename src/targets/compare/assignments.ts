import { targetError } from "../layout.ts";
import type { Parked } from "../memory.ts";
import { isFlag, type WantedAssignment } from "../wanted.ts";
import type { Account } from "./account.ts";
import { addWanted, restore } from "./giving.ts";

import { presentOf } from "./present.ts";
import { countRows, noteAnomaly, noteProblem, offer } from "./state.ts";
import { remove } from "./taking.ts";

/** Compares one user's roles and flags: first it removes what is not wanted, and then it adds what is missing. */

/** Refuses to drop a flag from the mapping while someone has it for a time. Its column would be unknown when that time ends. */
function checkForgotten({ state, label }: Account, assignment: WantedAssignment, ends: number | null): void {
  if (!isFlag(assignment) || ends === null || state.layout.flags.has(assignment.role)) return;
  const cause = `${label} has the flag of ${assignment.role} for a time, and without it in the mapping would keep it for ever.`;
  noteProblem(
    state,
    targetError(state.layout.name, cause, "First end that access, in a change of its own."),
    !state.before,
  );
}

/** `flags` are the roles of those that are set, and `released` what no suspension holds back any more. */
export function compareAssignments(
  account: Account,
  flags: readonly string[],
  released: Map<WantedAssignment, Parked>,
): void {
  const { state, tenants, wanted, given } = account;
  const present = presentOf(account, flags);
  const seen = new Set<WantedAssignment | undefined>();
  for (const row of present) {
    const { assignment } = row;
    if (!assignment) continue;
    countRows(state, tenants.at(assignment.tenant).label);
    // One deletion removes all identical links. Links to two rows of the same role each need their own.
    const isRepeat =
      seen.has(assignment) && present.find((it) => it.assignment === assignment && it.held === row.held) !== row;
    seen.add(assignment);
    if (isRepeat) noteAnomaly(state, "duplicate");
    else if (!wanted.assignments.has(assignment)) remove(account, row, assignment);
  }
  for (const [assignment, ends] of given) {
    if (seen.has(assignment) || wanted.assignments.has(assignment)) continue;
    checkForgotten(account, assignment, ends);
    given.delete(assignment);
  }

  addWanted(account, present, released);
  for (const [assignment, parked] of released) restore(account, present, assignment, parked);
  for (const { removal } of present) if (removal) offer(state, removal.change, removal.isAccepted);
}
