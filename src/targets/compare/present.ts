import type { TargetChange } from "../../schemas/plan.ts";
import { assignmentAt, flagAssignment, type WantedAssignment } from "../wanted.ts";
import type { Account } from "./account.ts";
import { heldIn } from "./role-names.ts";
import { noteAnomaly } from "./state.ts";
import { assignmentOfLink } from "./target-roles.ts";

/** A link, a cell's entry or a flag that a user has now. A flag has no `held`. A link to an unknown role has no `assignment`. */
export interface Present {
  assignment: WantedAssignment | undefined;
  tenant: string | null;
  held?: string;
  /** The policy gave this link, but the application has since made its role's row stand for another role. */
  isStale?: boolean;
  /** Set if it should go. It stays all the same if the caller does not accept that. */
  removal?: { change: TargetChange; isAccepted: boolean };
}

/** A membership with no role is still a membership. Only a suspension takes it. */
export const NO_ROLE = "";

export function presentOf(account: Account, flags: readonly string[]): Present[] {
  const { state, targetRoles, rows } = account;
  const { layout } = state;
  const present: Present[] = flags.map((role) => ({ assignment: flagAssignment(layout, role), tenant: null }));
  for (const row of rows) {
    const [, tenant] = row;
    const entries = heldIn(state, row);
    for (const held of entries) {
      const assignment = assignmentOfLink(state, targetRoles, tenant, held);
      // A tenant's write has not read other tenants' roles.
      if (!assignment && !targetRoles.byKey.has(held) && !state.part) noteAnomaly(state, "orphan");
      const former = targetRoles.formerly.get(held);
      const isStale =
        former && account.given.has(assignmentAt(layout, [assignment?.tenant ?? tenant, former.role, former.tenant]));
      present.push({ assignment, tenant, held, isStale });
    }
    if (entries.length === 0 && layout.assignments?.cell?.empty === "delete")
      present.push({ assignment: assignmentAt(layout, [tenant, NO_ROLE, null]), tenant, held: NO_ROLE });
  }
  return present;
}
