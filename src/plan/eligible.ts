import { heldOnlyOn, type Side } from "../access/difference.ts";
import { isLasting, unexpiredAt, unsuspendedGrants } from "../access/grants.ts";
import type { Roster } from "../access/roster-index.ts";
import type { Policy, Section } from "../policy/model.ts";
import type { Delta } from "../policy/rows.ts";
import { memoized } from "../util/maps.ts";
import { type Effect, effectOfShifts, type Shift, usersTouched } from "./access-change.ts";

/** What people can turn on with `elevate`. What they hold for good anyway is left out. */

export interface Transition {
  before: Policy;
  after: Policy;
  /** All the rows in which `after` differs from `before`, or from `confirmed`. */
  deltas: readonly Delta[];
  /** `before` without its drift, which `elevate` does not accept: a drifted row that is adopted is newly usable. */
  confirmed?: Policy;
}

const hasOnDemandRows = memoized(({ userAssignments, groupAssignments }: Section) =>
  [...userAssignments.values(), ...groupAssignments.values()].some((holders) =>
    [...holders.values()].some(({ onDemand }) => onDemand),
  ),
);

function sidesOf(
  policy: Policy,
  user: string,
  now: number,
  rosters?: readonly Roster[],
): Record<"onDemand" | "lasting", Side> {
  const grants = unsuspendedGrants(policy, user, rosters).filter(unexpiredAt(now));
  return {
    onDemand: { policy, grants: grants.filter(({ onDemand }) => onDemand) },
    lasting: { policy, grants: grants.filter(isLasting) },
  };
}

function* shiftsOf({ before, after, deltas, confirmed = before }: Transition, now: number): Generator<Shift> {
  if (![before, after].some((policy) => [...policy.values()].some((section) => hasOnDemandRows(section)))) return;
  for (const [user, wasOn, isOn] of usersTouched(before, after, deltas)) {
    const [old, current] = [sidesOf(before, user, now, wasOn), sidesOf(after, user, now, isOn)];
    if (old.onDemand.grants.length + current.onDemand.grants.length === 0) continue;
    const usable = confirmed === before ? old : sidesOf(confirmed, user, now);
    yield {
      user,
      gain: heldOnlyOn(current.onDemand, usable.onDemand, { norOn: current.lasting }),
      loss: heldOnlyOn(old.onDemand, current.onDemand, { norOn: old.lasting }),
    };
  }
}

export function eligibilityEffect(transition: Transition, now: number): Effect {
  return effectOfShifts(transition.after, shiftsOf(transition, now));
}
