import { gives, permissionsGiven } from "../../access/roles.ts";
import { didYouMean } from "../../files/suggest.ts";
import { Failure } from "../../policy/findings.ts";
import { hasScope, homeOf, permissionFor, sectionsTo, visible, visibleNames } from "../../policy/lookup.ts";
import { BARE, type Policy, type Table, type Terms } from "../../policy/model.ts";
import { type Address, type Delta, deltaAt, rowGroupsOf, rowsAt, withDeltas } from "../../policy/rows.ts";
import { childOf, declaredScope, lastSegment, parentOf, ROOT } from "../../policy/scope.ts";
import { endOf } from "../../policy/time.ts";
import { canonical } from "../../policy/values.ts";
import { some } from "../../util/words.ts";

/** A new tenant, as the rows that it adds. */

export interface NewTenant {
  name: string;
  admins: string[];
  /** What the admins are given. Left out, the role that makes an admin in this policy. */
  roles?: string[];
  /** Of the admins, for a rule that requires some. */
  attributes?: Record<string, string>;
  /** The tenant whose roles, groups and rules are copied. */
  like?: string;
}

const PEOPLE: Table[] = ["users", "members", "userAssignments"];

function scopeFor(policy: Policy, { name, like }: NewTenant): { scope: string; parent: string } {
  const declared = declaredScope(name);
  if ("problem" in declared) throw new Failure(`That name ${declared.problem}.`);
  const { scope } = declared;
  const taken = [...policy.keys()].find((other) => other.toLowerCase() === scope.toLowerCase());
  if (taken !== undefined) throw new Failure(`There is already a scope ${taken}. Choose another name.`);

  const parent = parentOf(scope) ?? ROOT;
  for (const needed of [parent, like ?? ROOT].filter((other) => !hasScope(policy, other)))
    throw new Failure(`There is no scope ${needed}. ${didYouMean(needed, policy.keys(), "Add it first.")}`);
  if (like !== undefined && parentOf(like) !== parent)
    throw new Failure(
      `${like} does not lie beside ${scope}, so what it refers to may be missing there. Copy one that does.`,
    );
  return { scope, parent };
}

/** The rows of a tenant that name no person, and in words what is left out although it names none. */
function copyOf(policy: Policy, like: string, scope: string, now: number): { rows: Delta[]; leftOut: string[] } {
  const rows: Delta[] = [];
  const leftOut = new Set<string>();
  const isOfGroupAbove = ({ table, name }: Address) =>
    (table === "groupAssignments" || table === "subgroups") && homeOf(policy, "groups", like, name) !== like;

  for (const rowGroup of rowGroupsOf(policy)) {
    if (rowGroup.scope !== like || PEOPLE.includes(rowGroup.table)) continue;
    for (const [name, value] of rowsAt(policy, rowGroup)) {
      if (rowGroup.table === "scopes") leftOut.add(`the scope ${childOf(like, name)}`);
      // Its members would get the new tenant without anyone having asked for that.
      else if (isOfGroupAbove({ ...rowGroup, name })) leftOut.add(`what the outside group ${name} is given`);
      else if (endOf(value as Terms) > now) {
        const row = canonical({ ...value, maintainers: undefined, except: undefined });
        rows.push(deltaAt({ ...rowGroup, scope }, name, undefined, row));
      }
    }
  }
  return { rows, leftOut: [...leftOut] };
}

/** The role that a rule wants every tenant to have a holder of; else the one with which the other tenant is run. */
function adminRole(policy: Policy, scope: string, like: string | undefined): string {
  const sections = sectionsTo(policy, scope);
  const demanded = sections.flatMap(([at, { rules }]) =>
    [...rules.values()].flatMap(({ role, minHolders, perChild }) =>
      role && minHolders && at === (perChild ? parentOf(scope) : scope) ? [role] : [],
    ),
  );
  const model = like === undefined ? undefined : policy.get(like);
  const given = [...(model?.userAssignments.keys() ?? []), ...(model?.groupAssignments.keys() ?? [])];
  const canAssign = (role: string) => gives(policy, { scope, role }, permissionFor(policy, "assignments"), scope);
  const named = sections.flatMap(([, { roles }]) => [...roles.keys()].filter((role) => /^admin$/i.test(role)));
  const tiers = [demanded.filter(canAssign), given.filter(canAssign), demanded, named];
  const candidates = [...new Set(tiers.find((tier) => tier.length > 0))];

  const permissionsOf = (role: string) => permissionsGiven(policy, { scope, role }, scope);
  const covers = (role: string, other: string) =>
    [...permissionsOf(other)].every((name) => permissionsOf(role).has(name));
  const widest = candidates.filter((role) => candidates.every((other) => covers(role, other)));
  // Of equals, such as an owner and an admin, one that only its own holders can hand out has to come first.
  const selfAppointing = widest.filter((role) => visible(policy, "roles", scope, role)?.assignableBy?.includes(role));
  const [only, ...others] =
    [selfAppointing, widest.filter((role) => named.includes(role)), widest].find((tier) => tier.length > 0) ?? [];
  if (only !== undefined && others.length === 0) return only;
  throw new Failure(
    `Say which role the admin gets with --role${candidates.length > 0 ? `: ${some(candidates)}` : ""}.`,
  );
}

export function tenantDeltas(policy: Policy, tenant: NewTenant, now: number): { deltas: Delta[]; leftOut: string[] } {
  const { scope, parent } = scopeFor(policy, tenant);
  const { rows, leftOut } =
    tenant.like === undefined ? { rows: [], leftOut: [] } : copyOf(policy, tenant.like, scope, now);
  const deltas = [deltaAt({ table: "scopes", scope: parent, of: "" }, lastSegment(scope), undefined, BARE), ...rows];
  for (const admin of tenant.admins.filter((user) => homeOf(policy, "users", parent, user) === undefined))
    deltas.push(
      deltaAt({ table: "users", scope, of: "" }, admin, undefined, canonical({ attributes: tenant.attributes })),
    );

  const withTenant = withDeltas(policy, deltas);
  for (const role of tenant.roles ?? [adminRole(withTenant, scope, tenant.like)]) {
    if (!visible(withTenant, "roles", scope, role))
      throw new Failure(
        `There would be no role ${role} in ${scope}. ${didYouMean(role, visibleNames(withTenant, "roles", scope), "")}`.trim(),
      );
    for (const admin of tenant.admins)
      deltas.push(deltaAt({ table: "userAssignments", scope, of: role }, admin, undefined, BARE));
  }
  return { deltas, leftOut };
}
