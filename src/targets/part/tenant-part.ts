import { rostersWith } from "../../access/rosters.ts";
import type { Policy, Section } from "../../policy/model.ts";
import { isRuntime } from "../../policy/ownership.ts";
import { ROOT, tenantOf } from "../../policy/scope.ts";
import { tenantsListing } from "../compare/listings.ts";
import type { Side } from "../compare/state.ts";
import type { Layout } from "../layout.ts";
import type { Facts, LinkRow, Memory, UserMemory } from "../memory.ts";
import { namesToRemember, rememberedListings } from "../names/user-bindings.ts";

/**
 * A tenant's write compares only that tenant's part of a target, with a policy that has only the platform and that tenant.
 *
 *   whose rows to read                                     focus.ts, and `usersOfTenants` below
 *   what was read, less what is other tenants'             `narrowToTenants` below
 *   what to remember, laid over other tenants' writes      merge.ts
 *
 * The comparison in between hardly knows of this: it sees an application that has no other tenant.
 */

export interface TenantPart {
  tenants: ReadonlySet<string>;
  /** The application's keys for those tenants. */
  keys: ReadonlySet<string>;
  /** The names whose accounts were looked for. */
  users: ReadonlySet<string>;
  /** The whole store. Other tenants may have changed since, so it serves only for what is slow to change. */
  store: Side;
}

/** Whether the platform's own users can have rows in a tenant, or be kept from theirs by it. */
function concernsPlatformUsers({ roleTenancy, assignmentTenancy }: Layout, sections: Section[]): boolean {
  return (
    roleTenancy === "required" ||
    assignmentTenancy === "required" ||
    sections.some((it) => it.extensions.size + it.permissions.size + it.groupAssignments.size + it.subgroups.size > 0)
  );
}

/** Everyone whose rows a change to some tenants can reach. `policies` have no other tenant. */
export function usersOfTenants(layout: Layout, policies: Policy[]): Set<string> {
  const users = new Set<string>();
  const add = (...lists: Iterable<ReadonlyMap<string, unknown>>[]) => {
    for (const rosters of lists) for (const roster of rosters) for (const user of roster.keys()) users.add(user);
  };
  const sections = policies.flatMap((policy) =>
    [...policy].flatMap(([scope, section]) => (scope === ROOT ? [] : section)),
  );
  for (const it of sections) add([it.users, it.suspensions], it.members.values(), it.userAssignments.values());
  for (const policy of concernsPlatformUsers(layout, sections) ? policies : []) {
    const platform = policy.get(ROOT);
    if (!platform) continue;
    add(
      platform.members.values(),
      platform.userAssignments.values(),
      platform.defaultRoles.size > 0 ? [platform.users] : [],
    );
  }
  return users;
}

function keysOfTenants(layout: Layout, facts: Facts, memory: Memory, tenants: ReadonlySet<string>): Set<string> {
  if (!layout.tenants) return new Set(tenants);
  const bound = [...memory.tenants].flatMap(([key, { name }]) => (name !== null && tenants.has(name) ? key : []));
  const called = facts.tenants.filter(
    ([key, name, , , hiddenName]) => tenants.has(name ?? hiddenName ?? ROOT) && memory.tenants.get(key)?.name == null,
  );
  return new Set([...bound, ...called.map(([key]) => key)]);
}

/** Says for which tenants a binding of release 0.2 counts, while that can still be told from the whole store. */
export function withNotedBinding(memory: UserMemory, store: Side): UserMemory {
  return { ...memory, ...namesToRemember(rememberedListings(memory, (name) => tenantsListing(store, name))) };
}

function narrowUser(layout: Layout, whole: UserMemory, { tenants, keys, store }: TenantPart): UserMemory {
  const isOurs = (key: string | null) => key === null || keys.has(key);
  const parked = whole.parked?.filter(({ place }) => isOurs(place[0]));
  const listings = rememberedListings(whole, (name) => (layout.users ? tenantsListing(store, name) : []))
    .map(({ name, tenants: boundIn }) => ({ name, tenants: boundIn.filter((it) => it === ROOT || tenants.has(it)) }))
    .filter((listing) => listing.tenants.length > 0);
  return {
    ...(layout.users ? namesToRemember(listings) : { name: whole.name }),
    given: whole.given.filter(([tenant]) => isOurs(tenant)),
    parked: parked?.length ? parked : undefined,
  };
}

function isListedInFiles({ declared }: Side, user: string): boolean {
  return rostersWith(declared, user).some(({ table, users }) => table === "users" && !isRuntime(users.get(user)));
}

/** Takes out what was read and is another tenant's. Of that, only the spellings of names still matter. */
export function narrowToTenants(
  layout: Layout,
  { facts, memory }: { facts: Facts; memory: Memory },
  asked: Omit<TenantPart, "keys">,
): { facts: Facts; memory: Memory; part: TenantPart } {
  const part = { ...asked, keys: keysOfTenants(layout, facts, memory, asked.tenants) };
  const isOurs = (key: string | null = null) => key === null || part.keys.has(key);
  const isOurLink = ([, tenant]: LinkRow) => isOurs(tenant);
  const ofUsers = [...facts.assignments, ...facts.userPermissions].filter((row) => !isOurLink(row));
  const tenantKeys = [
    ...[...ofUsers, ...facts.rolePermissions].map(([, key]) => key),
    ...facts.roles.map(([, , , key]) => key),
  ];
  const countsElsewhere = (user: string) => !memory.users.get(user)?.given.length || isListedInFiles(part.store, user);
  const { platform } = memory;
  return {
    part,
    facts: {
      ...facts,
      roles: facts.roles.filter(([, , , tenant]) => isOurs(tenant)),
      rolePermissions: facts.rolePermissions.filter(isOurLink),
      assignments: facts.assignments.filter(isOurLink),
      userPermissions: facts.userPermissions.filter(isOurLink),
      namesElsewhere: {
        permission: facts.namesElsewhere?.permission ?? [],
        tenant: layout.tenants
          ? []
          : [...new Set(tenantKeys)].flatMap((key) => (key == null || isOurs(key) ? [] : key)),
        user: layout.users ? [] : [...new Set(ofUsers.map(([user]) => user))].filter(countsElsewhere),
      },
    },
    memory: {
      platform: platform && {
        ...platform,
        permissions: platform.permissions?.filter(([scope]) => part.tenants.has(tenantOf(scope))),
      },
      tenants: memory.tenants,
      users: new Map(Array.from(memory.users, ([key, user]) => [key, narrowUser(layout, user, part)])),
    },
  };
}
