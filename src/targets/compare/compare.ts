import type { Catalog } from "../catalog.ts";
import type { Layout } from "../layout.ts";
import { assignsRolesItself } from "../wanted-roles.ts";
import { compareRoles, trustRoles } from "./roles.ts";
import { type ComparisonInput, noteAnomaly, notePending, type Outcome, startComparison } from "./state.ts";
import { collectTargetRoles } from "./target-roles.ts";
import { compareTenants } from "./tenants.ts";
import { compareUsers } from "./users.ts";

/**
 * What the policy gives, against what the tables hold and what is remembered. Tenants come first, then roles, and then each
 * user. A row that differs is the change's if the change made the difference. Otherwise it is drift, which is `due` if
 * nobody wrote it by hand. The caller says which changes it accepts, and what is remembered follows from those.
 */

/** Up to this many assignments, the daemon reads a target whole for each change, as that costs less than its fetch from git. */
const LARGE = 2000;

/** Which columns a layout's keys are from. */
export function keysOf({ users, tenants, roles }: Layout): string {
  return JSON.stringify([users, tenants, roles].map((it) => it && [it.relation.schema, it.relation.name, it.key.name]));
}

/** The tables that the remembered keys were from. */
export function tablesOfKeys(keys: string): string[] {
  return (JSON.parse(keys) as (string[] | null)[]).flatMap((part) => part?.[1] ?? []);
}

/** Whether remembered keys still mean the same rows. They do if a table was renamed, and not if the old table is still there. */
export function hasSameKeys(layout: Layout, keys: string, { relations }: Catalog): boolean {
  const [old, now] = [keys, keysOf(layout)].map((text) => JSON.parse(text) as (string[] | null)[]);
  return (now ?? []).every((part, index) => {
    const [schema, table, key] = old?.[index] ?? [];
    const isGone = !relations.some((relation) => relation.schema === schema && relation.name === table);
    return part?.[2] === key && (isGone || (part?.[0] === schema && part?.[1] === table));
  });
}

export function compareTarget(input: ComparisonInput): Outcome {
  const state = startComparison(input);
  const { layout, facts, memory, focus, part, after } = state;
  const tenants = compareTenants(state);
  const targetRoles = collectTargetRoles(state, tenants);
  if (focus) trustRoles(state, targetRoles);
  const roles = focus ? undefined : compareRoles(state, tenants, targetRoles);
  compareUsers(state, tenants, targetRoles);
  if (focus) return state;

  for (const [scope, reason] of tenants.waiting)
    if (reason === "contested" || after.policy.get(scope)?.roles.size) notePending(state, { scope, reason });
  if (facts.misshapen > 0) noteAnomaly(state, "misshapen", facts.misshapen);
  const [old, permissions] = [memory.platform, [...(after.allowed?.values() ?? [])]];
  if (part) {
    // Until a whole comparison has listed every tenant's permissions, a list of one tenant's would read as all there are.
    if (old?.permissions && JSON.stringify(old.permissions) !== JSON.stringify(permissions))
      state.remember.platform = { ...old, permissions };
    return state;
  }
  const next = {
    permissions,
    keys: keysOf(layout),
    hasDomains: layout.assignmentTenancy !== "none",
    isLarge: facts.assignments.length + state.writes.assignments.add.length > LARGE,
    anyTenantKeeps: assignsRolesItself(tenants.after),
  };
  const isSame = Object.entries(next).every(
    ([field, value]) => JSON.stringify(old?.[field as keyof typeof next]) === JSON.stringify(value),
  );
  if (roles || !isSame) state.remember.platform = { roles: roles ?? old?.roles ?? [], ...next };
  return state;
}
