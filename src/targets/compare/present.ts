import type { TargetChange } from "../../schemas/plan.ts";
import { flagSeat, type Seat, seatAt } from "../wanted.ts";
import type { Account } from "./account.ts";
import { heldIn } from "./role-names.ts";
import { noteOddity } from "./run.ts";
import { seatOfLink } from "./slots.ts";

/** A row, a cell's entry or a flag that is there. A flag has no `held`, and a link to no known role no seat. */
export interface Present {
  seat: Seat | undefined;
  tenant: string | null;
  held?: string;
  /** The policy gave it, when its row was another role's. */
  isStale?: boolean;
  /** Once it has been looked at: it goes, or its removal was found and not accepted. */
  removal?: { change: TargetChange; isAccepted: boolean };
}

/** A membership with no role is still a membership. Only a suspension takes it. */
export const NO_ROLE = "";

export function presentOf(account: Account, flags: readonly string[]): Present[] {
  const { run, slots, rows } = account;
  const { layout } = run;
  const present: Present[] = flags.map((role) => ({ seat: flagSeat(layout, role), tenant: null }));
  for (const row of rows) {
    const [, tenant] = row;
    const entries = heldIn(run, row);
    for (const held of entries) {
      const seat = seatOfLink(run, slots, tenant, held);
      // A tenant's write has not read other tenants' roles.
      if (!seat && !slots.byKey.has(held) && !run.part) noteOddity(run, "orphan");
      const former = slots.formerly.get(held);
      const isStale = former && account.given.has(seatAt(layout, [seat?.tenant ?? tenant, former.role, former.tenant]));
      present.push({ seat, tenant, held, isStale });
    }
    if (entries.length === 0 && layout.assignments?.cell?.empty === "delete")
      present.push({ seat: seatAt(layout, [tenant, NO_ROLE, null]), tenant, held: NO_ROLE });
  }
  return present;
}
