import { type Delta, deltaAt } from "../policy/rows.ts";
import { canonical, sameValue } from "../policy/values.ts";
import { commonPart } from "./confirmed.ts";

export type HealMode = "revoke" | "all";

function revoked(undoing: Delta): object | undefined {
  const { before: live, after: applied } = undoing;
  // A suspension is the one row that gives access by being absent.
  if (undoing.table === "suspensions") return live ?? applied;
  if (undoing.table === "groups" && applied) return live;
  if (undoing.table !== "permissions" || !live || !applied) return commonPart(undoing);
  // Unmarking a wildcard gives access too: patterns start to match it.
  return canonical({ ...commonPart(undoing), wildcard: undoing.after?.wildcard });
}

/** The writes of a heal. `revoke` takes from each live row what the applied one does not give, and gives nothing back. */
export function healingOf(undo: readonly Delta[], mode: HealMode): Delta[] {
  if (mode === "all") return [...undo];
  return undo
    .map((undoing) => deltaAt(undoing, undoing.name, undoing.before, revoked(undoing)))
    .filter(({ before, after }) => !sameValue(before, after));
}
