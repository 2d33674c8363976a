import { homeOf } from "../../policy/lookup.ts";
import { ROOT } from "../../policy/scope.ts";
import type { Pending, TargetChange } from "../../schemas/plan.ts";
import { entryOf, groupBy, memoized } from "../../util/maps.ts";
import { type Column, misfitOf } from "../catalog.ts";
import type { Link } from "../layout.ts";
import { splitName } from "../names/columns.ts";
import { hasName } from "../names/in-policy.ts";
import { standsForCode } from "../wanted-roles.ts";
import type { NewRow, Reference } from "../writes.ts";
import {
  BEHIND,
  type ComparisonState,
  DRIFT,
  noteAnomaly,
  notePending,
  noteProblem,
  offer,
  type Why,
} from "./state.ts";
import type { TargetRole } from "./target-roles.ts";
import type { Tenants } from "./tenants.ts";

/** Compares a role's permissions. For a role that the policy defines, any other is drift, even under `keep`. */

const catalogOf = memoized(({ facts }: ComparisonState) => ({
  names: new Map(facts.permissions.map(([key, name]) => [key, name])),
  rows: groupBy(facts.permissions, ([, name]) => name),
  created: new Set<NewRow>(),
  known: new Map<string, Holding>(),
}));

/** The name of the permission that a link holds. Undefined, if that is not there or `where` leaves it out. */
export function permissionIn(state: ComparisonState, link: Link, held: (string | null)[]): string | undefined {
  if (!state.layout.permissions) return held.join(link.separator);
  const name = catalogOf(state).names.get(held[0] ?? "");
  if (name === undefined) noteAnomaly(state, "orphan");
  return name ?? undefined;
}

export function isPermissionKnown(state: ComparisonState, [key]: (string | null)[]): boolean {
  return !state.layout.permissions || catalogOf(state).names.has(key ?? "");
}

/** What a link to a permission holds, or why there can be none. */
type Holding = { held: Reference[] } | { reason: Pending["reason"] };

function partsOf(name: string, columns: Column[], separator: string): Holding {
  const parts = splitName(name, columns.length, separator);
  if (!parts) return { reason: "unfit" };
  const misfit = columns.find((column, index) => misfitOf(column, parts[index] ?? ""));
  return misfit ? { reason: misfit.isText ? "unfit" : "missing" } : { held: parts };
}

function holdingOf(state: ComparisonState, link: Link, name: string): Holding {
  const { permissions } = state.layout;
  if (link.cell) return splitName(name, 2, ":") ? { held: [name] } : { reason: "unfit" };
  if (!permissions) return partsOf(name, link.held, link.separator);
  const [row, twin] = catalogOf(state).rows.get(name) ?? [];
  if (row) return twin ? { reason: "ambiguous" } : { held: [row[0]] };
  if (!permissions.create) return { reason: "missing" };
  const parts = partsOf(name, permissions.name, permissions.separator);
  return "held" in parts ? { held: [{ name: parts.held as string[], tenant: null }] } : parts;
}

/** Whether a role could be given this permission. */
export function isWritable(state: ComparisonState, permission: string): boolean {
  const link = state.layout.rolePermissions;
  return link !== undefined && "held" in holdingOf(state, link, permission);
}

function create(state: ComparisonState, row: NewRow, permission: string, why: Why): void {
  const { created } = catalogOf(state);
  if (created.has(row)) return;
  created.add(row);
  state.writes.permissions.push(row);
  const table = state.layout.permissions?.label ?? "";
  offer(state, { op: "add", kind: "permission", ...why, table, scope: ROOT, permission }, true);
}

interface Lists {
  scope: string;
  wanted: readonly string[];
  /** Without the change. */
  earlier: readonly string[];
  /** Set if the role's row is being inserted. Its permissions are then added for the same reason. */
  whyNew?: Why;
}

function changeOf(
  link: Link,
  label: string,
  { role }: TargetRole,
  op: "add" | "remove",
  permission: string,
  why: Why,
): TargetChange {
  return { op, kind: "rolePermission", ...why, table: link.label, scope: label, role, permission };
}

