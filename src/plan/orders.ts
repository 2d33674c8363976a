import type { Finding } from "../policy/findings.ts";
import type { Policy } from "../policy/model.ts";
import { type Delta, withDeltas } from "../policy/rows.ts";
import { diff } from "./diff.ts";
import { classifyDrift } from "./drift.ts";
import type { State } from "./plan.ts";

/** What a command that changes one row without a merge has decided. */
export interface Order {
  /** From the applied policy's row to the one that is asked for. */
  delta: Delta;
  authorizedBy: string[];
  findings: Finding[];
}

export interface Situation extends State {
  differences: Delta[];
  /** The applied policy with the live rows that it leaves alone. */
  accepted: Policy;
  now: number;
}

export function situationOf({ applied, live }: State, now: number): Situation {
  const differences = diff(applied, live);
  return {
    applied,
    live,
    differences,
    accepted: withDeltas(applied, classifyDrift(applied, differences).unmanaged),
    now,
  };
}
