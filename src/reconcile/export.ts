import { diff, reversed } from "../changes/diff.ts";
import { classifyDrift } from "../changes/drift.ts";
import { hasScope } from "../policy/lookup.ts";
import type { Policy, Section } from "../policy/model.ts";
import { isCommanded, rowGroupsOf, withDeltas } from "../policy/rows.ts";
import type { StoreState } from "./state.ts";

function holdsPolicy(scope: string, section: Section): boolean {
  return [...rowGroupsOf(new Map([[scope, section]]))].some((rowGroup) => !isCommanded(rowGroup));
}

/** The live store as a policy. Rows that the policy leaves to others stay out: declaring them would be a change. */
export function exportablePolicy({ applied, live }: StoreState): {
  policy: Policy;
  drifted: number;
  unmanaged: number;
} {
  const { undo, unmanaged } = classifyDrift(applied, diff(applied, live));
  const managed = withDeltas(applied, undo.map(reversed));
  // A suspension outlasts its scope, and must not bring that back.
  const policy = new Map(
    [...managed].filter(([scope, section]) => hasScope(managed, scope) || holdsPolicy(scope, section)),
  );
  return { policy, drifted: undo.length, unmanaged: unmanaged.length };
}
