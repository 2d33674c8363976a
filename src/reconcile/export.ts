import { diff, reversed } from "../plan/diff.ts";
import { classifyDrift } from "../plan/drift.ts";
import type { Policy } from "../policy/model.ts";
import { withDeltas } from "../policy/rows.ts";
import type { StoreState } from "./state.ts";

/** The live store as a policy. Rows that the policy leaves to others stay out: declaring them would be a change. */
export function exportablePolicy({ applied, live }: StoreState): {
  policy: Policy;
  drifted: number;
  unmanaged: number;
} {
  const { undo, unmanaged } = classifyDrift(applied, diff(applied, live));
  return { policy: withDeltas(applied, undo.map(reversed)), drifted: undo.length, unmanaged: unmanaged.length };
}
