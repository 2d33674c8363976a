import { asWarning, type Finding, finding, isError, withCause } from "../policy/findings.ts";
import { hasScope, homeOf } from "../policy/lookup.ts";
import type { Policy } from "../policy/model.ts";
import { keyOf } from "../policy/names.ts";
import { named, partOf, phrase } from "../policy/phrases.ts";
import { type Delta, rowKey, withDeltas } from "../policy/rows.ts";
import { pathTo } from "../policy/scope.ts";
import { without } from "../policy/values.ts";
import { checkConstraints } from "../rules/constraints.ts";
import { findingsOf, newViolations, violationsOf } from "../rules/rules.ts";
import { classifyDrift, type Drift, keepsItsMeaning, keepsUndeclaredRows, mayBeUnmanaged } from "./drift.ts";
import type { Edit, PolicyEdits } from "./edits.ts";
import { renamedAddress } from "./renames.ts";
import { dueToTenantRows } from "./runtime/tenant-violations.ts";

/** What a change means for the live rows that the policy leaves alone: unmanaged ones, and members of external groups. */

/** Sorts the rows that the proposal leaves alone by whether the applied policy does so too. The others were drift. */
export function splitUnmanaged(
  applied: Policy,
  differences: readonly Delta[],
  { edits, renames }: PolicyEdits,
  { unmanaged }: Drift,
): { stillKept: Delta[]; newlyKept: Edit[] } {
  if (unmanaged.length === 0 || edits.length === 0) return { stillKept: unmanaged, newlyKept: [] };
  const drifted = new Set(classifyDrift(applied, differences).undo.map((row) => rowKey(renamedAddress(renames, row))));
  if (drifted.size === 0) return { stillKept: unmanaged, newlyKept: [] };
  return {
    stillKept: unmanaged.filter((row) => !drifted.has(rowKey(row))),
    newlyKept: unmanaged.filter((row) => drifted.has(rowKey(row))).map((row) => ({ ...row, unmanaged: true })),
  };
}

/** A row that is newly kept must be one that the files could have held. */
export function checkNewlyKept(proposed: Policy, newlyKept: readonly Edit[], now: number): Finding[] {
  return newlyKept.length === 0 ? [] : checkConstraints(withDeltas(proposed, newlyKept), now).filter(isError);
}

const OUTSIDE =
  "That counts run-time rows, members of external groups and unmanaged rows, which the files do not show.";

export function notingOutsiders(found: Finding): Finding {
  return { ...withCause(found, `${found.cause} ${OUTSIDE}`), names: found.names };
}

/** The rules that a policy breaks only together with the rows that it leaves alone. */
export function warnOfBrokenRules(accepted: Policy, now: number): Finding[] {
  return findingsOf(violationsOf(accepted, now)).map(notingOutsiders).map(asWarning);
}

function givesNoAccess({ table, before }: Edit): boolean {
  return table === "rules" || table === "scopes" || (table === "users" && before !== undefined);
}

/**
 * The files keep their own rules, so only rows outside them can break one here. That is an error where the edits give
 * the access that does it. Otherwise it is a warning, or no rule could be added until every outside writer obeyed it.
 */
export function checkRulesWithUnmanaged(
  unedited: Policy,
  intended: Policy,
  edits: readonly Edit[],
  now: number,
): Finding[] {
  const after = violationsOf(intended, now);
  const fresh = after.length === 0 ? [] : newViolations(after, violationsOf(unedited, now));
  if (fresh.length === 0) return [];
  const excesses = fresh.filter(({ isShortage }) => !isShortage);
  const brought = newViolations(excesses, violationsOf(withDeltas(unedited, edits.filter(givesNoAccess)), now));
  const transition = { before: unedited, after: intended, edits };
  const given = without(
    brought,
    dueToTenantRows(brought, transition, (policy) => violationsOf(policy, now)),
  );
  return [...findingsOf(given), ...findingsOf(without(fresh, given)).map(asWarning)].map(notingOutsiders);
}

/** Adding a scope puts its undeclared rows under the policy; removing one can end their being left alone. */
export function scopesWithUndeclaredRows(
  applied: Policy,
  { proposed, renames }: PolicyEdits,
  differences: readonly Delta[],
): Set<string> {
  const scopes = new Set<string>();
  for (const delta of differences) {
    if (delta.before || delta.table === "scopes") continue;
    const losesShelter =
      mayBeUnmanaged(delta) &&
      keepsUndeclaredRows(applied, delta.scope) &&
      !keepsUndeclaredRows(proposed, delta.scope) &&
      keepsItsMeaning(applied, proposed, delta, renamedAddress(renames, delta));
    for (const scope of pathTo(delta.scope)) if (losesShelter || !hasScope(applied, scope)) scopes.add(scope);
  }
  return scopes;
}

/** Removing a user does not touch rows that the policy leaves alone, which is easy to miss when offboarding. */
export function warnOfRowsLeftBehind({ edits, proposed }: PolicyEdits, { unmanaged }: Drift): Finding[] {
  if (unmanaged.length === 0) return [];
  const removed = new Set(
    edits.filter(({ table, after }) => table === "users" && !after).map(({ scope, name }) => keyOf(scope, name)),
  );
  return unmanaged
    .filter(
      ({ of, scope, name }) =>
        of !== "" &&
        pathTo(scope).some((at) => removed.has(keyOf(at, name))) &&
        !homeOf(proposed, "users", scope, name),
    )
    .map(({ table, of, scope, name }) =>
      finding(
        "left-behind",
        phrase`${named.user(name)} is removed from the policy, but keeps ${partOf({ table, of, name }, "of")} ${named.inScope(scope)} through a row that it does not manage.`,
        phrase`Remove that row where it was written, or suspend the user.`,
        { table: "users", scope, of: "", name },
      ),
    );
}
