import { hasScope, homeOf, settingAt } from "../policy/lookup.ts";
import type { Policy, Rename } from "../policy/model.ts";
import { keyOf } from "../policy/names.ts";
import { type Address, type Delta, deltaAt, rowAt } from "../policy/rows.ts";
import { childOf, pathTo, tenantOf } from "../policy/scope.ts";
import type { TokenLimits } from "../policy/tokens.ts";
import { sameValue } from "../policy/values.ts";
import { reversed } from "./diff.ts";
import { keyReferences } from "./references.ts";
import { renamedAddress } from "./renames.ts";

export interface Drift {
  /** Live rows that the policy leaves alone, as additions to it, under their new names. */
  unmanaged: Delta[];
  /** What undoes the drift: each goes from the live row to the applied one. */
  undo: Delta[];
}

export function scopeOfRow({ table, scope, name }: Address): string {
  return table === "scopes" ? childOf(scope, name) : scope;
}

/** The tenant that a row belongs to, or the platform. A tenant's own entry among the scopes is the tenant's. */
export function tenantOfRow(row: Address): string {
  return tenantOf(scopeOfRow(row));
}

/** Only what the SQL writers write can be unmanaged. Definitions are always the policy's. */
export function mayBeUnmanaged({ table }: Address): boolean {
  return table === "scopes" || table === "users" || table === "members" || table === "userAssignments";
}

export function keepsUndeclaredRows(policy: Policy, scope: string): boolean {
  return settingAt(policy, scope, hasScope(policy, scope) ? "unmanaged" : "unmanagedScopes") === "keep";
}

/** Whether the role or group that a live row names is still there, and still the same one. */
export function keepsItsMeaning(applied: Policy, proposed: Policy, old: Address, renamed: Address): boolean {
  return keyReferences(old).every(({ part, table }) => {
    const home = homeOf(applied, table, old.scope, old[part]);
    return (
      home !== undefined &&
      (table === "roles" || home === old.scope) &&
      home === homeOf(proposed, table, old.scope, renamed[part])
    );
  });
}

/**
 * Sorts the differences between the applied policy and the live rows. The proposed policy decides
 * what is left alone, since nothing may be drift once it is applied.
 */
export function classifyDrift(
  applied: Policy,
  differences: readonly Delta[],
  proposed = applied,
  renames: readonly Rename[] = [],
): Drift {
  const unmanaged: Delta[] = [];
  const undo: Delta[] = [];
  for (const delta of differences) {
    const address = renamedAddress(renames, delta);
    const wanted = rowAt(proposed, address);
    // A row that the proposal adds, or that is already as proposed, is a policy change and nothing else.
    if ((wanted && !delta.before) || sameValue(wanted, delta.after)) continue;
    const isLeftAlone =
      !delta.before &&
      mayBeUnmanaged(delta) &&
      keepsItsMeaning(applied, proposed, delta, address) &&
      (keepsUndeclaredRows(proposed, scopeOfRow(delta)) ||
        (delta.table === "members" && proposed.get(delta.scope)?.groups.get(address.of)?.external));
    if (isLeftAlone) unmanaged.push(deltaAt(address, address.name, undefined, delta.after));
    else undo.push(reversed(delta));
  }

  // The user row that a writer made for a member of an external group stays for as long as the member does.
  const links = unmanaged.filter(({ table }) => table === "members" || table === "userAssignments");
  const needed = new Set(
    undo.length > 0 ? links.flatMap(({ scope, name }) => pathTo(scope).map((at) => keyOf(at, name))) : [],
  );
  const isNeeded = (delta: Delta) =>
    delta.table === "users" && delta.before?.implicit && !delta.after && needed.has(keyOf(delta.scope, delta.name));
  // A scope that a writer made, and that its rows have since left, is no difference worth a report.
  const occupied = new Set(
    [...new Set(undo.filter(({ table }) => table !== "scopes").map(({ scope }) => scope))].flatMap(pathTo),
  );
  const isVacant = (delta: Delta) =>
    delta.table === "scopes" && delta.before?.implicit && !delta.after && !occupied.has(scopeOfRow(delta));
  const stays = (delta: Delta) => isNeeded(delta) || isVacant(delta);
  return { unmanaged: unmanaged.concat(undo.filter(stays).map(reversed)), undo: undo.filter((delta) => !stays(delta)) };
}

export interface State {
  /** What the last apply recorded. Empty before the bootstrap. */
  applied: Policy;
  live: Policy;
  /** The tokens that have limits. */
  tokens?: readonly TokenLimits[];
}
