import { heldOnlyOn } from "../access/difference.ts";
import type { Policy } from "../policy/model.ts";
import type { Delta } from "../policy/rows.ts";
import { type Effect, effectOfShifts, type Shift, sideInForce, usersTouched } from "./access-change.ts";

interface Adoption {
  /** What the store would hold without the edits, once its drift is undone. */
  unedited: Policy;
  target: Policy;
  edits: readonly Delta[];
  live: Policy;
}

function* shiftsOf({ unedited, target, edits, live }: Adoption, now: number): Generator<Shift> {
  for (const [user, wasOn, isOn] of usersTouched(unedited, target, edits)) {
    const [without, current] = [sideInForce(unedited, user, now, wasOn), sideInForce(target, user, now, isOn)];
    yield { user, gain: heldOnlyOn(current, without, { alsoOn: sideInForce(live, user, now) }), loss: [] };
  }
}

/**
 * The access that the edits give, and that rows outside the policy give already. Nobody's access changes by it, yet it
 * makes good what would have been undone, so a reviewer must see it too.
 */
export function adoptedBy(adoption: Adoption, now: number): Effect {
  return effectOfShifts(adoption.target, shiftsOf(adoption, now));
}
