import { grantsInForce } from "../../access/grants.ts";
import { rostersByUser, rostersWith } from "../../access/rosters.ts";
import { finding } from "../../policy/findings.ts";
import { suspensionsIn } from "../../policy/lookup.ts";
import { inScope, tenantOf } from "../../policy/scope.ts";
import type { Pending } from "../../schemas/plan.ts";
import { memoized } from "../../util/maps.ts";
import { addressOfTarget } from "../layout.ts";
import { createDirectory, type Directory, type Match } from "../names/directory.ts";
import { hasName, isRemembered, type Name } from "../names/in-policy.ts";
import { createUserBindings, type Listing, type UserBindings } from "../names/user-bindings.ts";
import { rostersOf, type View } from "../wanted.ts";
import { rolesGivenFor } from "../wanted-roles.ts";
import { type ComparisonState, notePending, noteProblem, type Side } from "./state.ts";
import type { Tenants } from "./tenants.ts";

/** Finds the application's account for each user of the store, tenant by tenant. */

export interface Users {
  directory: Directory;
  bindings: UserBindings;
  /** By key, each account that is some user of the store. */
  accounts: Map<string, Listed>;
  /** The users who have no account, or none that may be used. */
  unmatched: Listed[];
}

export interface Listed {
  /** Nearly always one. An account that was renamed can have its old name in one tenant, and its new one in another. */
  listings: Listing[];
  /** Why it gets nothing new. */
  reason: Pending["reason"] | undefined;
  /** The listings are to be remembered as bound to the account. */
  isBound: boolean;
}

/** The tenants that list a user, or have suspended them. */
export const tenantsListing = memoized(({ policy, declared }: Side, name: string): readonly string[] => {
  const tenants = new Set<string>();
  for (const rows of policy === declared ? [policy] : [policy, declared]) {
    for (const { scope } of rostersWith(rows, name)) tenants.add(tenantOf(scope));
    for (const scope of suspensionsIn(rows).get(name) ?? []) tenants.add(tenantOf(scope));
  }
  return [...tenants].sort();
});

export const earlierTenantsListing = (state: ComparisonState, name: string) =>
  tenantsListing(state.before ?? state.after, name);

function allUsers({ after }: ComparisonState): Set<string> {
  const names = new Set(rostersByUser(after.policy).keys());
  for (const { users } of after.declared === after.policy ? [] : after.declared.values())
    for (const name of users.keys()) names.add(name);
  for (const policy of [after.policy, after.declared]) for (const name of suspensionsIn(policy).keys()) names.add(name);
  return names;
}

function getsAnything(view: View, name: string, tenant: string): boolean {
  const rosters = rostersOf(view.policy, { name, tenants: [tenant] });
  const grants = grantsInForce(view.policy, name, view.now, rosters);
  return grants.some(({ scope, role }) => rolesGivenFor(view, scope, role).length > 0);
}

/** Gives why the name may not be written in that tenant, if it may not. */
function checkName(state: ComparisonState, { after, before }: Tenants, user: Name): Pending["reason"] | undefined {
  const problem = state.checkName(user);
  if (!problem) return undefined;
  // Casbin gives a role to whoever is called like it, with no row at all.
  const matters = (view: View) =>
    problem.finding.code === "inexpressible" ? hasName(view.policy, user) : getsAnything(view, user.name, user.home);
  if (!matters(after)) return problem.reason;
  noteProblem(state, problem.finding, before ? !matters(before) : !isRemembered(state, user));
  notePending(state, { user: user.name, reason: problem.reason });
  return problem.reason;
}

function warnOfSecondAccount(state: ComparisonState, name: string, tenant: string): void {
  const cause = `In the target ${state.layout.name}, ${name} ${inScope(tenant)} is the account that has that name now, and not the one that had it when it was first listed elsewhere.`;
  const hint = "Check that this is the person who is meant.";
  noteProblem(state, finding("assumed", cause, hint, addressOfTarget(state.layout.name)), false);
}

function addListing(listed: Listed, name: string, tenant: string): void {
  const known = listed.listings.find((listing) => listing.name === name);
  if (known) known.tenants = [...known.tenants, tenant];
  else listed.listings.push({ name, tenants: [tenant] });
}

function addMatch(
  { accounts, unmatched }: Users,
  name: string,
  tenant: string,
  { keys, reason, wasBound }: Match,
): void {
  const isBound = wasBound === true || reason === undefined;
  const alone = (): Listed => ({ listings: [{ name, tenants: [tenant] }], reason, isBound });
  if (keys.length === 0) unmatched.push(alone());
  for (const key of keys) {
    const listed = accounts.get(key);
    if (listed && listed.isBound === isBound) addListing(listed, name, tenant);
    else if (listed?.isBound) unmatched.push(alone());
    else {
      // A listing that only may be this account's gives way to one that is.
      if (listed) unmatched.push(listed);
      accounts.set(key, alone());
    }
  }
}

/** Nobody is matched yet. */
export function createUsers(state: ComparisonState): Users {
  const { layout, facts, memory, after, spellings } = state;
  const directory = createDirectory({
    rows: layout.users && facts.users,
    column: layout.assignments?.holder,
    alike: spellings.alike.user,
  });
  const bindings = createUserBindings({
    directory,
    remembered: memory.users,
    tenantsListing: (name) => tenantsListing(after, name),
    // With no look-up the key is the name, in every tenant.
    earlierTenantsListing: (name) => (layout.users ? earlierTenantsListing(state, name) : tenantsListing(after, name)),
  });
  return { directory, bindings, accounts: new Map(), unmatched: [] };
}

/** Fills in `users.accounts` and `users.unmatched`, for all but the `settled` names. */
export function matchUsers(state: ComparisonState, tenants: Tenants, users: Users, settled: ReadonlySet<string>): void {
  const { layout, memory, focus, part, after } = state;
  const { bindings } = users;

  function match(name: string, tenant: string): void {
    const found = bindings.matchOf(name, tenant);
    const unusable = checkName(state, tenants, { kind: "user", name, home: tenant });
    if (
      layout.users &&
      !found.wasBound &&
      !found.reason &&
      bindings.keysBoundTo(name).some((key) => key !== found.keys[0])
    )
      warnOfSecondAccount(state, name, tenant);
    // `wantedBy` gives an unusable name nothing, so its account loses what it was given.
    addMatch(users, name, tenant, unusable ? { ...found, reason: found.reason ?? (layout.users && unusable) } : found);
  }

  const sought = focus ?? part?.users;
  for (const name of sought ?? allUsers(state))
    if (!settled.has(name)) for (const tenant of tenantsListing(after, name)) match(name, tenant);
  // An account that was read may have other names. Their other accounts were not read, so only its own bindings count.
  for (const key of sought ? memory.users.keys() : [])
    for (const { name, tenants: boundIn } of bindings.listingsOf(key))
      for (const tenant of sought?.has(name) ? [] : boundIn) match(name, tenant);
}
