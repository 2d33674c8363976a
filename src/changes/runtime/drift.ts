import { hasScope, homeOf } from "../../policy/lookup.ts";
import type { Policy } from "../../policy/model.ts";
import { type Delta, deltaAt, isCommanded, rowAt, rowKey } from "../../policy/rows.ts";
import { pathTo } from "../../policy/scope.ts";
import { without } from "../../policy/values.ts";
import type { State } from "../drift.ts";
import type { PolicyEdits } from "../edits.ts";
import { keyReferences } from "../references.ts";
import { renamedAddress, withRenames } from "../renames.ts";

/**
 * A run-time change heals nothing in passing: whoever invites a colleague has not decided about drift. It undoes only the
 * drift of the rows that it names or edits, and of those that it would leave dangling or give a new meaning.
 */

function isReached(applied: Policy, { proposed, renames }: PolicyEdits, undoing: Delta): boolean {
  if (undoing.after || isCommanded(undoing)) return false;
  const { table, scope, name } = undoing;
  const renamed = renamedAddress(renames, undoing);
  const isUsers = table === "members" || table === "userAssignments";
  return (
    pathTo(scope).some((at) => hasScope(applied, at) !== hasScope(proposed, at)) ||
    (isUsers && homeOf(applied, "users", scope, name) !== undefined && !homeOf(proposed, "users", scope, name)) ||
    keyReferences(undoing).some(
      ({ part, table: kind }) =>
        homeOf(applied, kind, scope, undoing[part]) !== homeOf(proposed, kind, scope, renamed[part]),
    )
  );
}

/** Splits what would undo the drift. `left` goes from the applied rows to the live ones, under the new names. */
export function splitDrift(
  { applied, live }: State,
  edited: PolicyEdits,
  asked: ReadonlySet<string>,
  undo: readonly Delta[],
): { undo: Delta[]; left: Delta[] } {
  if (undo.length === 0) return { undo: [], left: [] };
  const edits = new Set(edited.edits.filter(({ indirect }) => !indirect).map(rowKey));
  const isUndone = (undoing: Delta) => {
    const key = rowKey(renamedAddress(edited.renames, undoing));
    return asked.has(key) || edits.has(key) || isReached(applied, edited, undoing);
  };

  const undone = undo.filter(isUndone);
  const renamed = withRenames(live, edited.renames);
  const left = without(undo, undone).map((undoing) => {
    const address = renamedAddress(edited.renames, undoing);
    return deltaAt(address, address.name, undoing.after, rowAt(renamed, address));
  });
  return { undo: undone, left };
}
