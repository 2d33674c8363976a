import { type Grant, grantsInForce } from "../access/grants.ts";
import { gives, rolesWithin } from "../access/roles.ts";
import type { Policy, Table } from "../policy/model.ts";
import { keyOf } from "../policy/names.ts";
import { reachCovers, reachOf } from "../policy/patterns.ts";
import type { Delta } from "../policy/rows.ts";
import { isWithin } from "../policy/scope.ts";
import { without } from "../policy/values.ts";
import type { AccessChange, Change } from "../schemas/plan.ts";
import { entryOf, groupBy } from "../util/maps.ts";

/** The rows on a grant's path, by all of their key but the scope. */
function rowsBehind(
  policy: Policy,
  user: string,
  { source, groups, role, scope, isElevated }: Grant,
): [Table, string, string][] {
  const [first] = groups;
  return [
    [source.table, source.of, source.name],
    ["suspensions", "", user],
    ...(isElevated ? [["elevations", role, user]] : []),
    ...(source.table === "defaultRoles" ? [["users", "", user]] : []),
    ...(first === undefined ? [] : [["members", first, user]]),
    ...groups.slice(1).map((outer, index) => ["subgroups", outer, groups[index]]),
    ...[...rolesWithin(policy, scope, role)].flatMap((inner) => [
      ["roles", "", inner],
      ["extensions", "", inner],
    ]),
  ] as [Table, string, string][];
}

/** A role whose own list changed answers only for that change. */
function concerns(delta: Delta, permission: string): boolean {
  if (delta.table !== "roles" && delta.table !== "extensions") return true;
  const [before, after]: { permissions?: string[]; includes?: string[] }[] = [delta.before ?? {}, delta.after ?? {}];
  const differing = (field: "permissions" | "includes") => [
    ...without(before?.[field], after?.[field]),
    ...without(after?.[field], before?.[field]),
  ];
  return differing("includes").length > 0 || reachCovers(reachOf(differing("permissions")), permission);
}

/** What each drifted row did: the part of `access`, the effect of undoing them all, that passes through it. */
export function effectsOfRows(
  live: Policy,
  healed: Policy,
  undo: readonly Delta[],
  access: readonly AccessChange[],
  now: number,
): NonNullable<Change["effect"]>[] {
  const rows = groupBy(undo, ({ table, of, name }) => keyOf(table, of, name));
  const tallies = new Map<Delta, { people: Set<string>; gave: Set<string>; took: Set<string> }>();
  const verdicts = new Map<Delta, Map<string, boolean>>();
  for (const { users, scope, gains, loses } of access) {
    const rowsAt = (key: string) => rows.get(key)?.filter((delta) => isWithin(scope, delta.scope)) ?? [];
    for (const [side, policy, permissions] of [
      ["gave", live, loses],
      ["took", healed, gains],
    ] as const) {
      for (const user of permissions.length > 0 ? users : []) {
        const blame = (delta: Delta, permission: string) => {
          if (
            !entryOf(
              entryOf(verdicts, delta, () => new Map()),
              permission,
              () => concerns(delta, permission),
            )
          )
            return;
          const tally = entryOf(tallies, delta, () => ({
            people: new Set<string>(),
            gave: new Set<string>(),
            took: new Set<string>(),
          }));
          tally.people.add(user);
          tally[side].add(permission);
        };
        for (const permission of permissions)
          for (const delta of rowsAt(keyOf("permissions", "", permission))) blame(delta, permission);
        for (const grant of grantsInForce(policy, user, now)) {
          const drifted = rowsBehind(policy, user, grant).flatMap((parts) => rowsAt(keyOf(...parts)));
          for (const permission of drifted.length > 0 ? permissions : []) {
            if (gives(policy, grant, permission, scope)) for (const delta of drifted) blame(delta, permission);
          }
        }
      }
    }
  }
  return undo.map((delta) => {
    const { people, gave = [], took = [] } = tallies.get(delta) ?? {};
    return { people: people?.size ?? 0, gave: [...gave].sort(), took: [...took].sort() };
  });
}
