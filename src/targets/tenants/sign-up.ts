import type { Edit } from "../../changes/edits.ts";
import { type Finding, finding } from "../../policy/findings.ts";
import { hasScope, sectionsBelow } from "../../policy/lookup.ts";
import type { Policy } from "../../policy/model.ts";
import { named, phrase } from "../../policy/phrases.ts";
import { ROOT } from "../../policy/scope.ts";
import type { ComparisonInput } from "../compare/state.ts";

/**
 * An application signs people up with its own authority, under a name that they chose. So its `*` does not say that it
 * means to hand them an organisation that others are in. Only `adopt` does.
 */

type Reading = Pick<ComparisonInput, "layout" | "facts" | "memory" | "before" | "after">;

/** The members of the application's organisations of that name. Null stands for those who have no name. */
function membersOf({ layout, facts, memory, after }: Reading, tenant: string): Set<string | null> {
  const called = facts.tenants.filter(([, name, , , hiddenName]) => (name ?? hiddenName) === tenant);
  const keys = new Set<string | null | undefined>(layout.tenants ? called.map(([key]) => key) : [tenant]);
  const names = new Map(facts.users.map(([key, name]) => [key, name]));
  const ofRole = new Map(facts.roles.map(([key, , , at]) => [key, at]));
  // The application has given the name to another tenant of the policy, whose rows a sign-up does not read.
  if (called.some(([key]) => (memory.tenants.get(key)?.name ?? tenant) !== tenant)) return new Set([null]);
  const members = new Set<string | null>();
  for (const [user, column, role] of [...facts.assignments, ...facts.userPermissions]) {
    const key = layout.assignments?.tenant ? column : ofRole.get(role ?? "");
    if (!keys.has(key)) continue;
    const known = memory.users.get(user);
    const name = known?.name ?? (layout.users ? names.get(user) : user) ?? null;
    // What is given at the platform can have a row in every tenant.
    const isStaff = name !== null && after.policy.get(ROOT)?.users.has(name) && known?.given.some(([at]) => at === key);
    if (!isStaff) members.add(name);
  }
  return members;
}

function usersOf(policy: Policy, tenant: string): Set<string | null> {
  const sections = [policy.get(tenant), ...sectionsBelow(policy, tenant).map(([, section]) => section)];
  return new Set(sections.flatMap((section) => [...(section?.users.keys() ?? [])]));
}

const isWithinSet = <T>(some: Set<T>, all: Set<T>) => [...some].every((it) => all.has(it));

const hasOtherMembers = (read: Reading, tenant: string) =>
  !isWithinSet(membersOf(read, tenant), usersOf(read.after.declared, tenant));

/** Listing an organisation's members beside oneself must not make it one's own. */
function isSomeoneElses(read: Reading, tenant: string): boolean {
  const members = membersOf(read, tenant);
  return (
    members.size > 0 && (hasOtherMembers(read, tenant) || !isWithinSet(usersOf(read.after.declared, tenant), members))
  );
}

export function checkSignUps(read: Reading, edits: readonly Edit[]): Finding[] {
  return edits.flatMap(({ table, scope, name, before }) => {
    if (table !== "scopes" || scope !== ROOT || before || !isSomeoneElses(read, name)) return [];
    const cause = phrase`The application has ${named.scope(name)} already, with other members.`;
    const hint = phrase`Choose another name. To take it over, send "adopt": true.`;
    return finding("duplicate", cause, hint, { table, scope, of: "", name });
  });
}

/**
 * Nor does a later call take over an organisation that appears after the sign-up. By then the tenant could have listed
 * its members, so each of the tenant's users must be one of them too.
 */
export function withoutAdopting(read: Reading, rule: ComparisonInput["rule"]): ComparisonInput["rule"] {
  return (claim) => {
    const { at, scope } = claim;
    if (at.table !== "scopes" || !hasScope(read.after.declared, scope)) return rule(claim);
    const earlier = usersOf((read.before ?? read.after).declared, scope);
    return hasOtherMembers(read, scope) || !isWithinSet(earlier, membersOf(read, scope))
      ? { isGranted: false }
      : rule(claim);
  };
}
