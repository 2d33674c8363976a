import { ROOT } from "../../policy/scope.ts";
import { entryOf, memoized } from "../../util/maps.ts";
import { lookupOf, type NameKind } from "./columns.ts";
import { homesByName, isRemembered, isTenantsAtRuntime, type Name, type NameInput } from "./in-policy.ts";
import { permissionsInRows, rolesInLinks, tenantsInRows } from "./spellings.ts";

/** Whether a name would be read as one that the application has in rows of its own. */

/** The names in the application's own rows, each with the tenants where it is used. Null stands for all of them. */
const applicationsNames = memoized((input: NameInput, kind: NameKind) => {
  const { layout, facts, memory, before, after } = input;
  const found = new Map<string, Set<string | null>>();
  const note = (name: string, tenant: string | null = null) => entryOf(found, name, () => new Set()).add(tenant);
  // A tenant of the store is weighed as a name of the policy, even where its own rows were not read.
  for (const name of kind === "role" ? [] : (facts.namesElsewhere?.[kind] ?? []))
    if (kind !== "tenant" || !input.spellings.addedAt.has(name)) note(name);
  if (kind === "tenant") {
    for (const name of tenantsInRows(layout, facts)) if (layout.tenants || !memory.tenants.has(name)) note(name);
  } else if (kind === "user") {
    for (const [holder] of [...facts.assignments, ...facts.userPermissions])
      if (!memory.users.get(holder)?.given.length) note(holder);
  } else if (kind === "permission") {
    const isPolicys = (name: string) =>
      [before, after].some((side) => side && homesByName(side.policy, "permissions").has(name));
    for (const name of permissionsInRows(layout, facts)) if (layout.permissions || !isPolicys(name)) note(name);
  } else {
    const rows = facts.roles.flatMap(([, name, , tenant = null]) => (name === null ? [] : [[name, tenant] as const]));
    for (const [name, tenant] of [
      ...rows,
      ...(layout.isByName ? facts.rolePermissions : []),
      ...rolesInLinks(layout, facts),
    ]) {
      const home = tenant === null ? ROOT : (memory.tenants.get(tenant)?.name ?? ROOT);
      if (![ROOT, home].some((at) => isRemembered(input, { kind, name: layout.prefix + name, home: at })))
        note(name, tenant);
    }
  }
  return found;
});

function keyOfTenant({ layout, facts, memory }: NameInput, name: string): string | undefined {
  if (!layout.tenants) return name;
  const bound = [...memory.tenants].find(([, tenant]) => tenant.name === name);
  return (bound ?? facts.tenants.find(([, called]) => called === name))?.[0];
}

/** The application's own spelling of what it would take this name for. */
export function applicationsTwinOf(input: NameInput, name: Name, spelling: string): string | undefined {
  const { layout, spellings } = input;
  const { kind, home } = name;
  const alike = spellings.alike[kind].get(spelling);
  // To refuse a user would tell a tenant who has an account. With no row of exactly that name, they are only pending.
  if (!alike || (kind === "user" && layout.users)) return undefined;
  const own = applicationsNames(input, kind);
  const isUsed = (text: string) =>
    own.has(text) &&
    (kind !== "role" || home === ROOT || [null, keyOfTenant(input, home) ?? null].some((it) => own.get(text)?.has(it)));

  const isTenants = kind === "permission" ? home !== ROOT : kind !== "user" && isTenantsAtRuntime(input, name);
  // A second spelling that the application starts to use takes nothing from a name that was there first. Of a tenant's own
  // name that is not known, unless it is bound to a row.
  const isSettled = isUsed(spelling) || isRemembered(input, name) || (kind === "permission" && !layout.permissions);
  if (isSettled && (!isTenants || lookupOf(layout, kind))) return undefined;
  return alike.find((other) => other !== spelling && isUsed(other));
}
