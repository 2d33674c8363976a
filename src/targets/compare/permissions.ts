import { homeOf } from "../../policy/lookup.ts";
import { ROOT } from "../../policy/scope.ts";
import type { Pending, TargetChange } from "../../schemas/plan.ts";
import { entryOf, groupBy, memoized } from "../../util/maps.ts";
import { type Column, misfitOf } from "../catalog.ts";
import type { Link } from "../layout.ts";
import { splitName } from "../names/columns.ts";
import { hasName } from "../names/usable.ts";
import { standsForCode } from "../wanted-roles.ts";
import type { NewRow, Reference } from "../writes.ts";
import { BEHIND, DRIFT, noteOddity, notePending, noteProblem, offer, type Run, type Why } from "./run.ts";
import type { Slot } from "./slots.ts";
import type { Tenants } from "./tenants.ts";

/** A role's permissions are the policy's, whatever `unmanaged` says. */

const catalogOf = memoized(({ facts }: Run) => ({
  names: new Map(facts.permissions.map(([key, name]) => [key, name])),
  rows: groupBy(facts.permissions, ([, name]) => name),
  created: new Set<NewRow>(),
  known: new Map<string, Holding>(),
}));

/** Nothing, for a link to a permission that is not there or that `where` leaves out. */
export function permissionIn(run: Run, link: Link, held: (string | null)[]): string | undefined {
  if (!run.layout.permissions) return held.join(link.separator);
  const name = catalogOf(run).names.get(held[0] ?? "");
  if (name === undefined) noteOddity(run, "orphan");
  return name ?? undefined;
}

export function isPermissionKnown(run: Run, [key]: (string | null)[]): boolean {
  return !run.layout.permissions || catalogOf(run).names.has(key ?? "");
}

/** What a link to a permission holds, or why there can be none. */
type Holding = { held: Reference[] } | { reason: Pending["reason"] };

function partsOf(name: string, columns: Column[], separator: string): Holding {
  const parts = splitName(name, columns.length, separator);
  if (!parts) return { reason: "unfit" };
  const misfit = columns.find((column, index) => misfitOf(column, parts[index] ?? ""));
  return misfit ? { reason: misfit.isText ? "unfit" : "missing" } : { held: parts };
}

function holdingOf(run: Run, link: Link, name: string): Holding {
  const { permissions } = run.layout;
  if (link.cell) return splitName(name, 2, ":") ? { held: [name] } : { reason: "unfit" };
  if (!permissions) return partsOf(name, link.held, link.separator);
  const [row, twin] = catalogOf(run).rows.get(name) ?? [];
  if (row) return twin ? { reason: "ambiguous" } : { held: [row[0]] };
  if (!permissions.create) return { reason: "missing" };
  const parts = partsOf(name, permissions.name, permissions.separator);
  return "held" in parts ? { held: [{ name: parts.held as string[], tenant: null }] } : parts;
}

/** Whether a role could be given this permission. */
export function isWritable(run: Run, permission: string): boolean {
  const link = run.layout.rolePermissions;
  return link !== undefined && "held" in holdingOf(run, link, permission);
}

function create(run: Run, row: NewRow, permission: string, why: Why): void {
  const { created } = catalogOf(run);
  if (created.has(row)) return;
  created.add(row);
  run.writes.permissions.push(row);
  const table = run.layout.permissions?.label ?? "";
  offer(run, { op: "add", kind: "permission", ...why, table, scope: ROOT, permission }, true);
}

interface Lists {
  scope: string;
  wanted: readonly string[];
  /** Without the change. */
  earlier: readonly string[];
  /** Why all its permissions are missing, if its row is. */
  whyNew?: Why;
}

function changeOf(
  link: Link,
  label: string,
  { role }: Slot,
  op: "add" | "remove",
  permission: string,
  why: Why,
): TargetChange {
  return { op, kind: "rolePermission", ...why, table: link.label, scope: label, role, permission };
}

