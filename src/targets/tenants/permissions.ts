import { permissionsGiven } from "../../access/roles.ts";
import type { Edit } from "../../changes/edits.ts";
import { type Finding, finding } from "../../policy/findings.ts";
import { homeOf } from "../../policy/lookup.ts";
import type { Policy } from "../../policy/model.ts";
import { keyOf } from "../../policy/names.ts";
import { isRuntime } from "../../policy/ownership.ts";
import { named, phrase, someOf } from "../../policy/phrases.ts";
import { inScope, ROOT, tenantOf } from "../../policy/scope.ts";
import { without } from "../../policy/values.ts";
import { memoized } from "../../util/maps.ts";
import { some } from "../../util/words.ts";
import { entriesIn } from "../cells.ts";
import type { ComparisonInput, Outcome } from "../compare/state.ts";
import { addressOfTarget, hasRows, type Layout } from "../layout.ts";
import type { AllowedPermission, PlatformMemory } from "../memory.ts";
import { type AllowedPermissions, tenantsOf } from "../wanted-roles.ts";
import { gainsIn } from "./gains.ts";

/**
 * An application's code can give power to a permission's name, so one that a tenant defines reaches a target only once
 * someone with `*` at the platform has made a change that names it. That is remembered. Until then no role's list in the
 * target has it, so no other change can write it in passing, or is held up by it.
 */

type Reading = Pick<ComparisonInput, "layout" | "facts" | "memory">;
type Named = [scope: string, permission: string];

const keyed = (entries: AllowedPermission[]): AllowedPermissions =>
  new Map(entries.map((entry) => [keyOf(entry[0], entry[1]), entry]));

const isUnchecked = (entry: AllowedPermission | undefined) => entry?.[2] === "unchecked";

const isTenantsOwn = (policy: Policy, [scope, name]: Named | AllowedPermission) =>
  scope !== ROOT && tenantOf(scope) === scope && homeOf(policy, "permissions", scope, name) === scope;

const permissionsOfTenants = (policy: Policy) =>
  tenantsOf(policy)
    .flatMap((scope) => Array.from(policy.get(scope)?.permissions.keys() ?? [], (name): Named => [scope, name]))
    .filter((named) => isTenantsOwn(policy, named));

/** The permissions in the rows of the roles that the policy has in tenants. */
function writtenIn({ layout, facts, memory }: Reading): Set<string> {
  const link = layout.rolePermissions;
  const names = new Map(facts.permissions.map(([key, name]) => [key, name]));
  const scopes = new Map<string, string | null>();
  for (const [tenant, { name, roles }] of memory.tenants)
    for (const [role, { key }] of roles) scopes.set(layout.isByName ? keyOf(tenant, role) : (key ?? ""), name);

  const written = new Set<string>();
  for (const [holder, tenant, ...held] of facts.rolePermissions) {
    const scope = scopes.get(layout.isByName ? keyOf(tenant ?? "", layout.prefix + holder) : holder);
    if (!link || !scope) continue;
    const name = layout.permissions ? names.get(held[0] ?? "") : held.join(link.separator);
    for (const it of link.cell ? entriesIn(link.cell, held[0] ?? null) : [name]) written.add(keyOf(scope, it ?? ""));
  }
  return written;
}

/** With no look at the tables, each permission from the time of release 0.2 is taken to be in them. */
export function allowedAsRemembered(platform: PlatformMemory | undefined, policy: Policy): AllowedPermissions {
  return keyed(platform?.permissions ?? permissionsOfTenants(policy).map((named) => [...named, "unchecked"]));
}

/** What is allowed without the change. An upgrade takes no access away, so what 0.2 wrote stays, marked as unchecked. */
export function allowedSoFar(read: Reading & Pick<ComparisonInput, "focus">, policy: Policy): AllowedPermissions {
  const allowed = allowedAsRemembered(read.memory.platform, policy);
  if (read.memory.platform?.permissions || read.focus) return allowed;
  const written = writtenIn(read);
  return new Map([...allowed].filter(([key]) => written.has(key)));
}

/** Whoever adds a target holds `*`, and its plan shows them what the files give. */
export function allowedInNewTarget(policy: Policy): AllowedPermissions {
  const isInFiles = ([scope, name]: Named) => !isRuntime(policy.get(scope)?.permissions.get(name));
  return keyed(permissionsOfTenants(policy).filter(isInFiles));
}

/** All that the target's roles give in a tenant. */
const givenIn = memoized((policy: Policy, layout: Layout, scope: string) => {
  const roles = [ROOT, scope].flatMap((at) => [...(policy.get(at)?.roles.keys() ?? [])]);
  const inTarget = layout.rolePermissions ? roles.filter((role) => hasRows(layout, role)) : [];
  return new Set(inTarget.flatMap((role) => [...permissionsGiven(policy, { scope, role }, scope)]));
});

/** The permissions that an edit defines or newly lists, and whether it asks for more than there was. */
function namedBy({ table, name, before, after }: Edit): { names: string[]; isNew: boolean } {
  if (after && table === "permissions") return { names: [name], isNew: !before };
  const isList = table === "roles" || table === "extensions";
  return { names: isList ? without(after?.permissions ?? [], before?.permissions ?? []) : [], isNew: true };
}