/** The permissions of a list that the application would misread. */
function unusableIn(state: ComparisonState, tenants: Tenants, { scope, wanted, earlier }: Lists): Set<string> {
  const unusable = new Set<string>();
  for (const name of wanted) {
    const home = homeOf(state.after.policy, "permissions", scope, name) ?? ROOT;
    const problem = state.checkName({ kind: "permission", name, home });
    if (!problem) continue;
    unusable.add(name);
    if (standsForCode(tenants.after, scope, name)) continue;
    // A list that a tenant newly gets repeats the platform's permissions, which are not that tenant's to mend.
    const isPlatformsOnly =
      home === ROOT &&
      scope !== ROOT &&
      state.before !== undefined &&
      hasName(state.before.policy, { kind: "permission", name, home });
    const isExcused = isPlatformsOnly || (state.isPlatformWrite && problem.isOwedToRuntime);
    noteProblem(state, problem.finding, !earlier.includes(name) && !isExcused);
    notePending(state, { permission: name, reason: problem.reason });
  }
  return unusable;
}

/** Adds and removes a role's permissions. Gives those that could not be written yet. */
export function compareList(state: ComparisonState, tenants: Tenants, targetRole: TargetRole, lists: Lists): string[] {
  const { layout, writes } = state;
  const link = layout.rolePermissions;
  if (!link) return [];
  const { label } = tenants.at(targetRole.tenant);
  const [wanted, earlier] = [new Set(lists.wanted), new Set(lists.earlier)];
  const unusable = unusableIn(state, tenants, lists);
  const present = new Set<string>();
  for (const listed of targetRole.listed) {
    const name = permissionIn(state, link, listed.held);
    if (name === undefined) continue;
    // A shared role's permission that names a tenant would count only there, which the policy never means.
    const isStray = link.tenant !== undefined && listed.tenant !== targetRole.tenant;
    // Of two rows for one role, only one is kept complete.
    if (!isStray && (targetRole.reference === undefined || listed.holder === targetRole.reference)) present.add(name);
    if (!isStray && wanted.has(name) && !unusable.has(name)) continue;
    const why = isStray ? DRIFT : unusable.has(name) ? BEHIND : earlier.has(name) ? { cause: state.cause } : DRIFT;
    const change = changeOf(link, label, targetRole, "remove", name, why);
    if (offer(state, change)) writes.rolePermissions.remove.push({ ...listed, change });
  }

  const owed: string[] = [];
  for (const name of lists.wanted) {
    if (unusable.has(name)) owed.push(name);
    if (present.has(name) || unusable.has(name)) continue;
    const holding = entryOf(catalogOf(state).known, name, () => holdingOf(state, link, name));
    const isKnown = "held" in holding && layout.permissions && typeof holding.held[0] === "string";
    if (!isKnown && standsForCode(tenants.after, lists.scope, name)) continue;
    const wasOwed = !targetRole.remembered || targetRole.remembered.owed?.includes(name);
    const why = !earlier.has(name) ? { cause: state.cause } : (lists.whyNew ?? (wasOwed ? BEHIND : DRIFT));
    if ("reason" in holding) notePending(state, { permission: name, reason: holding.reason });
    const change = changeOf(link, label, targetRole, "add", name, why);
    if ("reason" in holding || targetRole.reference === undefined || !offer(state, change)) {
      if (why !== DRIFT || "reason" in holding) owed.push(name);
      continue;
    }
    const [first] = holding.held;
    if (typeof first === "object") create(state, first, name, why);
    writes.rolePermissions.add.push({
      holder: targetRole.reference,
      tenant: link.tenant ? targetRole.tenant : null,
      held: holding.held,
      change,
    });
  }
  return owed;
}

/** Removes all the permissions of a role that is being deleted. Gives whether each removal was accepted. */
export function emptyList(
  state: ComparisonState,
  tenants: Tenants,
  targetRole: TargetRole,
  why: Why,
  isDecided?: true,
): boolean {
  const link = state.layout.rolePermissions;
  let isEmptied = true;
  for (const listed of targetRole.listed) {
    if (!link) break;
    const name = permissionIn(state, link, listed.held) ?? `(${listed.held})`;
    const change = changeOf(link, tenants.at(targetRole.tenant).label, targetRole, "remove", name, why);
    if (offer(state, change, isDecided)) state.writes.rolePermissions.remove.push({ ...listed, change });
    else isEmptied = false;
  }
  return isEmptied;
}
