import { keepsUndeclaredRows } from "../../changes/drift.ts";
import { hasScope } from "../../policy/lookup.ts";
import { named, phrase } from "../../policy/phrases.ts";
import { ROOT } from "../../policy/scope.ts";
import type { Pending } from "../../schemas/plan.ts";
import { entryOf, memoized } from "../../util/maps.ts";
import { createDirectory, type Directory } from "../names/directory.ts";
import { hasName, isRemembered } from "../names/in-policy.ts";
import type { View } from "../wanted.ts";
import { tenantsOf, UNDECLARED } from "../wanted-roles.ts";
import { type ComparisonState, isCompared, isGranted, noteProblem, offer, type Side } from "./state.ts";

/** Binds the policy's tenants to the application's. */

/** One of the application's tenants, or its platform. */
export interface Tenant {
  key: string | null;
  /** The policy's name for it, if it is bound. */
  name?: string;
  /** What a plan calls it. */
  label: string;
  /** The scope whose suspensions reach it, besides the platform's. */
  suspendedAs?: string;
  /** The application's own rows there are left alone. */
  isKept: boolean;
  /** It is not there, or `where` leaves it out. */
  isHidden: boolean;
}

export interface Tenants {
  at(key: string | null): Tenant;
  /** Those of the policy that are not bound. */
  waiting: Map<string, Pending["reason"]>;
  after: View;
  before: View | undefined;
}

const addressOf = (name: string) => ({ table: "scopes", scope: ROOT, of: "", name }) as const;

/** The tenants in which somebody has a row, though the policy has given them nothing there. */
const tenantsWithMembers = memoized(({ layout, facts, memory }: ComparisonState) => {
  const ofRole = new Map(facts.roles.map(([key, , , tenant]) => [key, tenant]));
  const found = new Set<string | null | undefined>();
  for (const [user, column, role] of [...facts.assignments, ...facts.userPermissions]) {
    const tenant = layout.assignments?.tenant ? column : ofRole.get(role ?? "");
    if (!found.has(tenant) && !memory.users.get(user)?.given.some(([at]) => at === tenant)) found.add(tenant);
  }
  return found;
});

function mayBind(state: ComparisonState, name: string, key: string): boolean {
  const { layout, before, focus } = state;
  // With only some users' rows read, nothing shows whether the tenant has other members.
  if (focus) return false;
  if (!tenantsWithMembers(state).has(key)) return true;
  const action = phrase`take over the tenant ${named.scope(name)}, which has members in the target ${named.target(layout.name)}`;
  const isCausedByThisChange = !before || !hasScope(before.declared, name);
  if (!isGranted(state, { action, scope: name, at: addressOf(name), isCausedByThisChange })) return false;
  const table = (layout.tenants ?? layout.assignments)?.label ?? "";
  return offer(state, { op: "change", kind: "scope", cause: state.cause, table, scope: name, takenOver: true });
}

/** Removing a tenant that has `keep` makes its own members drift, to be deleted. The policy never knew their access, so that needs `*`. */
function checkReleased(state: ComparisonState, name: string, key: string): void {
  const { layout, before, after } = state;
  const stopsKeeping =
    before && keepsUndeclaredRows(before.declared, name) && !keepsUndeclaredRows(after.declared, UNDECLARED);
  const action = phrase`remove the scope ${named.scope(name)}, and with it the members that it has in the target ${named.target(layout.name)}`;
  if (stopsKeeping && tenantsWithMembers(state).has(key))
    isGranted(state, { action, scope: name, at: addressOf(name), isCausedByThisChange: true });
}

