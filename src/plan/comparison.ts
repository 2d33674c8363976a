import { diff } from "../changes/diff.ts";
import type { Drift, State } from "../changes/drift.ts";
import { classifyDrift } from "../changes/drift.ts";
import type { Edit, PolicyEdits } from "../changes/edits.ts";
import { policyEditsOf } from "../changes/edits.ts";
import { withRuntimeRows } from "../changes/runtime/carry-over.ts";
import { splitDrift } from "../changes/runtime/drift.ts";
import { splitUnmanaged } from "../changes/unmanaged.ts";
import type { Policy, Proposal } from "../policy/model.ts";
import type { Delta } from "../policy/rows.ts";
import { withDeltas } from "../policy/rows.ts";

/** The applied policy, the files and the live rows side by side, before anyone is judged. */

export interface Comparison extends State {
  /** From the applied policy to the live rows. */
  differences: Delta[];
  /** From the live rows to what they should be. */
  writes: Delta[];
  /** There is no edit, and no drift to undo. */
  isUnchanged: boolean;
  isBootstrap: boolean;
  edited: PolicyEdits;
  drift: Drift;
  /** The rows that were drift, and that the proposal leaves alone. */
  newlyKept: Edit[];
  /** All that needs authority: the revision's edits, and those rows. */
  edits: Edit[];
  /** What the store would hold without the edits, once its drift is undone; under the new names. */
  unedited: Policy;
  /** What the policy then accepts: its own rows, and those that it leaves alone. */
  intended: Policy;
  /** What the store is to hold: the same, but for the drift that a run-time change leaves. */
  written: Policy;
  isRuntime: boolean;
}

/**
 * A store that starts again, after its log was broken, keeps its suspensions, run-time and unmanaged rows. Only the live rows
 * can say which roles and groups those refer to.
 */
function startAnew(
  { applied, live }: State,
  differences: Delta[],
  proposal: Proposal,
): { edited: PolicyEdits; drift: Drift } {
  const suspensions = differences.filter(({ table }) => table === "suspensions");
  const { proposed, renames } = withRuntimeRows(live, proposal);
  const edited = policyEditsOf(applied, { ...proposal, policy: withDeltas(proposed, suspensions) });
  return { edited, drift: classifyDrift(live, differences, edited.proposed, renames) };
}

function goOnFrom(applied: Policy, differences: Delta[], proposal: Proposal): { edited: PolicyEdits; drift: Drift } {
  const edited = policyEditsOf(applied, proposal);
  return { edited, drift: classifyDrift(applied, differences, edited.proposed, edited.renames) };
}

export function compare(state: State, proposal: Proposal): Comparison {
  const { applied } = state;
  const isBootstrap = applied.size === 0;
  const differences = diff(applied, state.live);
  // Equal states as one object, so that what is worked out for one serves the other.
  const live = differences.length > 0 ? state.live : applied;
  const { edited, drift: allDrift } = isBootstrap
    ? startAnew({ applied, live }, differences, proposal)
    : goOnFrom(applied, differences, proposal);

  const { undo, left } = proposal.asked
    ? splitDrift({ applied, live }, edited, proposal.asked, allDrift.undo)
    : { undo: allDrift.undo, left: [] };
  const drift = { ...allDrift, undo };
  const { stillKept, newlyKept } = splitUnmanaged(applied, differences, edited, drift);
  const edits = newlyKept.length > 0 ? edited.edits.concat(newlyKept) : edited.edits;
  const unedited = withDeltas(edited.base, stillKept);
  const intended = withDeltas(edited.proposed, drift.unmanaged);

  const written = withDeltas(intended, left);
  const isUnchanged = edits.length + drift.undo.length === 0;
  const isEmptyStore = isBootstrap && live === applied;
  const writes = isUnchanged ? [] : isEmptyStore ? edits : diff(live, written);
  return {
    ...state,
    live,
    differences,
    isBootstrap,
    isUnchanged,
    edited,
    drift,
    newlyKept,
    edits,
    unedited,
    intended,
    written,
    isRuntime: proposal.asked !== undefined,
    writes,
  };
}
