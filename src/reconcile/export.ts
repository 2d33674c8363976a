import { diff, reversed } from "../changes/diff.ts";
import { classifyDrift } from "../changes/drift.ts";
import { remainderOf } from "../changes/runtime/orphans.ts";
import { hasScope } from "../policy/lookup.ts";
import type { Policy, Section } from "../policy/model.ts";
import { filesPartOf, hasRuntimeRows, runtimeCountOf } from "../policy/ownership.ts";
import { deltaAt, isCommanded, rowGroupsOf, rowsAt, withDeltas } from "../policy/rows.ts";
import { sameValue } from "../policy/values.ts";
import type { StoreState } from "./state.ts";

function holdsPolicy(scope: string, section: Section): boolean {
  return [...rowGroupsOf(new Map([[scope, section]]))].some((rowGroup) => !isCommanded(rowGroup));
}

/** Drift that refers to a run-time row goes with it, as the files could not hold that. */
function withoutRuntimeRows(policy: Policy): Policy {
  if (!hasRuntimeRows(policy)) return policy;
  const files = filesPartOf(policy);
  const dangling = [...rowGroupsOf(files)].flatMap((rowGroup) =>
    [...rowsAt(files, rowGroup)].flatMap(([name, row]) => {
      const left = remainderOf(policy, files, deltaAt(rowGroup, name, undefined, row));
      return isCommanded(rowGroup) || sameValue(left, row) ? [] : deltaAt(rowGroup, name, row, left);
    }),
  );
  return withDeltas(files, dangling);
}

/** The live store as a policy. Rows that the policy leaves to others stay out: declaring them would be a change. */
export function exportablePolicy(
  { applied, live }: StoreState,
  withRuntime = false,
): {
  policy: Policy;
  drifted: number;
  unmanaged: number;
  /** How many run-time rows are left out. */
  runtime: number;
} {
  const { undo, unmanaged } = classifyDrift(applied, diff(applied, live));
  const whole = withDeltas(applied, undo.map(reversed));
  const managed = withRuntime ? whole : withoutRuntimeRows(whole);
  // A suspension outlasts its scope, and must not bring that back.
  const policy = new Map(
    [...managed].filter(([scope, section]) => hasScope(managed, scope) || holdsPolicy(scope, section)),
  );
  const runtime = withRuntime ? 0 : [...whole.values()].reduce((sum, section) => sum + runtimeCountOf(section), 0);
  return { policy, drifted: undo.length, unmanaged: unmanaged.length, runtime };
}