/** `boundNames` are the names that keys were bound to before, and still are. A name stays with the first key that matched it. */
function bind(state: ComparisonState, directory: Directory, boundNames: ReadonlyMap<string, string>) {
  const { after, before } = state;
  const boundKeys = new Map(Array.from(boundNames, ([key, name]) => [name, key]));
  const keys = new Map<string, string>();
  const waiting: Tenants["waiting"] = new Map();
  /** The keys that a pending tenant may turn out to be. Their rows are left alone until that is settled. */
  const heldBack = new Set<string>();
  for (const name of tenantsOf(after.policy)) {
    const tenant = { kind: "tenant", name, home: ROOT } as const;
    const problem = state.checkName(tenant);
    if (problem) {
      noteProblem(state, problem.finding, before ? !hasScope(before.policy, name) : !isRemembered(state, tenant));
      waiting.set(name, problem.reason);
      continue;
    }
    const match = directory.matchOf(name, boundKeys.get(name), (key) => boundNames.has(key));
    const [key] = match.keys;
    if (key !== undefined && !match.reason && (boundNames.get(key) === name || mayBind(state, name, key))) {
      keys.set(name, key);
      continue;
    }
    waiting.set(name, match.reason ?? "contested");
    for (const candidate of match.keys) heldBack.add(candidate);
  }
  return { keys, waiting, heldBack };
}

function viewOf(
  { layout, now, checkName, after }: ComparisonState,
  side: Side,
  tenantKeys: View["tenantKeys"],
  visible: string[] | undefined,
): View {
  const scopes = new Map(Array.from(tenantKeys, ([name, key]) => [key, name]));
  const tenants = (visible ?? [...scopes.keys()]).map((key): [string, string] => [key, scopes.get(key) ?? UNDECLARED]);
  // The rows of a name that the change removes go with that change, whatever was wrong with the name.
  const ofLasting: View["checkName"] = (name) => (hasName(after.policy, name) ? checkName(name) : undefined);
  return { ...side, layout, now, checkName: side === after ? checkName : ofLasting, tenantKeys, tenants };
}

export function compareTenants(state: ComparisonState): Tenants {
  const { layout, facts, memory, after, before, part } = state;
  const hasTenants = layout.assignmentTenancy !== "none" || layout.roleTenancy !== "none";
  const directory = createDirectory({
    rows: layout.tenants && facts.tenants,
    column: layout.assignments?.tenant ?? layout.roles?.tenant ?? layout.rolePermissions?.tenant,
    alike: state.spellings.alike.tenant,
  });
  const boundNames = new Map<string, string>();
  const isInStore = (name: string) =>
    hasScope(after.policy, name) || hasScope(after.declared, name) || (part !== undefined && !part.tenants.has(name));
  for (const [key, { name }] of memory.tenants) if (name !== null && isInStore(name)) boundNames.set(key, name);
  const unbound = { keys: new Map<string, string>(), waiting: new Map(), heldBack: new Set<string>() };
  const { keys, waiting, heldBack } = hasTenants ? bind(state, directory, boundNames) : unbound;
  const bound = new Map(Array.from(keys, ([name, key]) => [key, name]));

  const earlierKeys = new Map([...keys].filter(([name]) => before && hasScope(before.policy, name)));
  for (const [key, { name }] of memory.tenants) {
    if (name === null || boundNames.has(key)) continue;
    earlierKeys.set(name, key);
    if (!bound.has(key)) checkReleased(state, name, key);
  }

  function tenantAt(key: string | null): Tenant {
    if (key === null)
      return { key, name: ROOT, label: ROOT, isKept: keepsUndeclaredRows(after.declared, ROOT), isHidden: false };
    const name = bound.get(key) ?? boundNames.get(key);
    const called = layout.tenants ? directory.labels.get(key) : key;
    // A stranger who has taken a tenant's name is not that tenant.
    const isOwnName = called != null && !hasScope(after.policy, called);
    return {
      key,
      name,
      label: name ?? (called == null ? `(${key})` : isOwnName || heldBack.has(key) ? called : `${called} (${key})`),
      suspendedAs: name ?? (isOwnName ? called : undefined),
      isKept: heldBack.has(key) || keepsUndeclaredRows(after.declared, name ?? UNDECLARED),
      isHidden: called == null,
    };
  }

  const known = new Map<string | null, Tenant>();
  const visible =
    layout.tenants && facts.tenants.flatMap(([key, name]) => (name === null || !isCompared(state, key) ? [] : key));
  const view = viewOf(state, after, keys, visible);
  return {
    at: (key) => known.get(key) ?? entryOf(known, key, () => tenantAt(key)),
    waiting,
    after: view,
    before: before === after ? view : before && viewOf(state, before, earlierKeys, visible),
  };
}
