import { layersOf } from "../util/layered-map.ts";
import { entryOf, groupBy, memoized, pushTo } from "../util/maps.ts";
import { memoizedByDefinitions, shareDefinitions } from "./definitions.ts";
import type { NamedRows, NamedTable, Policy, Section, Terms } from "./model.ts";
import { keyOf } from "./names.ts";
import { EVERYTHING } from "./patterns.ts";
import { compareScopes, isWithin, lastSegment, parentOf, pathTo, ROOT, tenantOf } from "./scope.ts";

const SETTING_DEFAULTS = { unmanaged: "remove", unmanagedScopes: "remove", maxRemoval: "25%" };

/** The sections that apply at a scope, from the platform down. */
export const sectionsTo = memoized((policy: Policy, scope: string): [string, Section][] =>
  pathTo(scope).flatMap((at) => {
    const section = policy.get(at);
    return section ? [[at, section]] : [];
  }),
);

/** The scope that defines what `name` means at `scope`. */
export function homeOf(policy: Policy, table: NamedTable, scope: string, name: string): string | undefined {
  return sectionsTo(policy, scope).find(([, section]) => section[table].has(name))?.[0];
}

export function visible<T extends NamedTable>(
  policy: Policy,
  table: T,
  scope: string,
  name: string,
): NamedRows[T] | undefined {
  for (const [, section] of sectionsTo(policy, scope)) {
    const thing = section[table].get(name);
    if (thing) return thing as NamedRows[T];
  }
  return undefined;
}

export function visibleNames(policy: Policy, table: NamedTable, scope: string): string[] {
  return [...new Set(sectionsTo(policy, scope).flatMap(([, section]) => [...section[table].keys()]))];
}

export function hasScope(policy: Policy, scope: string): boolean {
  const parent = parentOf(scope);
  return parent === undefined || (policy.get(parent)?.scopes.has(lastSegment(scope)) ?? false);
}

const knownSuspensions = new WeakMap<Policy, ReadonlyMap<string, string[]>>();

/** For each suspended user the scopes of their suspensions, highest first. */
export function suspensionsIn(policy: Policy): ReadonlyMap<string, string[]> {
  return entryOf(knownSuspensions, policy, () => {
    const scopes = new Map<string, string[]>();
    for (const [scope, { suspensions }] of policy) for (const user of suspensions.keys()) pushTo(scopes, user, scope);
    for (const own of scopes.values()) own.sort(compareScopes);
    return scopes;
  });
}

/** For a policy with the same suspensions as an earlier one, which spares it a look at every scope. */
export function shareSuspensions(policy: Policy, from: Policy): void {
  knownSuspensions.set(policy, suspensionsIn(from));
}

/** The highest suspension that takes away what a user is given at a scope. What is given above a suspension stays. */
export function suspensionOver(policy: Policy, user: string, givenAt: string): string | undefined {
  return suspensionsIn(policy)
    .get(user)
    ?.find((scope) => isWithin(givenAt, scope));
}

export function isSuspended(policy: Policy, user: string, givenAt: string): boolean {
  return suspensionOver(policy, user, givenAt) !== undefined;
}

export function settingAt(policy: Policy, scope: string, setting: keyof typeof SETTING_DEFAULTS): string {
  const nearest = sectionsTo(policy, scope).findLast(([, section]) => section.settings.has(setting));
  return String(nearest?.[1].settings.get(setting)?.value ?? SETTING_DEFAULTS[setting]);
}

export function attributeAt(policy: Policy, scope: string, user: string, key: string): string | undefined {
  for (const [, section] of sectionsTo(policy, scope).toReversed()) {
    const attributes = section.users.get(user)?.attributes;
    if (attributes && Object.hasOwn(attributes, key)) return attributes[key];
  }
  return undefined;
}

