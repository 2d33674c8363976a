/** A target's rows as a policy that gives the same. */
import { BARE } from "../../policy/model.ts";
import { cleanName, keyOf } from "../../policy/names.ts";
import { inScope, ROOT } from "../../policy/scope.ts";
import { entriesIn } from "../../targets/cells.ts";
import { getsRole, hasRows } from "../../targets/layout.ts";
import { entryOf, groupBy } from "../../util/maps.ts";
import { addDirect, addLink, addRole, addUser, type Builder, sectionAt } from "../builder.ts";
import { note } from "../problems.ts";
import { addCasbinRules } from "./casbin-rules.ts";
import { exactName, NOWHERE, type Reading, readingOf, type Source } from "./reading.ts";

/** A role of the application: a row, or a name that has permissions. */
interface Found {
  role: string;
  tenant: string | null;
  permissions: Set<string>;
}

function rolesOf(reading: Reading): { roles: Found[]; byKey: Map<string, Found> } {
  const { builder, layout, facts } = reading;
  const [byPlace, byKey] = [new Map<string, Found>(), new Map<string, Found>()];
  const at = (tenant: string | null, name: string) =>
    entryOf(byPlace, keyOf(tenant ?? "", name), () => ({
      role: layout.prefix + name,
      tenant,
      permissions: new Set<string>(),
    }));
  for (const [key, name, , tenant = null] of facts.roles) {
    if (name === null) continue;
    if (byPlace.has(keyOf(tenant ?? "", name)) && getsRole(layout, layout.prefix + name))
      note(
        builder,
        "inexpressible",
        NOWHERE,
        `Two roles are called ${name}, and would become one.`,
        "Rename one, or leave both out with except in a --mapping.",
      );
    byKey.set(key, at(tenant, name));
  }
  for (const row of facts.rolePermissions) {
    const found = layout.isByName ? at(row[1], row[0]) : byKey.get(row[0]);
    if (!found || !layout.rolePermissions || !getsRole(layout, found.role)) continue;
    if (layout.rolePermissions.tenant && row[1] !== found.tenant) {
      const cause = `A row of ${layout.rolePermissions.label} is for another tenant than its role ${found.role} is.`;
      note(builder, "inexpressible", NOWHERE, cause, "Give that tenant a role of its own, and move the row there.");
    }
    for (const name of reading.permissionsIn(layout.rolePermissions, row)) found.permissions.add(name);
  }
  for (const { role } of byPlace.values())
    if (layout.flags.has(role))
      note(
        builder,
        "inexpressible",
        NOWHERE,
        `${role} is the name of a role, and of a flag's role too.`,
        "Give a --mapping whose flags name another.",
      );
  return { roles: [...byPlace.values()].filter(({ role }) => hasRows(layout, role)), byKey };
}

interface Assignment {
  user: string;
  tenant: string | null;
  role: string;
  /** The row that it points to, where that is known. */
  found?: Found;
}

function assignmentsOf({ layout, facts }: Reading, byKey: Map<string, Found>): Assignment[] {
  const { assignments: link, traits, prefix } = layout;
  return facts.assignments.flatMap(([user, tenant, held = null]) => {
    // What a cell holds when it is empty can be a role too. A preset's is every customer's.
    const isPlain = !link?.cell || (link.cell.kind === "one" && !traits.rolesInCode);
    const entries = link?.cell && !isPlain ? entriesIn(link.cell, held) : held ? [held] : [];
    return entries.flatMap((entry): Assignment[] => {
      // Where spaces count, such an entry gives nothing.
      if (layout.isByName)
        return traits.keepsSpaces && cleanName(entry) !== entry ? [] : [{ user, tenant, role: prefix + entry }];
      const found = byKey.get(entry);
      return found ? [{ user, tenant: link?.tenant ? tenant : found.tenant, role: found.role, found }] : [];
    });
  });
}

