import type { Edit } from "../../changes/edits.ts";
import { type Finding, finding } from "../../policy/findings.ts";
import { homeOf } from "../../policy/lookup.ts";
import type { Policy } from "../../policy/model.ts";
import { isPattern, patternCovers } from "../../policy/patterns.ts";
import { named, phrase } from "../../policy/phrases.ts";
import { inScope, ROOT } from "../../policy/scope.ts";
import { memoized } from "../../util/maps.ts";
import { some } from "../../util/words.ts";
import { entriesIn } from "../cells.ts";
import { addressOfTarget, getsRole, type Layout, nameInApplication } from "../layout.ts";
import type { Facts } from "../memory.ts";

/**
 * An application's code can give power to a role's name, whatever the role lists. `reserved` keeps such names for the
 * platform. A tenant's role that had one before keeps the rows that it has, and gets no new ones.
 */

/** Code often compares a slug, so only letters and digits count. Upper case comes first, as it makes ß into SS. */
const lettersOf = (name: string) =>
  name
    .normalize("NFKD")
    .toUpperCase()
    .toLowerCase()
    .replaceAll("ς", "σ")
    .replace(/[^\p{L}\p{N}]|\p{Default_Ignorable_Code_Point}/gu, "");

const entriesOf = memoized(({ reserved }: Layout) =>
  reserved.map((entry) => entry.split("*").map(lettersOf).join("*")),
);

export function isReservedName(layout: Layout, role: string): boolean {
  if (layout.reserved.length === 0 || !getsRole(layout, role)) return false;
  const names = [role, nameInApplication(layout, role)].map(lettersOf);
  return entriesOf(layout).some((entry) =>
    names.some((name) => (isPattern(entry) ? patternCovers(entry, name) : entry === name)),
  );
}

/** Whether, at a scope, this is a tenant's own role with a reserved name. */
export function isReservedRole(layout: Layout, policy: Policy, scope: string, role: string): boolean {
  return (homeOf(policy, "roles", scope, role) ?? ROOT) !== ROOT && isReservedName(layout, role);
}

function isInTables(layout: Layout, { roles, rolePermissions, assignments }: Facts, role: string): boolean {
  const [name, cell] = [nameInApplication(layout, role), layout.assignments?.cell];
  if (layout.roles) return roles.some(([, called, , tenant]) => called === name && tenant != null);
  return (
    rolePermissions.some(([holder]) => holder === name) ||
    assignments.some(([, , held = null]) => (cell ? entriesIn(cell, held).includes(name) : held === name))
  );
}

/** `found` is what the tables hold if the target is new, as an import must be able to describe what is there. */
export function checkReservedRoles(layout: Layout, edits: readonly Edit[], found: Facts | undefined): Finding[] {
  return edits.flatMap(({ table, scope, name, before, after, from }) => {
    const isNamed = table === "roles" && scope !== ROOT && after && (!before || from !== undefined);
    if (!isNamed || !isReservedName(layout, name) || (found && isInTables(layout, found, name))) return [];
    const cause = phrase`A role ${named.inScope(scope)} cannot be called ${named.role(name)}: the target ${named.target(layout.name)} reserves that name.`;
    return finding("inexpressible", cause, phrase`Choose another name.`, { table, scope, of: "", name });
  });
}

export function warnOfReservedRoles(layout: Layout, policy: Policy): Finding[] {
  const roles = [...(layout.reserved.length > 0 ? policy : [])].flatMap(([scope, section]) =>
    [...(scope === ROOT ? [] : section.roles.keys())]
      .filter((role) => isReservedName(layout, role))
      .map((role) => `${role} ${inScope(scope)}`),
  );
  if (roles.length === 0) return [];
  const cause = `Tenants have roles whose names the target ${layout.name} reserves: ${some(roles.sort())}.`;
  const hint = "Whoever has one there keeps it, and nothing new is written for them. Rename or remove them.";
  return [finding("left-alone", cause, hint, addressOfTarget(layout.name))];
}
