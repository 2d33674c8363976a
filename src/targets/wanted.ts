import { type Grant, grantsInForce } from "../access/grants.ts";
import { rolesWithin } from "../access/roles.ts";
import type { Roster } from "../access/roster-index.ts";
import { rostersWith } from "../access/rosters.ts";
import { type Finding, finding } from "../policy/findings.ts";
import { homeOf } from "../policy/lookup.ts";
import type { Policy } from "../policy/model.ts";
import { joined, named, type Phrase, phrase, someOf } from "../policy/phrases.ts";
import { ROOT, tenantOf } from "../policy/scope.ts";
import { FOR_GOOD } from "../policy/time.ts";
import { lineOf } from "../rules/rules.ts";
import { groupBy, memoized } from "../util/maps.ts";
import { hasRows, type Layout } from "./layout.ts";
import type { Place } from "./memory.ts";
import type { NameCheck } from "./names/usable.ts";
import type { Listing } from "./names/user-bindings.ts";
import { isRuntimeGrant } from "./runtime-rows.ts";
import {
  assignsRolesItself,
  givesLessIn,
  givesMoreIn,
  listOf,
  needsOwnRow,
  type Projection,
  platformOnlyIn,
  rolesGivenFor,
  tenantsOf,
  UNDECLARED,
} from "./wanted-roles.ts";

/** What the policy gives one user, as rows. What the tables cannot hold is an error, and never a guess. */

/** A role that a user holds in one tenant of the application. It has the fields of a `Place`. */
export interface WantedAssignment {
  tenant: string | null;
  role: string;
  home: string | null;
}

/** The `home` of a flag, such as `is_superuser`. No tenant has this key, so a flag differs from a role's row of the same name. */
const FLAG = "\u0001flag";
export const flagAssignment = (layout: Layout, role: string) => assignmentAt(layout, [null, role, FLAG]);
export const isFlag = ({ home }: WantedAssignment) => home === FLAG;

/**
 * Equal assignments are always the same object, so they can be keys of a map. Where links hold a role's name, they cannot say
 * whether the shared row or the tenant's own is meant, so `home` is left out.
 */
export const assignmentAt = (layout: Layout, [tenant, role, home]: Place): WantedAssignment =>
  internedAssignment(layout, tenant, role, layout.isByName && home !== FLAG ? null : home);

const internedAssignment = memoized(
  (_: Layout, tenant: string | null, role: string, home: string | null): WantedAssignment => ({
    tenant,
    role,
    home,
  }),
);

export interface View extends Projection {
  now: number;
  checkName: NameCheck;
  /** The key of each tenant of the policy that the target has. */
  tenantKeys: ReadonlyMap<string, string>;
  /** Each tenant of the application, with its scope. */
  tenants: [key: string, scope: string][];
}

type Objection = [cause: Phrase, hint: Phrase];

/** The rows that one grant of the policy needs, and the reasons why the tables cannot hold it. */
interface Expansion {
  /** Each with the scope whose permissions its role's row holds: the tenant's for its own row, or else the platform's. */
  assignments: [WantedAssignment, listedAt: string][];
  objections: Objection[];
}

const NO_TENANT_ON_ROLES = phrase`Map roles.tenant, or leave the role out with except.`;

function objectionInTenant(view: View, tenant: string, role: string): Objection | undefined {
  const { layout } = view;
  if (layout.flags.has(role)) return [phrase`a flag holds in every tenant`, phrase`Give it at the platform.`];
  if (tenantOf(tenant) !== tenant)
    return [phrase`it knows no scope below a tenant`, phrase`Give it in ${named.scope(tenantOf(tenant))}.`];
  if (layout.assignmentTenancy === "none" && !layout.roles?.tenant)
    return [phrase`its assignments have no tenant`, phrase`Map assignments.tenant, or give it at the platform.`];
  const wouldGetSharedRow = layout.isByName && layout.roleTenancy === "optional" && givesLessIn(view, tenant, role);
  if (wouldGetSharedRow || (layout.roleTenancy === "none" && needsOwnRow(view, tenant, role)))
    return [phrase`the role needs a row of its own in ${named.scope(tenant)}, and cannot have one`, NO_TENANT_ON_ROLES];
  return undefined;
}

