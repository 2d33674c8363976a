import { ROOT } from "../../policy/scope.ts";
import { pushTo } from "../../util/maps.ts";
import type { UserMemory } from "../memory.ts";
import type { Directory, Match } from "./directory.ts";

/**
 * A user's name is bound to the first account that matches it, and then stays with that account, whatever the application
 * calls it and whoever takes the name. Each tenant binds its names for itself, as anyone can list any name in a tenant of
 * their own. Only the platform's binding counts elsewhere: a tenant that starts to list one of its users means that user.
 */

/** A name, as some tenants list it. The platform counts as one. */
export interface Listing {
  name: string;
  tenants: readonly string[];
}

export interface UserBindings {
  /** The names that are bound to a key, in the tenants that still list them. */
  listingsOf(key: string): Listing[];
  /** The keys that a name is bound to, in any tenant. */
  keysBoundTo(name: string): readonly string[];
  /** Whether exactly one key is remembered under a name. */
  hasOneAccount(name: string): boolean;
  matchOf(name: string, tenant: string): Match;
}

interface Source {
  directory: Directory;
  remembered: ReadonlyMap<string, UserMemory>;
  /** The tenants that list a name, or have suspended it. */
  tenantsListing(name: string): readonly string[];
  /** The same without the change. Release 0.2 did not note whose a binding was, so it counts for these. */
  earlierTenantsListing(name: string): readonly string[];
}

/** What is remembered of an account's names. */
export function namesToRemember([first, ...others]: Listing[]): Pick<UserMemory, "name" | "boundIn" | "otherNames"> {
  return { name: first?.name ?? null, boundIn: first?.tenants, otherNames: others.length > 0 ? others : undefined };
}

export function rememberedListings(
  memory: UserMemory | undefined,
  unnoted: (name: string) => readonly string[],
): Listing[] {
  if (!memory || memory.name === null) return [];
  return [{ name: memory.name, tenants: memory.boundIn ?? unnoted(memory.name) }, ...(memory.otherNames ?? [])];
}

export function createUserBindings({
  directory,
  remembered,
  tenantsListing,
  earlierTenantsListing,
}: Source): UserBindings {
  const keysByName = new Map<string, string[]>();
  for (const [key, { name, otherNames }] of remembered) {
    if (name !== null) pushTo(keysByName, name, key);
    if (otherNames) for (const other of otherNames) pushTo(keysByName, other.name, key);
  }

  const listingsOf = (key: string) =>
    rememberedListings(remembered.get(key), earlierTenantsListing).flatMap(({ name, tenants }) => {
      const listing = tenantsListing(name);
      const left = tenants.filter((tenant) => listing.includes(tenant));
      return left.length > 0 ? { name, tenants: left } : [];
    });

  function matchOf(name: string, tenant: string): Match {
    const boundIn = (at: string) =>
      keysByName.get(name)?.find((key) => listingsOf(key).some((it) => it.name === name && it.tenants.includes(at)));
    const isTaken = (key: string) =>
      listingsOf(key).some((it) => it.tenants.some((at) => at === tenant || at === ROOT));
    return directory.matchOf(name, boundIn(tenant) ?? boundIn(ROOT), isTaken);
  }

  return {
    listingsOf,
    matchOf,
    hasOneAccount: (name) => keysByName.get(name)?.length === 1,
    keysBoundTo: (name) => keysByName.get(name)?.filter((key) => listingsOf(key).some((it) => it.name === name)) ?? [],
  };
}
