import { LINKS } from "../policy/mapping.ts";
import { keyOf } from "../policy/names.ts";
import { hasRuntimeRows, isRuntime } from "../policy/ownership.ts";
import { ROOT } from "../policy/scope.ts";
import type { TargetChange } from "../schemas/plan.ts";
import { memoized } from "../util/maps.ts";
import type { ComparisonInput } from "./compare/state.ts";
import { type Layout, nameInApplication } from "./layout.ts";
import { comesOfRuntimeRow } from "./runtime-rows.ts";
import type { LinkWrite, Writes } from "./writes.ts";

/** Which of a comparison's writes may be left pending if the tables turn them down, and what is left to write without them. */

const sidesWithRuntimeRows = memoized(({ layout, before, after, isPlatformWrite }: ComparisonInput) =>
  [...new Set([after, before ?? after])].flatMap((side) =>
    isPlatformWrite && hasRuntimeRows(side.declared) ? { ...side, layout } : [],
  ),
);

const runtimeRoleNames = memoized(({ layout, after }: ComparisonInput) => {
  const roles = [...after.declared.values()].flatMap((section) => [...section.roles]);
  return new Set(roles.flatMap(([role, row]) => (isRuntime(row) ? nameInApplication(layout, role) : [])));
});

/** Where the names of roles are unique across all tenants, one tenant's role can be in the way of a role of the files. */
function meetsRuntimeRole(input: ComparisonInput, { op, kind, role }: TargetChange): boolean {
  if (kind !== "role" || op === "remove" || role === undefined) return false;
  const name = nameInApplication(input.layout, role);
  return (input.spellings.alike.role.get(name) ?? [name]).some((it) => runtimeRoleNames(input).has(it));
}

/** Whether this is a write of the platform, and a run-time row is behind the change. */
export function isOwedToRuntime(input: ComparisonInput, change: TargetChange): boolean {
  const sides = sidesWithRuntimeRows(input);
  return sides.length > 0 && (sides.some((side) => comesOfRuntimeRow(side, change)) || meetsRuntimeRole(input, change));
}

const changesOf = (writes: { change?: TargetChange }[]) => writes.flatMap(({ change }) => change ?? []);

/** In the order in which they depend on each other, with what takes access away first. */
export function optionalChangesOf(input: ComparisonInput, writes: Writes): TargetChange[] {
  const isOwed = (change: TargetChange) => isOwedToRuntime(input, change);
  const isUnasked = (change: TargetChange) => change.cause === "drift" || isOwed(change);
  const removals = changesOf([...LINKS.flatMap((part) => writes[part].remove), ...writes.flags]).filter(isOwed);
  const stillHeld = new Set(removals.map(({ role }) => role));
  const additions = LINKS.flatMap((part) => writes[part].add).filter((it) => it.parked || isUnasked(it.change));
  return [
    ...new Set([
      ...removals,
      ...changesOf(writes.removedRoles).filter((change) => isOwed(change) || stillHeld.has(change.role)),
      ...changesOf([...writes.renames, ...writes.roleNames, ...writes.roles]).filter(isUnasked),
      ...changesOf(additions),
    ]),
  ];
}

/** Leaves out some changes, and the writes that depend on them. */
export function withoutChanges(layout: Layout, writes: Writes, left: ReadonlySet<TargetChange>): Writes {
  if (left.size === 0) return writes;
  const stays = ({ change }: { change?: TargetChange }) => !change || !left.has(change);
  const unmade = new Set(
    changesOf(writes.roles.filter((row) => !stays(row))).map(({ scope, role }) => keyOf(scope, role)),
  );
  const cellOf = ({ holder, tenant }: LinkWrite) => keyOf(String(holder), tenant ?? "");
  const fullCells = new Set(
    layout.assignments?.cell?.kind === "one" ? writes.assignments.remove.filter((it) => !stays(it)).map(cellOf) : [],
  );
  const canBeAdded = (write: LinkWrite) => {
    const { scope, role, kind } = write.change;
    const lacksRole = unmade.has(keyOf(scope, role)) || unmade.has(keyOf(ROOT, role));
    return stays(write) && !lacksRole && !(kind === "assignment" && fullCells.has(cellOf(write)));
  };
  const linksOf = (part: (typeof LINKS)[number]) => ({
    add: writes[part].add.filter(canBeAdded),
    remove: writes[part].remove.filter(stays),
  });
  const rolePermissions = linksOf("rolePermissions");
  const linked = new Set(rolePermissions.add.map(({ held }) => held[0]));
  return {
    renames: writes.renames.filter(stays),
    roleNames: writes.roleNames.filter(stays),
    permissions: writes.permissions.filter((row) => linked.has(row)),
    roles: writes.roles.filter(stays),
    removedRoles: writes.removedRoles.filter(stays),
    flags: writes.flags.filter(stays),
    rolePermissions,
    assignments: linksOf("assignments"),
    userPermissions: linksOf("userPermissions"),
  };
}