function expandInTenant(view: View, tenant: string, role: string, { assignments, objections }: Expansion): void {
  const [objection, key] = [objectionInTenant(view, tenant, role), view.tenantKeys.get(tenant)];
  if (objection) objections.push(objection);
  if (objection || key === undefined) return;
  const isOwn = needsOwnRow(view, tenant, role);
  assignments.push([assignmentAt(view.layout, [key, role, isOwn ? key : null]), isOwn ? tenant : ROOT]);
}

function expandAtPlatform(view: View, role: string, { assignments, objections }: Expansion): void {
  const { layout, policy } = view;
  const { roleTenancy, assignmentTenancy } = layout;
  const want = (tenant: string | null, listedAt: string) =>
    assignments.push([assignmentAt(layout, [tenant, role, listedAt === ROOT ? null : tenant]), listedAt]);
  if (layout.flags.has(role)) return void assignments.push([flagAssignment(layout, role), ROOT]);

  const platformOnly = assignsRolesItself(view) ? [] : platformOnlyIn(view, role);
  const widened = tenantsOf(policy).filter((tenant) => givesMoreIn(view, tenant, role));
  if (roleTenancy === "none" && widened.length > 0)
    objections.push([
      phrase`the role gives more in ${someOf(widened.map(named.scope))}, and has one row for all`,
      NO_TENANT_ON_ROLES,
    ]);
  if (roleTenancy === "required" && platformOnly.length > 0) {
    const cause = phrase`each row of a role is a tenant's, and so cannot hold ${someOf(platformOnly.map(named.permission))}`;
    return void objections.push([cause, phrase`Move what is platformOnly to a role that is left out with except.`]);
  }

  const isSpread = roleTenancy === "required" || assignmentTenancy === "required";
  if (!isSpread) want(null, ROOT);
  for (const [key, scope] of isSpread || widened.length > 0 ? view.tenants : []) {
    // With one row for all, the role still gives what it gives everywhere. A tenant must not be able to stop that.
    const givesMore = roleTenancy !== "none" && scope !== UNDECLARED && givesMoreIn(view, scope, role);
    const isOwn = roleTenancy === "required" || givesMore;
    if (isOwn) want(key, scope);
    if (isSpread && (!isOwn || platformOnly.length > 0)) want(key, ROOT);
  }
}

export const expandRole = memoized((view: View, scope: string, held: string): Expansion => {
  const expansion: Expansion = { assignments: [], objections: [] };
  for (const role of rolesGivenFor(view, scope, held)) {
    if (!view.layout.assignments && !view.layout.flags.has(role)) continue;
    const home = homeOf(view.policy, "roles", scope, role) ?? ROOT;
    if (hasRows(view.layout, role) && view.checkName({ kind: "role", name: role, home })) continue;
    if (scope === ROOT) expandAtPlatform(view, role, expansion);
    else expandInTenant(view, scope, role, expansion);
  }
  return expansion;
});

export interface Wanted {
  /** Each with the time at which it ends. */
  assignments: Map<WantedAssignment, number>;
  /** Roles that compete for a cell of `one`. Whichever is in the cell stays, and no other is written. */
  disputed?: Set<WantedAssignment>;
  problems: Finding[];
  /** The scopes in which the user is given something that the target gets. */
  scopes: string[];
}

interface Candidate {
  assignment: WantedAssignment;
  list: readonly string[];
  user: string;
  grant: Grant;
}

function inexpressible({ layout, policy }: View, user: string, grant: Grant, [cause, hint]: Objection): Finding {
  const text = phrase`The target ${named.target(layout.name)} cannot give ${named.role(grant.role)} to ${named.user(user)} ${named.inScope(grant.scope)}: ${cause}.`;
  return finding("inexpressible", text, hint, lineOf(policy, user, grant));
}

