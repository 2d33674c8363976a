import { keyOf } from "../../policy/names.ts";
import { ROOT } from "../../policy/scope.ts";
import type { TargetChange } from "../../schemas/plan.ts";
import { entryOf } from "../../util/maps.ts";
import { entriesIn } from "../cells.ts";
import { hasRows, nameInApplication, targetError } from "../layout.ts";
import type { RoleMemory } from "../memory.ts";
import { assignmentAt, type WantedAssignment } from "../wanted.ts";
import type { Reference } from "../writes.ts";
import { isNameInUse, isRuleOfRole } from "./role-names.ts";
import { type ComparisonState, noteAnomaly, noteIfRejected, noteProblem, offer, type Why } from "./state.ts";
import type { Tenants } from "./tenants.ts";

/** Collects the roles in the application's tables. Each is found by its tenant, and by the name that it has after this change's renames. */

/** One row of a role's list, or one entry of its cell. */
export interface Listed {
  holder: string;
  tenant: string | null;
  held: (string | null)[];
}

/** A role in a tenant, or at the platform. Where there is no table of roles, its key is its name. */
export interface TargetRole {
  role: string;
  tenant: string | null;
  /** The keys of its rows. More than one is a duplicate in the application. */
  keys: string[];
  listed: Listed[];
  remembered?: RoleMemory;
  /** What a new link to this role holds: a key, a name, or a row that is about to be inserted. Without it, no link is written. */
  reference?: Reference;
  /** The policy has a role of this name, but has not been allowed to take over the application's. */
  isContested?: true;
  /** Set if its row is to be deleted. All links to it then go too, for the same reason. */
  whyDeleted?: Why;
}

export interface TargetRoles {
  byTenant: Map<string | null, Map<string, TargetRole>>;
  byKey: Map<string, TargetRole | null>;
  /** By key, the role that a row stood for until the application renamed the row and made a new one with the old name. */
  formerly: Map<string, TargetRole>;
  /** A cache of `assignmentOfLink`, by a link's tenant and the value in its role's column. */
  assignments: Map<string | null, Map<string, WantedAssignment>>;
  /** A role's name after the renames. */
  renamed(tenant: string | null, role: string): string;
}

export function ensureTargetRole({ byTenant }: TargetRoles, tenant: string | null, role: string): TargetRole {
  const targetRoles = entryOf(byTenant, tenant, () => new Map());
  return entryOf(targetRoles, role, () => ({ role, tenant, keys: [], listed: [] }));
}

export const findTargetRole = ({ byTenant }: TargetRoles, tenant: string | null, role: string) =>
  byTenant.get(tenant)?.get(role);

/** The role that an assignment's link points to. By name, that is the tenant's own if it has one, or else the shared one. */
export function targetRoleOf(
  { layout }: ComparisonState,
  targetRoles: TargetRoles,
  { tenant, role, home }: WantedAssignment,
): TargetRole | undefined {
  if (!layout.isByName) return findTargetRole(targetRoles, home, role);
  return findTargetRole(targetRoles, tenant, role) ?? findTargetRole(targetRoles, null, role);
}

function findAssignment(
  { layout }: ComparisonState,
  targetRoles: TargetRoles,
  tenant: string | null,
  held: string,
): WantedAssignment | undefined {
  if (layout.isByName) return assignmentAt(layout, [tenant, targetRoles.renamed(tenant, layout.prefix + held), null]);
  const targetRole = targetRoles.byKey.get(held);
  return targetRole
    ? assignmentAt(layout, [
        layout.assignments?.tenant ? tenant : targetRole.tenant,
        targetRole.role,
        targetRole.tenant,
      ])
    : undefined;
}

/** What a link in the tables means. Undefined, if its role is not there or `where` leaves that out. */
export function assignmentOfLink(
  state: ComparisonState,
  targetRoles: TargetRoles,
  tenant: string | null,
  held: string,
): WantedAssignment | undefined {
  const known = targetRoles.assignments.get(tenant)?.get(held);
  if (known) return known;
  const assignment = findAssignment(state, targetRoles, tenant, held);
  if (assignment) entryOf(targetRoles.assignments, tenant, () => new Map()).set(held, assignment);
  return assignment;
}

