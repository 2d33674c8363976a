import { policyFiles } from "../../files/edit/edit.ts";
import type { SourceFile } from "../../files/source.ts";
import { isError } from "../../policy/findings.ts";
import type { Mapping } from "../../policy/mapping.ts";
import { BARE } from "../../policy/model.ts";
import { EVERYTHING } from "../../policy/patterns.ts";
import { ROOT } from "../../policy/scope.ts";
import { powerInCode } from "../../targets/adoption.ts";
import { getsRole, type Layout } from "../../targets/layout.ts";
import type { Facts } from "../../targets/memory.ts";
import { some } from "../../util/words.ts";
import { addRole, type Builder, sectionAt } from "../builder.ts";
import { finish } from "../finish.ts";
import { note } from "../problems.ts";
import { NOWHERE } from "./reading.ts";
import { addRows } from "./rows.ts";

/**
 * An application's own tables as a policy, with the targets that keep them so. `recognise.ts` or `guess.ts` gives the
 * mappings, the caller reads through them, and `rows.ts` turns what it read into roles and holders. Applying the result
 * changes nobody's access.
 */

export interface ReadTarget {
  mapping: Mapping;
  layout: Layout;
  facts: Facts;
}

interface Options {
  owner: string;
  isRolesOnly: boolean;
  role?: string[];
}

function addPowerInCode(builder: Builder, layout: Layout, inCode: Set<string>): void {
  const { permissions: catalog } = sectionAt(builder, ROOT);
  const real = new Set(catalog.keys());
  for (const [scope, { roles }] of builder.policy) {
    for (const [role, { permissions, includes }] of roles) {
      if (!getsRole(layout, role) || ((permissions || includes) && !(scope === ROOT && inCode.has(role)))) continue;
      const power = powerInCode(layout, role, (name) => real.has(name));
      if (power !== EVERYTHING) catalog.set(power, BARE);
      addRole(builder, scope, role, { permissions: [power] });
    }
  }
}

/** The tables cannot show which names the application's code gives power to. */
function explainReserved(builder: Builder, { name, reserved }: Layout): void {
  const but = reserved.length > 0 ? ` but ${some(reserved)}` : "";
  const cause = `In the target ${name}, a tenant may give a role of its own any name${but}.`;
  const hint = "If the application's code gives power to a role's name, list that name under reserved in the target.";
  note(builder, "assumed", NOWHERE, cause, hint);
}

/** No role of the application may be taken for the owner's, nor left out with it. */
function ownerRoleFor(builder: Builder, targets: ReadTarget[]): string {
  const taken = new Set([
    ...[...builder.policy.values()].flatMap(({ roles }) => [...roles.keys()]),
    ...targets.flatMap(({ facts }) => facts.roles.map(([, name]) => name)),
  ]);
  let role = "root";
  for (let number = 1; taken.has(role); number++) role = `root-${number}`;
  return role;
}

/** There are no files if anything was refused. */
export function importTargets(builder: Builder, targets: ReadTarget[], options: Options): SourceFile[] {
  const { owner, isRolesOnly } = options;
  for (const { mapping, layout, facts } of targets) {
    addPowerInCode(builder, layout, addRows(builder, { ...options, layout, facts }));
    if (layout.roleTenancy !== "none" && !mapping.reserved) explainReserved(builder, layout);
    if (
      builder.direct.size > 0 &&
      facts.userPermissions.length > 0 &&
      !(layout.rolePermissions && getsRole(layout, "access-1"))
    ) {
      const cause =
        "Permissions that users have directly become roles called access-N, which this target could not hold.";
      note(builder, "inexpressible", NOWHERE, cause, "Map rolePermissions, and let only and except pass those roles.");
    }
  }
  if ([...builder.problems.values()].some(({ first }) => isError(first))) return [];

  const ownerRole = ownerRoleFor(builder, targets);
  const platform = sectionAt(builder, ROOT);
  for (const { mapping, layout } of targets) {
    const except = getsRole(layout, ownerRole) && { except: [...(mapping.except ?? []), ownerRole].sort() };
    const domains = mapping.preset === "casbin" && layout.assignmentTenancy !== "none" && { domains: true };
    platform.targets.set(layout.name, { ...mapping, ...domains, ...except });
  }
  for (const setting of isRolesOnly ? ["unmanaged", "unmanagedScopes"] : [])
    platform.settings.set(setting, { value: "keep" });
  return policyFiles(finish(builder, owner, ownerRole));
}
