import { acceptedPolicy } from "../../changes/confirmed.ts";
import { diff } from "../../changes/diff.ts";
import type { State } from "../../changes/drift.ts";
import type { Finding } from "../../policy/findings.ts";
import type { Policy } from "../../policy/model.ts";
import type { Delta } from "../../policy/rows.ts";
import type { Plan } from "../../schemas/plan.ts";
import type { PlanAuthority } from "../approvals.ts";
import { authorityPolicyOf } from "../held.ts";

/**
 * Suspending, resuming, elevating and managing tokens change access at once, with no merge. Each decides here, by the same
 * three checks as an edit, which rows to write. `reconcile/direct-commands.ts` and `reconcile/tokens.ts` write them.
 */

/** What a command that changes rows without a merge has decided. It is refused if a finding is an error. */
export interface CommandRuling extends Pick<Plan, "remaining"> {
  /** Each delta goes from the applied policy's row to the one that is asked for. */
  rows: { delta: Delta; authorizedBy: string[] }[];
  findings: Finding[];
}

/** What one user has in the applications' own tables. */
export interface OutsideRows {
  /** An application has the user, though the store may not. */
  isKnown: boolean;
  /** The scopes of the rows that the policy does not give. Nobody can say what those allow, so they need `*` there. */
  ungiven: string[];
  tenants: ReadonlySet<string>;
}

export interface CommandContext extends State {
  outside?: OutsideRows;
  differences: Delta[];
  /** The applied policy with the live rows that it leaves alone. */
  accepted: Policy;
  authority: PlanAuthority;
  now: number;
}

export function commandContextOf({ applied, live }: State, now: number): CommandContext {
  const differences = diff(applied, live);
  const authority = { base: applied, authorityPolicy: authorityPolicyOf(applied, differences), now, transitions: [] };
  return { applied, live, differences, accepted: acceptedPolicy(applied, differences), authority, now };
}
