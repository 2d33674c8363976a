import type { Side, Start } from "../access/difference.ts";
import { heldOnlyOn } from "../access/difference.ts";
import type { Grant } from "../access/grants.ts";
import { activeAt, unexpiredAt, unsuspendedGrants } from "../access/grants.ts";
import { hasExpiringRows } from "../policy/lookup.ts";
import { keyOf } from "../policy/names.ts";
import { FOR_GOOD } from "../policy/time.ts";
import type { Effect, Shift } from "./access-change.ts";
import { effectOfShifts, usersTouched } from "./access-change.ts";
import type { Transition } from "./eligible.ts";

/** What people have already, and would have lost at an expiry, but now keep for longer. Today's access does not show it. */

const sideWhere = ({ policy, grants }: Side, counts: (grant: Grant) => boolean): Side => ({
  policy,
  grants: grants.filter(counts),
});

/** Of what `had` gives, all that the new side still gives at some expiry when the old side no longer does. */
function outlasting(old: Side, current: Side, had: Side): Start[] {
  const ends = new Set(had.grants.map((grant) => grant.ends).filter((end) => end !== FOR_GOOD));
  const starts = [...ends].flatMap((end) =>
    heldOnlyOn(sideWhere(current, unexpiredAt(end)), sideWhere(old, unexpiredAt(end)), { alsoOn: had }),
  );
  return [...new Map(starts.map((start) => [keyOf(start.scope, ...start.permissions), start])).values()];
}

function* shiftsOf({ before, after, deltas }: Transition, now: number, isOnDemand: boolean): Generator<Shift> {
  for (const [user, wasOn, isOn] of usersTouched(before, after, deltas)) {
    // What can be turned on is no gain to someone who holds it anyway, so there every grant counts.
    const counts = isOnDemand ? unexpiredAt(now) : activeAt(now);
    const old = { policy: before, grants: unsuspendedGrants(before, user, wasOn).filter(counts) };
    const had = sideWhere(old, ({ onDemand }) => onDemand === isOnDemand);
    if (had.grants.every(({ ends }) => ends === FOR_GOOD)) continue;
    const current = { policy: after, grants: unsuspendedGrants(after, user, isOn).filter(counts) };
    yield { user, gain: outlasting(old, current, had), loss: [] };
  }
}

export function prolongedBy(transition: Transition, now: number): Pick<Effect, "paths" | "sensitive"> {
  if (![...transition.before.values()].some((section) => hasExpiringRows(section))) return { paths: [], sensitive: [] };
  const held = effectOfShifts(transition.after, shiftsOf(transition, now, false));
  const eligible = effectOfShifts(transition.after, shiftsOf(transition, now, true));
  return {
    paths: held.paths.concat(eligible.paths),
    sensitive: held.sensitive.concat(eligible.sensitive.map((gain) => ({ ...gain, onDemand: true }))),
  };
}
