import type { Finding } from "../policy/findings.ts";
import type { Policy } from "../policy/model.ts";
import type { Delta } from "../policy/rows.ts";
import type { Plan } from "../schemas/plan.ts";
import type { Review } from "./approvals.ts";
import { diff } from "./diff.ts";
import type { State } from "./plan.ts";
import { acceptedPolicy, standingPolicy } from "./standing.ts";

/** What a command that changes rows without a merge has decided. It is refused if a finding is an error. */
export interface Order extends Pick<Plan, "remaining"> {
  /** Each delta goes from the applied policy's row to the one that is asked for. */
  rows: { delta: Delta; authorizedBy: string[] }[];
  findings: Finding[];
}

export interface Situation extends State {
  differences: Delta[];
  /** The applied policy with the live rows that it leaves alone. */
  accepted: Policy;
  review: Review;
  now: number;
}

export function situationOf({ applied, live }: State, now: number): Situation {
  const differences = diff(applied, live);
  const review = { base: applied, standing: standingPolicy(applied, differences), now, transitions: [] };
  return { applied, live, differences, accepted: acceptedPolicy(applied, differences), review, now };
}
