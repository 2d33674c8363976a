import { groupGrants } from "../access/grants.ts";
import { roleReach } from "../access/roles.ts";
import { type Finding, finding } from "../policy/findings.ts";
import type { Policy, Proposal, Rename, Section } from "../policy/model.ts";
import { keyOf } from "../policy/names.ts";
import { isRuntime } from "../policy/ownership.ts";
import { flatEntries } from "../policy/patterns.ts";
import { type Address, type Delta, deltaAt, rowGroupsOf, rowsAt, withDeltas } from "../policy/rows.ts";
import { isWithin, lowerOf } from "../policy/scope.ts";
import { sameValue } from "../policy/values.ts";
import { groupBy, memoized } from "../util/maps.ts";
import { fieldReferences, hasReferences, keyReferences, permissionsListedBy } from "./references.ts";

/** The claims under `previously` that take effect. The files never refer to a run-time row, and none stands in their way. */
export function effectiveRenames(applied: Policy, { policy, renames: claims }: Proposal): Rename[] {
  const taken = new Set<string>();
  return claims.filter(({ table, scope, from, to }) => {
    const defines = (section: Section | undefined, name: string) =>
      section?.[table].has(name) && !isRuntime(section[table].get(name));
    if (!defines(applied.get(scope), from) || policy.get(scope)?.[table].has(from)) return false;
    // Taking a name that is in use above or below would merge two things, so it is a removal and an addition.
    if ([...applied].some(([at, section]) => defines(section, to) && lowerOf(at, scope) !== undefined)) return false;
    // Of several old names that all exist, the first is renamed and the others are removed.
    return !taken.has(keyOf(table, scope, to)) && taken.add(keyOf(table, scope, to));
  });
}

const byOldName = memoized((renames: readonly Rename[]) => groupBy(renames, ({ table, from }) => keyOf(table, from)));

function newName(renames: readonly Rename[], table: Rename["table"], scope: string, name: string): string {
  const candidates = byOldName(renames).get(keyOf(table, name));
  return candidates?.find((rename) => isWithin(scope, rename.scope))?.to ?? name;
}

export function renamedAddress(renames: readonly Rename[], { table, scope, of, name }: Address): Address {
  const address = { table, scope, of, name };
  if (renames.length === 0) return address;
  if (table === "roles" || table === "groups" || table === "permissions")
    address.name = newName(renames, table, scope, name);
  for (const reference of keyReferences(address))
    address[reference.part] = newName(renames, reference.table, scope, address[reference.part]);
  return address;
}

function renamedValue(renames: readonly Rename[], { table, scope }: Address, value: object): object {
  const rename = (role: string) => newName(renames, "roles", scope, role);
  const fields = fieldReferences(table, value).map(({ field, roles }) => [
    field,
    Array.isArray(roles) ? roles.map(rename).sort() : rename(roles),
  ]);
  const listed = permissionsListedBy(table, value);
  if (listed.length > 0)
    fields.push(["permissions", listed.map((entry) => newName(renames, "permissions", scope, entry)).sort()]);
  return fields.length > 0 ? { ...value, ...Object.fromEntries(fields) } : value;
}

/** The policy with the renames made, and followed into everything that refers to the old names. */
export function withRenames(policy: Policy, renames: readonly Rename[]): Policy {
  if (renames.length === 0) return policy;
  const removed: Delta[] = [];
  const added: Delta[] = [];
  for (const rowGroup of rowGroupsOf(policy)) {
    if (!hasReferences(rowGroup.table) && rowGroup.table !== "groups" && rowGroup.table !== "permissions") continue;
    const listsUsers = rowGroup.table === "members" || rowGroup.table === "userAssignments";
    if (listsUsers && renamedAddress(renames, { ...rowGroup, name: "" }).of === rowGroup.of) continue;
    for (const [name, value] of rowsAt(policy, rowGroup)) {
      const address = renamedAddress(renames, { ...rowGroup, name });
      const after = renamedValue(renames, address, value);
      if (address.of === rowGroup.of && address.name === name && sameValue(value, after)) continue;
      removed.push(deltaAt(rowGroup, name, value));
      added.push(deltaAt(address, address.name, undefined, after));
    }
  }
  return withDeltas(policy, removed.concat(added));
}

/** What a role or a group is, apart from its name and its holders. Nothing if it is empty, and so like any other. */
function likenessOf(policy: Policy, { table, scope, name }: Address): string | undefined {
  const section = policy.get(scope);
  const contents =
    table === "roles"
      ? flatEntries(roleReach(policy, scope, name))
      : [section?.members, section?.subgroups].flatMap((links) => [...(links?.get(name)?.keys() ?? [])].sort());
  const isExternal = table === "groups" && section?.groups.get(name)?.external;
  if (isExternal)
    contents.push(
      "",
      ...groupGrants(policy, scope, name)
        .map(({ key }) => key)
        .sort(),
    );
  return contents.length > 0 ? keyOf(table, scope, ...contents) : undefined;
}

/** A rename without `previously` strips all that the files do not list. Reverting a rename is the usual way to get one. */
export function warnOfLikelyRenames(base: Policy, proposed: Policy, edits: readonly Delta[]): Finding[] {
  const definitions = edits.filter(({ table }) => table === "roles" || table === "groups");
  const removed = groupBy(
    definitions.filter(({ after }) => !after),
    (edit) => likenessOf(base, edit),
  );
  if (removed.size === 0) return [];

  return definitions.flatMap((added) => {
    const likeness = added.before ? undefined : likenessOf(proposed, added);
    const old = likeness === undefined ? undefined : removed.get(likeness)?.shift();
    if (!old) return [];
    const { table, scope, name } = added;
    const cause = `The ${table.slice(0, -1)} ${old.name} is removed and ${name}, which is just like it, is added. Whoever has ${old.name} outside the files would lose it.`;
    const hint = `If this is a rename, or undoes one, add previously: [${old.name}] to ${name}.`;
    return [finding("looks-renamed", cause, hint, { table, scope, of: "", name })];
  });
}