/** The declared application whose name and a slash start `name`; of two, the longer. */
export function applicationOf(policy: Policy, name: string): string | undefined {
  const applications = policy.get(ROOT)?.applications;
  for (let slash = name.lastIndexOf("/"); slash > 0; slash = name.lastIndexOf("/", slash - 1)) {
    if (applications?.has(name.slice(0, slash))) return name.slice(0, slash);
  }
  return undefined;
}

const scopesByTenant = memoized((policy: Policy) => groupBy(policy.keys(), tenantOf));

/** A tenant's sections, found with no look at those of the others. */
function sectionsOfTenant(policy: Policy, tenant: string): [string, Section][] {
  const { base, changed } = layersOf(policy);
  const added = [...changed.keys()].filter((scope) => !base.has(scope) && tenantOf(scope) === tenant);
  return (scopesByTenant(base).get(tenant) ?? []).concat(added).map((scope) => [scope, policy.get(scope) as Section]);
}

const sectionsByAncestor = memoized((policy: Policy, tenant: string) => {
  const below = new Map<string, [string, Section][]>();
  for (const entry of sectionsOfTenant(policy, tenant))
    for (const scope of pathTo(entry[0]).slice(1, -1)) pushTo(below, scope, entry);
  return below;
});

const sectionsBelowPlatform = memoized((policy: Policy) => [...policy].filter(([scope]) => scope !== ROOT));

/** The sections strictly below a scope. */
export function sectionsBelow(policy: Policy, scope: string): [string, Section][] {
  if (scope === ROOT) return sectionsBelowPlatform(policy);
  return sectionsByAncestor(policy, tenantOf(scope)).get(scope) ?? [];
}

/** The part of a policy that has a say at a scope or below it. */
export function policyAround(policy: Policy, scope: string): Policy {
  return scope === ROOT ? policy : new Map([...policy].filter(([at]) => isWithin(at, scope) || isWithin(scope, at)));
}

const MOST_PARTS_REMEMBERED = 64;

/** By its tenants, the first part that was taken since a role or a group last changed. */
const firstParts = memoizedByDefinitions((_: Policy) => new Map<string, Policy>());

/** A server takes a tenant's part anew for each write. This spares it working out again what the roles and groups give. */
function shareWithEarlierPart(policy: Policy, tenants: ReadonlySet<string>, part: Policy): void {
  const [parts, key] = [firstParts(policy), keyOf(...tenants)];
  const first = parts.get(key);
  if (first) shareDefinitions(part, first);
  else {
    if (parts.size >= MOST_PARTS_REMEMBERED) parts.clear();
    parts.set(key, part);
  }
}

/** The platform and some tenants, as if there were no others. */
export function policyOfTenants(policy: Policy, tenants: ReadonlySet<string>): Policy {
  const platform = policy.get(ROOT);
  if (!platform || tenants.has(ROOT)) return policy;
  const scopes = new Map(
    [...tenants].flatMap((tenant) => {
      const row = platform.scopes.get(tenant);
      return row ? [[tenant, row] as const] : [];
    }),
  );
  const part = new Map([[ROOT, { ...platform, scopes }]]);
  for (const tenant of tenants)
    for (const [scope, section] of sectionsOfTenant(policy, tenant)) part.set(scope, section);
  shareWithEarlierPart(policy, tenants, part);
  return part;
}

export function targetsOf(policy: Policy): ReadonlyMap<string, NamedRows["targets"]> {
  return policy.get(ROOT)?.targets ?? new Map();
}

/** The permission for the first of these actions that `governance` names. */
export function permissionFor(policy: Policy, ...actions: string[]): string {
  const governance = policy.get(ROOT)?.governance;
  return actions.map((action) => governance?.get(action)?.permission).find(Boolean) ?? EVERYTHING;
}

function hasExpiry(rows: Map<string, Terms>): boolean {
  for (const { expires } of rows.values()) if (expires) return true;
  return false;
}

export const hasExpiringRows = memoized(({ members, userAssignments, groupAssignments }: Section) =>
  [members, userAssignments, groupAssignments].some((table) => [...table.values()].some((rows) => hasExpiry(rows))),
);