/** A tenant's row with a shared row's name is an extension, if it only adds, and everyone there has it. */
function addRoles(reading: Reading, roles: Found[], assignments: Assignment[], inCode: Set<string>): void {
  const { builder, layout } = reading;
  const shared = new Map(roles.filter(({ tenant }) => tenant === null).map((found) => [found.role, found]));
  const holders = groupBy(assignments, ({ found }) => found);
  for (const role of inCode) if (exactName(builder, role, "role")) addRole(builder, ROOT, role);
  for (const { role, tenant, permissions } of roles) {
    const scope = reading.scopeOf(tenant);
    if (scope === undefined || !exactName(builder, role, "role")) continue;
    const base = shared.get(role);
    if (tenant === null || !(base || inCode.has(role))) {
      addRole(builder, scope, role, { permissions });
      continue;
    }
    const extra = [...permissions].filter((name) => !base?.permissions.has(name)).sort();
    const isShared = base && holders.get(base)?.some((it) => it.tenant === tenant || it.tenant === null);
    if ([...(base?.permissions ?? [])].some((name) => !permissions.has(name)) || (isShared && extra.length > 0)) {
      const cause = `${scope} has a role ${role} of its own, which differs from the shared role of that name.`;
      note(
        builder,
        "inexpressible",
        NOWHERE,
        cause,
        `Rename one of them in ${layout.roles?.label ?? "the application"}.`,
      );
    } else if (extra.length > 0) sectionAt(builder, scope).extensions.set(role, { permissions: extra });
  }
}

function addHolders(reading: Reading, assignments: Assignment[]): void {
  const { builder, layout, facts, userOf, scopeOf } = reading;
  const cells = new Map<string, string>();
  const flags = [...facts.flags].flatMap(([role, keys]) =>
    keys.map((user): Assignment => ({ user, tenant: null, role })),
  );
  for (const { user: key, tenant, role, found } of [...assignments, ...flags]) {
    const [user, scope] = getsRole(layout, role) ? [userOf(key), scopeOf(tenant)] : [];
    if (user === undefined || scope === undefined) continue;
    if ((found?.tenant ?? tenant) !== tenant || (tenant === null && layout.assignmentTenancy === "required")) {
      note(
        builder,
        "inexpressible",
        NOWHERE,
        `${user} has the role ${role} outside the tenant that it belongs to.`,
        "Correct that row.",
      );
      continue;
    }
    if (
      layout.assignments?.cell?.kind === "one" &&
      !layout.flags.has(role) &&
      entryOf(cells, keyOf(user, scope), () => role) !== role
    )
      note(
        builder,
        "inexpressible",
        NOWHERE,
        `${user} has two rows with different roles ${inScope(scope)}.`,
        "Delete one of them.",
      );
    addUser(builder, scope, user);
    addLink(builder, "userAssignments", scope, role, user);
  }
  for (const row of facts.userPermissions) {
    const [user, scope] = [userOf(row[0]), scopeOf(row[1])];
    if (user === undefined || scope === undefined || !layout.userPermissions) continue;
    addUser(builder, scope, user);
    for (const name of reading.permissionsIn(layout.userPermissions, row))
      addDirect(builder, "userAssignments", scope, user, name);
  }
}

/** Gives the roles whose power lies in the application's code, whatever their rows add. */
export function addRows(builder: Builder, source: Source): Set<string> {
  const { layout, facts, isRolesOnly } = source;
  if (layout.traits.sharesNames) {
    addCasbinRules(builder, source);
    return new Set();
  }
  const reading = readingOf(builder, source);
  for (const [, name] of facts.permissions)
    if (name && /^[^*\p{C}]{1,200}$/u.test(name) && cleanName(name) === name)
      sectionAt(builder, ROOT).permissions.set(name, BARE);

  const { roles, byKey } = rolesOf(reading);
  const assignments = assignmentsOf(reading, byKey);
  const places = new Set(roles.map(({ tenant, role }) => keyOf(tenant ?? "", role)));
  const hasNoRow = ({ tenant, role }: Assignment) =>
    !places.has(keyOf("", role)) && !places.has(keyOf(tenant ?? "", role));
  const named = [
    ...(layout.traits.rolesInCode ?? []).map((name) => layout.prefix + name),
    ...layout.flags.keys(),
    ...assignments.filter(hasNoRow).map(({ role }) => role),
  ];
  const inCode = new Set(named.filter((role) => getsRole(layout, role)));
  addRoles(reading, roles, assignments, inCode);
  if (!isRolesOnly) addHolders(reading, assignments);
  return inCode;
}
