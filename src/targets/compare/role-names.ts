import { homeOf } from "../../policy/lookup.ts";
import { keyOf } from "../../policy/names.ts";
import { ROOT } from "../../policy/scope.ts";
import { memoized } from "../../util/maps.ts";
import { entriesIn } from "../cells.ts";
import { getsRole, nameInApplication } from "../layout.ts";
import type { LinkRow } from "../memory.ts";
import type { ComparisonState } from "./state.ts";

/** Where links hold names and not keys: which names the application uses, and whether one is a role's or a user's. */

export function heldIn({ layout }: ComparisonState, [, , held = null]: LinkRow): string[] {
  const cell = layout.assignments?.cell;
  return cell ? entriesIn(cell, held) : held === null ? [] : [held];
}

/** Each name is there by itself, and with its tenant. `ownHolders` have a row that the policy did not give. */
const namesInLinks = memoized((state: ComparisonState) => {
  const [held, holders, ownHolders] = [new Set<string>(), new Set<string>(), new Set<string>()];
  for (const row of state.layout.isByName ? state.facts.assignments : []) {
    const [holder, tenant] = row;
    for (const name of heldIn(state, row)) held.add(name).add(keyOf(tenant ?? "", name));
    if (!state.layout.traits.sharesNames) continue;
    holders.add(holder).add(keyOf(tenant ?? "", holder));
    const isGiven = state.memory.users
      .get(holder)
      ?.given.some(([at, role]) => at === tenant && role === state.layout.prefix + row[2]);
    if (!isGiven) ownHolders.add(holder).add(keyOf(tenant ?? "", holder));
  }
  return { held, holders, ownHolders };
});

/** With a null tenant, whether any tenant has the name. */
const isAmong = (names: Set<string>, tenant: string | null, name: string) =>
  names.has(tenant === null ? name : keyOf(tenant, name));

/** Where users and roles share a column, a role that is named like a user would inherit all that the user has. */
export function isNameInUse(state: ComparisonState, tenant: string | null, role: string): boolean {
  const [{ held, ownHolders }, name] = [namesInLinks(state), nameInApplication(state.layout, role)];
  return isAmong(held, tenant, name) || isAmong(ownHolders, tenant, name);
}

/** Whether the policy, what is remembered, or a link says that a name is a role's there. */
export function isRoleName(state: ComparisonState, tenant: string | null, name: string): boolean {
  const { layout, memory, after } = state;
  const role = layout.prefix + name;
  const own = tenant === null ? undefined : memory.tenants.get(tenant);
  return (
    homeOf(after.policy, "roles", own?.name ?? tenant ?? ROOT, role) !== undefined ||
    [memory.platform, own].some((it) => it?.roles.some(([known]) => known === role)) ||
    isAmong(namesInLinks(state).held, tenant, name)
  );
}

const usersListed = memoized(
  ({ after }: ComparisonState) => new Set([...after.policy.values()].flatMap(({ users }) => [...users.keys()])),
);

/**
 * Whether one of Casbin's `p` rules is a role's permission, and not one given straight to a user. If nothing shows its subject to
 * be a user, and `except` covers the name, it is taken for a role's and left alone.
 */
export function isRuleOfRole(state: ComparisonState, [name, tenant]: LinkRow): boolean {
  if (isRoleName(state, tenant, name)) return true;
  const isUser = state.focus || usersListed(state).has(name) || namesInLinks(state).holders.has(name);
  return !isUser && !getsRole(state.layout, state.layout.prefix + name);
}