/** The permissions of a list that the application would misread. */
function unusableIn(run: Run, tenants: Tenants, { scope, wanted, earlier }: Lists): Set<string> {
  const unusable = new Set<string>();
  for (const name of wanted) {
    const home = homeOf(run.after.policy, "permissions", scope, name) ?? ROOT;
    const problem = run.checkName({ kind: "permission", name, home });
    if (!problem) continue;
    unusable.add(name);
    if (standsForCode(tenants.after, scope, name)) continue;
    // A list that a tenant newly gets repeats the platform's permissions, which are not that tenant's to mend.
    const isPlatformsOnly =
      home === ROOT &&
      scope !== ROOT &&
      run.before !== undefined &&
      hasName(run.before.policy, { kind: "permission", name, home });
    const isExcused = isPlatformsOnly || (run.isPlatformWrite && problem.isOwedToRuntime);
    noteProblem(run, problem.finding, !earlier.includes(name) && !isExcused);
    notePending(run, { permission: name, reason: problem.reason });
  }
  return unusable;
}

/** Gives the permissions that are still owed. */
export function compareList(run: Run, tenants: Tenants, slot: Slot, lists: Lists): string[] {
  const { layout, writes } = run;
  const link = layout.rolePermissions;
  if (!link) return [];
  const { label } = tenants.at(slot.tenant);
  const [wanted, earlier] = [new Set(lists.wanted), new Set(lists.earlier)];
  const unusable = unusableIn(run, tenants, lists);
  const present = new Set<string>();
  for (const listed of slot.listed) {
    const name = permissionIn(run, link, listed.held);
    if (name === undefined) continue;
    // A shared role's row that names a tenant would give something there alone.
    const isStray = link.tenant !== undefined && listed.tenant !== slot.tenant;
    // Of two rows for one role, only one is kept complete.
    if (!isStray && (slot.reference === undefined || listed.holder === slot.reference)) present.add(name);
    if (!isStray && wanted.has(name) && !unusable.has(name)) continue;
    const why = isStray ? DRIFT : unusable.has(name) ? BEHIND : earlier.has(name) ? { cause: run.cause } : DRIFT;
    const change = changeOf(link, label, slot, "remove", name, why);
    if (offer(run, change)) writes.rolePermissions.remove.push({ ...listed, change });
  }

  const owed: string[] = [];
  for (const name of lists.wanted) {
    if (unusable.has(name)) owed.push(name);
    if (present.has(name) || unusable.has(name)) continue;
    const holding = entryOf(catalogOf(run).known, name, () => holdingOf(run, link, name));
    const isKnown = "held" in holding && layout.permissions && typeof holding.held[0] === "string";
    if (!isKnown && standsForCode(tenants.after, lists.scope, name)) continue;
    const wasOwed = !slot.remembered || slot.remembered.owed?.includes(name);
    const why = !earlier.has(name) ? { cause: run.cause } : (lists.whyNew ?? (wasOwed ? BEHIND : DRIFT));
    if ("reason" in holding) notePending(run, { permission: name, reason: holding.reason });
    const change = changeOf(link, label, slot, "add", name, why);
    if ("reason" in holding || slot.reference === undefined || !offer(run, change)) {
      if (why !== DRIFT || "reason" in holding) owed.push(name);
      continue;
    }
    const [first] = holding.held;
    if (typeof first === "object") create(run, first, name, why);
    writes.rolePermissions.add.push({
      holder: slot.reference,
      tenant: link.tenant ? slot.tenant : null,
      held: holding.held,
      change,
    });
  }
  return owed;
}

/** For a role that goes. Gives whether nothing is left. */
export function emptyList(run: Run, tenants: Tenants, slot: Slot, why: Why, isDecided?: true): boolean {
  const link = run.layout.rolePermissions;
  let isEmptied = true;
  for (const listed of slot.listed) {
    if (!link) break;
    const name = permissionIn(run, link, listed.held) ?? `(${listed.held})`;
    const change = changeOf(link, tenants.at(slot.tenant).label, slot, "remove", name, why);
    if (offer(run, change, isDecided)) run.writes.rolePermissions.remove.push({ ...listed, change });
    else isEmptied = false;
  }
  return isEmptied;
}