/** The roles that no other of them includes, and a default role only if there is no other. */
function topsAmong({ policy }: View, candidates: Candidate[]): Candidate[] {
  const covers = (outer: Candidate, inner: Candidate) =>
    rolesWithin(policy, outer.grant.scope, outer.assignment.role).has(inner.assignment.role) &&
    inner.list.every((permission) => outer.list.includes(permission));
  const tops = candidates.filter((it) => !candidates.some((other) => covers(other, it) && !covers(it, other)));
  const assigned = tops.filter(({ grant }) => grant.source.table !== "defaultRoles");
  return [...new Map((assigned.length > 0 ? assigned : tops).map((top) => [top.assignment, top])).values()];
}

function candidatesOf(view: View, user: string, grant: Grant): Candidate[] {
  return expandRole(view, grant.scope, grant.role)
    .assignments.filter(([{ role }]) => !view.layout.flags.has(role))
    .map(([assignment, listedAt]) => ({ assignment, list: listOf(view, listedAt, assignment.role), user, grant }));
}

/** The roles that could have a cell. If all but one come of run-time rows, that one has it. */
function winnersAmong(view: View, cell: Candidate[]): WantedAssignment[] {
  const tops = topsAmong(view, cell);
  const ofFiles = tops.length > 1 ? tops.filter(({ user, grant }) => !isRuntimeGrant(view.policy, user, grant)) : [];
  return (ofFiles.length === 1 ? ofFiles : tops).map(({ assignment }) => assignment);
}

function keepOneInEachCell(view: View, candidates: Candidate[], wanted: Wanted): void {
  const { layout } = view;
  for (const cell of groupBy(
    candidates,
    ({ assignment }) => layout.assignments?.tenant && assignment.tenant,
  ).values()) {
    if (cell.length === 1) continue;
    const tops = winnersAmong(view, cell);
    for (const { assignment } of cell) {
      if (tops.length > 1) wanted.disputed = (wanted.disputed ?? new Set()).add(assignment);
      else if (assignment !== tops[0]) wanted.assignments.delete(assignment);
    }
    // A temporary role may include two others that do not include each other. They then clash once it has ended.
    const ends = new Set(cell.map(({ grant }) => grant.ends).filter((end) => end !== FOR_GOOD));
    const clash = [view.now, ...ends]
      .map((moment) =>
        topsAmong(
          view,
          cell.filter(({ grant }) => grant.ends > moment),
        ),
      )
      .find((left) => left.length > 1);
    const last = clash?.findLast(({ grant }) => grant.scope !== ROOT) ?? clash?.[0];
    if (!clash || !last) continue;
    const roles = clash.map(({ assignment }) => assignment.role).sort();
    const cause = phrase`one cell cannot hold ${joined(roles.map(named.role), " and ")}`;
    wanted.problems.push(
      inexpressible(view, last.user, last.grant, [cause, phrase`Give one role that includes the others.`]),
    );
  }
}

export function rostersOf(policy: Policy, { name, tenants }: Listing): Roster[] {
  return rostersWith(policy, name).filter(({ scope }) => tenants.includes(tenantOf(scope)));
}

/** What one account is to have. A name that the application would misread gets nothing. */
export function wantedBy(view: View, listings: readonly Listing[]): Wanted {
  const { layout, policy, now } = view;
  const wanted: Wanted = { assignments: new Map(), problems: [], scopes: [] };
  const candidates: Candidate[] | undefined = layout.assignments?.cell?.kind === "one" ? [] : undefined;
  for (const { name, tenants } of listings) {
    const usable = tenants.filter((home) => !view.checkName({ kind: "user", name, home }));
    for (const grant of grantsInForce(policy, name, now, rostersOf(policy, { name, tenants: usable }))) {
      const { assignments, objections } = expandRole(view, grant.scope, grant.role);
      for (const [assignment] of assignments)
        wanted.assignments.set(assignment, Math.max(grant.ends, wanted.assignments.get(assignment) ?? 0));
      for (const objection of objections) wanted.problems.push(inexpressible(view, name, grant, objection));
      if (rolesGivenFor(view, grant.scope, grant.role).length > 0 && !wanted.scopes.includes(grant.scope))
        wanted.scopes.push(grant.scope);
      candidates?.push(...candidatesOf(view, name, grant));
    }
  }
  if (candidates) keepOneInEachCell(view, candidates, wanted);
  return wanted;
}