/** What is allowed with the edits, and the refusals of those that ask for a permission without the authority. */
export function allowPermissions(
  { layout, after, rule }: Pick<ComparisonInput, "layout" | "after" | "rule">,
  soFar: AllowedPermissions,
  edits: readonly Edit[],
): { allowed: AllowedPermissions; refusals: Finding[] } {
  const allowed = new Map([...soFar].filter(([, entry]) => isTenantsOwn(after.declared, entry)));
  const refusals = new Map<string, Finding>();
  for (const edit of edits) {
    const [{ table, scope, of, name }, { names, isNew }] = [edit, namedBy(edit)];
    const isOpen = (it: string) => !allowed.has(keyOf(scope, it)) || isUnchecked(allowed.get(keyOf(scope, it)));
    const open = names.filter((it) => isTenantsOwn(after.declared, [scope, it]) && isOpen(it));
    if (open.length === 0) continue;
    const asked = open.filter((it) => !allowed.has(keyOf(scope, it)) && givenIn(after.policy, layout, scope).has(it));
    const action = phrase`put ${someOf(asked.map(named.permission))} in the target ${named.target(layout.name)}, whose code may give power to any permission's name`;
    const ruling = rule({ action, scope, at: { table, scope, of, name }, isCausedByThisChange: true });
    if (ruling.isGranted) for (const it of open) allowed.set(keyOf(scope, it), [scope, it]);
    else if (isNew && asked.length > 0 && ruling.refusal) refusals.set(keyOf(scope, ...asked), ruling.refusal);
  }
  return { allowed, refusals: [...refusals.values()] };
}

const HOW_TO_ALLOW = "To allow one, someone with * at the platform changes its description, or adds it to a role.";

export function warnOfPermissions(layout: Layout, policy: Policy, allowed: AllowedPermissions): Finding[] {
  const warn = (found: (Named | AllowedPermission)[], cause: string, hint: string) => {
    const names = some(found.map(([scope, name]) => `${name} ${inScope(scope)}`).sort());
    return found.length > 0 ? [finding("left-alone", `${cause}: ${names}.`, hint, addressOfTarget(layout.name))] : [];
  };
  const withheld = permissionsOfTenants(policy).filter(
    ([scope, name]) => !allowed.has(keyOf(scope, name)) && givenIn(policy, layout, scope).has(name),
  );
  const unchecked = [...allowed.values()].filter(isUnchecked);
  return [
    ...warn(withheld, `The target ${layout.name} does not get these permissions of tenants`, HOW_TO_ALLOW),
    ...warn(
      unchecked,
      `The target ${layout.name} has permissions of tenants from before that needed * at the platform`,
      `Remove any that the application's code gives power to. ${HOW_TO_ALLOW}`,
    ),
  ];
}

/** The permissions that no role's list has in a tenant, as they are withheld or pending. */
function unwrittenIn({ layout, after, memory, focus }: ComparisonInput, { pending }: Outcome, tenant: string) {
  const own = layout.rolePermissions ? [...(after.policy.get(tenant)?.permissions.keys() ?? [])] : [];
  const withheld = own.filter((name) => !after.allowed?.has(keyOf(tenant, name)));
  // With a focus no list was read, so this goes by what is remembered.
  const remembered = focus ? [memory.platform, ...[...memory.tenants.values()].filter((it) => it.name === tenant)] : [];
  const owed = remembered.flatMap((it) => it?.roles ?? []).flatMap(([, role]) => role.owed ?? []);
  return new Set([...withheld, ...owed, ...[...pending.values()].flatMap(({ permission }) => permission ?? [])]);
}

/** What a change gives in a tenant, to a role or a user, and the target does not get. The tenant may read this. */
export function warnOfUnwrittenPermissions(input: ComparisonInput, outcome: Outcome, tenant: string): Finding[] {
  const { layout, before, after } = input;
  const unwritten = unwrittenIn(input, outcome, tenant);
  if (!before || unwritten.size === 0) return [];
  const unwrittenOf = (policy: Policy, role: string) =>
    [...permissionsGiven(policy, { scope: tenant, role }, tenant)].filter(
      (name) => unwritten.has(name) && givenIn(after.policy, layout, tenant).has(name),
    );
  const ofRoles = [ROOT, tenant]
    .flatMap((at) => [...(after.policy.get(at)?.roles.keys() ?? [])].filter((role) => hasRows(layout, role)))
    .flatMap((role) => without(unwrittenOf(after.policy, role), unwrittenOf(before.policy, role)));
  const ofUsers = gainsIn(input, tenant, (policy, { role }) => unwrittenOf(policy, role)).map(({ name }) => name);
  const names = [...new Set([...ofRoles, ...ofUsers])].sort();
  if (names.length === 0) return [];
  const cause = phrase`Pending: the application does not get ${someOf(names.map(named.permission))} ${named.inScope(tenant)} yet.`;
  return [finding("pending", cause, phrase`Ask someone with * at the platform to allow or add it there.`)];
}
