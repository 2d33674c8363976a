import { BARE } from "../../policy/model.ts";
import { cleanName, keyOf } from "../../policy/names.ts";
import { inScope, ROOT } from "../../policy/scope.ts";
import { entriesIn, UNREADABLE } from "../../targets/cells.ts";
import { getsRole, hasRows, type Layout, type Link } from "../../targets/layout.ts";
import type { Facts, LinkRow, LookupRow } from "../../targets/memory.ts";
import { entryOf, groupBy } from "../../util/maps.ts";
import { count } from "../../util/words.ts";
import { addDirect, addLink, addRole, addUser, type Builder, nameFrom, sectionAt, segmentFrom } from "../builder.ts";
import { addRules } from "../casbin/index.ts";
import { note, noteOnce } from "../problems.ts";

/** A target's rows as a policy that gives the same. */

export interface Source {
  layout: Layout;
  facts: Facts;
  /** Leaves who holds what to the application. */
  isRolesOnly: boolean;
  /** Casbin's subjects that are roles, though nobody holds them. */
  role?: string[];
}

/** A row has no line. */
export const NOWHERE = () => ({});

/** A name must be matched again exactly, so one that the policy would tidy is refused. */
function exactName(builder: Builder, text: string, what: string): string | undefined {
  const name = (what === "tenant" ? segmentFrom : nameFrom)(builder, text, what, NOWHERE);
  if (name === undefined || name === text) return name;
  const cause = `The ${what} "${text}" has a space at one end, or is not in Unicode's composed form.`;
  return note(builder, "inexpressible", NOWHERE, cause, "Rename it in the application.");
}

/** Gives the name for each key. Nothing, for a row that is switched off or not there. */
function namer(builder: Builder, rows: LookupRow[] | undefined, what: string): (key: string) => string | undefined {
  const labels = rows && new Map(rows.map(([key, name]) => [key, name]));
  const hiddenNames = new Map(rows?.map(([key, , , , name]) => [key, name]));
  const [known, owners] = [new Map<string, string | null>(), new Map<string, string>()];
  function nameOf(key: string): string | undefined {
    const label = labels ? labels.get(key) : key;
    if (label == null) {
      const whose = hiddenNames.get(key) ?? `with the key ${key}`;
      const cause = `The ${what} ${whose} is ${labels?.has(key) ? "switched off" : "not there"}, so its rows are not imported.`;
      return noteOnce(
        builder,
        "odd-data",
        NOWHERE,
        cause,
        `Those rows stay as they are, as do those of any such ${what}.`,
      );
    }
    if (what !== "permission" && entryOf(owners, label, () => key) !== key)
      return note(
        builder,
        "inexpressible",
        NOWHERE,
        `Two ${what}s are called ${label}, and would become one.`,
        `Rename one, or give a --mapping that names ${what}s by another column.`,
      );
    return exactName(builder, label, what);
  }
  return (key) => entryOf(known, key, () => nameOf(key) ?? null) ?? undefined;
}

interface Reading extends Source {
  builder: Builder;
  userOf(key: string): string | undefined;
  scopeOf(key: string | null): string | undefined;
  permissionsIn(link: Link, row: LinkRow): string[];
}

function readingOf(builder: Builder, source: Source): Reading {
  const { layout, facts } = source;
  const tenantOf = namer(builder, layout.tenants && facts.tenants, "tenant");
  const permissionOf = namer(builder, layout.permissions && facts.permissions, "permission");
  return {
    ...source,
    builder,
    userOf: namer(builder, layout.users && facts.users, "user"),
    scopeOf: (key) => (key === null ? ROOT : tenantOf(key)),
    permissionsIn(link, [, , ...held]) {
      const written = link.cell ? entriesIn(link.cell, held[0] ?? null) : [held.join(link.separator)];
      if (written.includes(UNREADABLE))
        note(
          builder,
          "odd-data",
          NOWHERE,
          `A cell of ${link.label} is not JSON of the right shape, and gives nothing.`,
          "The first apply mends it.",
        );
      const names = written.flatMap((text) => (text === UNREADABLE ? [] : (permissionOf(text) ?? [])));
      for (const name of names) sectionAt(builder, ROOT).permissions.set(name, BARE);
      return names;
    },
  };
}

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

function addCasbinRules(builder: Builder, { layout, facts, isRolesOnly, role = [] }: Source): void {
  if (facts.misshapen > 0) {
    const cause = `${count(facts.misshapen, "rule has", "rules have")} more fields than Casbin's RBAC model, such as an effect.`;
    note(builder, "inexpressible", NOWHERE, cause, "Access is the union of what is given, so there can be no deny.");
  }
  const roles = new Set([...role, ...facts.assignments.map(([, , held]) => held ?? "")]);
  const hasDomains = layout.assignmentTenancy !== "none";
  const domain = (tenant: string | null) => (hasDomains ? [tenant] : []);
  const rules = [
    ...facts.rolePermissions.map(([subject, tenant, ...held]) => ["p", subject, ...domain(tenant), ...held]),
    ...facts.assignments.map(([subject, tenant, held]) => ["g", subject, held, ...domain(tenant)]),
  ];
  const rows = rules
    .filter(([, subject]) => !isRolesOnly || roles.has(subject ?? ""))
    .map((cells) => ({ cells: cells.map((cell) => cell ?? ""), width: cells.length, where: NOWHERE }));
  for (const cell of new Set(rows.flatMap(({ cells }) => cells)))
    if (cleanName(cell) !== cell) exactName(builder, cell, "name");
  addRules(builder, rows, [{ hasDomains, followsRoles: true }], { role: [...roles] });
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