/** A role that stays in the target keeps its rows. One that crosses `only` or `except` is removed or added. */
function renamesOf(state: ComparisonState, tenants: Tenants): Map<string, string> {
  const { layout, facts, memory, writes } = state;
  const renames = new Map<string, string>();
  for (const { table, scope, from, to } of state.renames) {
    const tenant = scope === ROOT ? null : tenants.after.tenantKeys.get(scope);
    if (table !== "roles" || tenant === undefined || !hasRows(layout, from) || !hasRows(layout, to)) continue;
    const remembered = tenant === null ? memory.platform : memory.tenants.get(tenant);
    if (!remembered?.roles.some(([role]) => role === from)) continue;

    // A role that cannot be renamed loses its old rows, as if the policy had dropped it.
    if (state.checkName({ kind: "role", name: to, home: scope })) continue;
    const name = nameInApplication(layout, to);
    const isNear = (other?: string | null) => tenant === null || !other || other === tenant;
    const isTaken =
      facts.roles.some(([, called, , at]) => called === name && isNear(at)) ||
      (layout.isByName && facts.rolePermissions.some(([called, at]) => called === name && isNear(at))) ||
      isNameInUse(state, tenant, to);
    const inCode = [from, to].find((role) => layout.traits.rolesInCode?.includes(nameInApplication(layout, role)));
    if (isTaken || inCode) {
      const why = inCode
        ? `the application's code knows ${inCode} by that name`
        : "the application uses that name already";
      const problem = targetError(
        layout.name,
        `${from} cannot become ${to}, as ${why}.`,
        "Keep the name, or choose another.",
      );
      noteProblem(state, { ...problem, at: { table, scope, of: "", name: to, field: "previously" } }, true);
      continue;
    }
    const label = (layout.roles ?? layout.assignments ?? layout.rolePermissions)?.label ?? "";
    const change: TargetChange = {
      op: "rename",
      kind: "role",
      cause: state.cause,
      table: label,
      scope,
      role: to,
      from,
    };
    if (!offer(state, change, !noteIfRejected(state, change))) continue;
    renames.set(keyOf(tenant ?? "", from), to);
    if (layout.isByName)
      writes.renames.push({ from: nameInApplication(layout, from), to: name, tenant: tenant ?? undefined, change });
  }
  return renames;
}

function addRows(state: ComparisonState, targetRoles: TargetRoles): void {
  const { layout, facts, writes } = state;
  const { roles, isByName } = layout;
  const ownerOf = new Map<string | undefined, TargetRole>();
  for (const own of targetRoles.byTenant.values())
    for (const targetRole of own.values()) ownerOf.set(targetRole.remembered?.key, targetRole);
  const called = new Set(facts.roles.map(([, name, , tenant]) => keyOf(tenant ?? "", layout.prefix + name)));

  for (const [key, name, , tenant = null] of facts.roles) {
    if (name === null) {
      targetRoles.byKey.set(key, null);
      continue;
    }
    const written = layout.prefix + name;
    const owner = isByName ? undefined : ownerOf.get(key);
    // A row that was renamed by hand is still the same role, and gets its name back. But if another row has that name now,
    // the application has made its roles anew, and the name decides.
    const isMisnamed =
      owner?.tenant === tenant && owner.role !== written && !called.has(keyOf(tenant ?? "", owner.role));
    const targetRole = isMisnamed
      ? owner
      : ensureTargetRole(targetRoles, tenant, isByName ? targetRoles.renamed(tenant, written) : written);
    targetRole.keys.push(isByName ? nameInApplication(layout, targetRole.role) : key);
    targetRoles.byKey.set(key, targetRole);
    if (owner && owner !== targetRole) targetRoles.formerly.set(key, owner);
    if (!isMisnamed || !roles || state.focus || !hasRows(layout, targetRole.role)) continue;
    const isRenamed = targetRoles.renamed(tenant, written) === targetRole.role;
    const scope = tenant === null ? ROOT : (state.memory.tenants.get(tenant)?.name ?? tenant);
    const cause = isRenamed ? state.cause : "drift";
    const change: TargetChange = {
      op: "rename",
      kind: "role",
      cause,
      table: roles.label,
      scope,
      role: targetRole.role,
      from: written,
    };
    if (isRenamed || offer(state, change))
      writes.roleNames.push({ key, name: nameInApplication(layout, targetRole.role), change });
  }
}

function addLists(state: ComparisonState, targetRoles: TargetRoles): void {
  const { layout, facts } = state;
  const cell = layout.rolePermissions?.cell;
  for (const row of facts.rolePermissions) {
    const [written, tenant, ...held] = row;
    if (layout.traits.sharesNames && !isRuleOfRole(state, row)) continue;
    const targetRole = layout.isByName
      ? ensureTargetRole(targetRoles, tenant, targetRoles.renamed(tenant, layout.prefix + written))
      : targetRoles.byKey.get(written);
    if (targetRole === undefined) noteAnomaly(state, "orphan");
    if (!targetRole) continue;
    const holder = layout.isByName ? nameInApplication(layout, targetRole.role) : written;
    if (!layout.roles && (cell || targetRole.keys.length === 0)) targetRole.keys.push(holder);
    if (!cell) targetRole.listed.push({ holder, tenant, held });
    else
      for (const entry of entriesIn(cell, held[0] ?? null)) targetRole.listed.push({ holder, tenant, held: [entry] });
  }
}

export function collectTargetRoles(state: ComparisonState, tenants: Tenants): TargetRoles {
  const { memory } = state;
  const renames = renamesOf(state, tenants);
  const renamed: TargetRoles["renamed"] = (tenant, role) =>
    renames.size === 0 ? role : (renames.get(keyOf("", role)) ?? renames.get(keyOf(tenant ?? "", role)) ?? role);
  const targetRoles: TargetRoles = {
    byTenant: new Map(),
    byKey: new Map(),
    formerly: new Map(),
    assignments: new Map(),
    renamed,
  };
  for (const [tenant, own] of [[null, memory.platform] as const, ...memory.tenants])
    for (const [role, remembered] of own?.roles ?? [])
      ensureTargetRole(targetRoles, tenant, renamed(tenant, role)).remembered = remembered;
  addRows(state, targetRoles);
  addLists(state, targetRoles);
  return targetRoles;
}
