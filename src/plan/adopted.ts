import { heldOnlyOn } from "../access/difference.ts";
import type { Policy } from "../policy/model.ts";
import type { Delta } from "../policy/rows.ts";
import { type Effect, effectOfShifts, type Shift, sideInForce, usersTouched } from "./access-change.ts";

interface Adoption {
  /** What the store would hold without the edits, once its drift is undone. */
  unedited: Policy;
  intended: Policy;
  edits: readonly Delta[];
  live: Policy;
}

function* shiftsOf({ unedited, intended, edits, live }: Adoption, now: number): Generator<Shift> {
  for (const [user, wasOn, isOn] of usersTouched(unedited, intended, edits)) {
    const [without, current] = [sideInForce(unedited, user, now, wasOn), sideInForce(intended, user, now, isOn)];
    yield { user, gain: heldOnlyOn(current, without, { alsoOn: sideInForce(live, user, now) }), loss: [] };
  }
}

/**
 * Say that bob was made admin by hand, and the files now say so too. His access does not change, but he keeps what the
 * next apply would have taken, so a reviewer must see it. This finds all such access.
 */
export function adoptedBy(adoption: Adoption, now: number): Effect {
  return effectOfShifts(adoption.intended, shiftsOf(adoption, now));
}
