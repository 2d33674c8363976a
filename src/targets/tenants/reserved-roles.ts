import type { Edit } from "../../changes/edits.ts";
import { type Finding, finding, type Subject } from "../../policy/findings.ts";
import { homeOf } from "../../policy/lookup.ts";
import type { Policy } from "../../policy/model.ts";
import { keyOf } from "../../policy/names.ts";
import { isPattern, patternCovers } from "../../policy/patterns.ts";
import { named, type Phrase, phrase, someOf } from "../../policy/phrases.ts";
import { rowAt } from "../../policy/rows.ts";
import { inScope, ROOT } from "../../policy/scope.ts";
import { sameValue } from "../../policy/values.ts";
import { lineOf } from "../../rules/rules.ts";
import { groupBy, memoized } from "../../util/maps.ts";
import { some } from "../../util/words.ts";
import { entriesIn } from "../cells.ts";
import type { ComparisonInput, Outcome } from "../compare/state.ts";
import { addressOfTarget, getsRole, type Layout, nameInApplication } from "../layout.ts";
import type { Facts } from "../memory.ts";
import { isRuntimeGrant } from "../runtime-rows.ts";
import { rolesGivenFor, tenantsOf } from "../wanted-roles.ts";
import { type Gain, gainsIn } from "./gains.ts";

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

/** Whoever asks for it is refused. A change that only brings it about, as the platform's can, gets a warning. */
function notGiven({ name }: Layout, what: Phrase, isAskedFor: boolean, at: Subject): Finding {
  const cause = phrase`The target ${named.target(name)} cannot give ${what}: it reserves that role's name.`;
  return finding(isAskedFor ? "inexpressible" : "pending", cause, phrase`Rename the role first.`, at);
}

/** `unwritten` are the permissions that the change adds to the role, and that its rows lack. */
export function checkReservedList(
  { layout, before, after }: ComparisonInput,
  scope: string,
  role: string,
  unwritten: readonly string[],
): Finding[] {
  if (!before || unwritten.length === 0) return [];
  const at = { table: "roles", scope, of: "", name: role } as const;
  const what = phrase`${someOf(unwritten.map(named.permission))} to ${named.role(role)} ${named.inScope(scope)}`;
  return [notGiven(layout, what, !sameValue(rowAt(before.declared, at), rowAt(after.declared, at)), at)];
}

/** The rows that the comparison newly counts as given, which for a reserved role are those that were there. */
function givenIn({ memory }: ComparisonInput, { remember }: Outcome, tenant: string): Set<string> {
  const given = new Set<string>();
  for (const user of remember.users.values())
    for (const [key, role] of user?.given ?? [])
      if (key !== null && (remember.tenants.get(key) ?? memory.tenants.get(key))?.name === tenant)
        for (const name of [user?.name, ...(user?.otherNames ?? []).map((it) => it.name)])
          given.add(keyOf(name ?? "", role));
  return given;
}

/** The new holders of reserved roles, who would get no row. */
export function checkReservedHolders(input: ComparisonInput, outcome: Outcome, edits: readonly Edit[]): Finding[] {
  const { layout, after, cause, isPlatformWrite } = input;
  return (layout.reserved.length > 0 ? tenantsOf(after.policy) : []).flatMap((tenant) => {
    const reserved = [...(after.policy.get(tenant)?.roles.keys() ?? [])].filter((it) => isReservedName(layout, it));
    if (reserved.length === 0) return [];
    const given = givenIn(input, outcome, tenant);
    const gains = gainsIn(input, tenant, (policy, { role }) =>
      rolesGivenFor({ ...after, layout, policy }, tenant, role).filter((it) => reserved.includes(it)),
    ).filter(({ user, name }) => !given.has(keyOf(user, name)));
    const isTenantsChange = cause === "command" || edits.some((edit) => edit.after && edit.scope === tenant);
    const isAskedFor = ({ user, grant }: Gain) =>
      isTenantsChange && !(isPlatformWrite && isRuntimeGrant(after.declared, user, grant));
    return [...groupBy(gains, (gain) => keyOf(gain.name, `${isAskedFor(gain)}`)).values()].flatMap((alike) => {
      const [first] = alike;
      if (!first) return [];
      const users = someOf([...new Set(alike.map(({ user }) => user))].map(named.user));
      const what = phrase`${named.role(first.name)} to ${users} ${named.inScope(tenant)}`;
      return notGiven(layout, what, isAskedFor(first), lineOf(after.policy, first.user, first.grant));
    });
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
