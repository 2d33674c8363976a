import { compareText } from "../../policy/names.ts";
import { groupBy } from "../../util/maps.ts";
import type { Layout } from "../layout.ts";
import type { Memory, MemoryChanges, UserMemory } from "../memory.ts";
import { namesToRemember, rememberedListings } from "../names/user-bindings.ts";
import { type TenantPart, withNotedBinding } from "./tenant-part.ts";

/**
 * What is remembered of a user spans tenants, and another tenant may have changed it since it was read. So a tenant's write
 * locks those rows last, reads them again, and makes to them only the changes that it made to its own part.
 */

/** `current`, less what went from `old` to `next`, and with what came. */
function withSameChanges<T>(current: readonly T[] = [], old: readonly T[] = [], next: readonly T[] = []): T[] {
  const textsOf = (entries: readonly T[]) => new Set(entries.map((entry) => JSON.stringify(entry)));
  const [before, after] = [textsOf(old), textsOf(next)];
  const kept = current.filter((entry) => after.has(JSON.stringify(entry)) || !before.has(JSON.stringify(entry)));
  const there = textsOf(kept);
  return [...kept, ...next.filter((entry) => !before.has(JSON.stringify(entry)) && !there.has(JSON.stringify(entry)))];
}

const bindingsOf = (memory: UserMemory | undefined) =>
  rememberedListings(memory, () => []).flatMap(({ name, tenants }) => tenants.map((tenant) => ({ name, tenant })));

function mergeNames(current: UserMemory | undefined, old: UserMemory | undefined, next: UserMemory | undefined) {
  const bindings = withSameChanges(bindingsOf(current), bindingsOf(old), bindingsOf(next));
  const listings = Array.from(
    groupBy(bindings, ({ name }) => name),
    ([name, own]) => ({
      name,
      tenants: own.map(({ tenant }) => tenant).sort(),
    }),
  );
  return namesToRemember(listings.sort((a, b) => compareText(a.name, b.name)));
}

function mergeUser(
  { users }: Layout,
  { store }: TenantPart,
  [current, old, next]: (UserMemory | undefined)[],
): UserMemory | undefined {
  const given = withSameChanges(current?.given, old?.given, next?.given);
  const parked = withSameChanges(current?.parked, old?.parked, next?.parked);
  const hasRows = given.length + parked.length > 0;
  const names = users
    ? mergeNames(current && withNotedBinding(current, store), old, next)
    : { name: next?.name ?? (hasRows ? (current?.name ?? null) : null) };
  return names.name === null && !hasRows
    ? undefined
    : { ...names, given, parked: parked.length > 0 ? parked : undefined };
}

/** `old` is the part that the comparison saw, and `current` what the locked rows hold now. */
export function mergeMemory(
  layout: Layout,
  part: TenantPart,
  { current, old }: { current: Pick<Memory, "platform" | "users">; old: Memory },
  { platform, tenants, users }: MemoryChanges,
): MemoryChanges {
  const merged = (key: string) => mergeUser(layout, part, [current.users.get(key), old.users.get(key), users.get(key)]);
  const permissions = withSameChanges(current.platform?.permissions, old.platform?.permissions, platform?.permissions);
  return {
    platform: platform && current.platform && { ...current.platform, permissions },
    tenants,
    users: new Map(Array.from(users.keys(), (key) => [key, merged(key)])),
  };
}
