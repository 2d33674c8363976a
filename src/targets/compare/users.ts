import { compareText } from "../../policy/names.ts";
import { filesPartOf } from "../../policy/ownership.ts";
import { groupBy, memoized, pushTo } from "../../util/maps.ts";
import type { LinkRow, UserMemory } from "../memory.ts";
import { type Listing, namesToRemember } from "../names/user-bindings.ts";
import { assignmentAt, type View, type Wanted, wantedBy } from "../wanted.ts";
import { type Account, placeOf, type Suspension } from "./account.ts";
import { compareAssignments } from "./assignments.ts";
import { createUsers, type Listed, matchUsers, type Users } from "./listings.ts";
import { isRuleOfRole } from "./role-names.ts";
import { findSettled } from "./settled.ts";
import { type ComparisonState, noteAnomaly, notePending, noteProblem } from "./state.ts";
import { releasedBy, suspensionsByKey, withoutSuspendedAliases } from "./suspensions.ts";
import type { TargetRoles } from "./target-roles.ts";
import type { Tenants } from "./tenants.ts";
import { compareUserPermissions } from "./user-permissions.ts";

/** Goes through the store's users, and then through those of the application that are left. */

interface Step {
  state: ComparisonState;
  tenants: Tenants;
  targetRoles: TargetRoles;
  users: Users;
  /** Each by the user's key. */
  assignments: Map<string, LinkRow[]>;
  permissions: Map<string, LinkRow[]>;
  flags: Map<string, string[]>;
  suspensions: Map<string, Suspension[]>;
}

const NOTHING: Wanted = { assignments: new Map(), problems: [], scopes: [] };
const UNLISTED: Listed = { listings: [], reason: undefined, isBound: false };
const NONE: readonly never[] = [];

const withFilesOnly = memoized(
  (view: View): View => ({ ...view, policy: filesPartOf(view.policy), declared: filesPartOf(view.declared) }),
);

/** Reports what the tables cannot hold for a user. A write of the platform answers only for what the files alone cause. */
function noteInexpressible(
  { state, tenants: { before, after } }: Step,
  listings: Listing[],
  { problems }: Wanted,
): void {
  const messagesIn = (view: View | undefined) =>
    view && wantedBy(view, listings).problems.map(({ message }) => message);
  const judged = state.isPlatformWrite ? wantedBy(withFilesOnly(after), listings).problems : problems;
  const known = [
    ...(messagesIn(before) ?? []),
    ...((state.isPlatformWrite && messagesIn(before && withFilesOnly(before))) || []),
  ];
  const caused = judged.filter(({ message }) => !known.includes(message));
  for (const problem of caused) noteProblem(state, problem, true);
  for (const problem of problems)
    if (!caused.some(({ message }) => message === problem.message)) noteProblem(state, problem, false);
}

/** Works out what a user is to have, and reports what stands in the way. */
function wantedOf(step: Step, { listings, reason }: Listed): Wanted {
  const { state, tenants } = step;
  const wanted = wantedBy(tenants.after, listings);
  if (wanted.problems.length > 0) noteInexpressible(step, listings, wanted);
  if (reason && wanted.scopes.length > 0) for (const { name } of listings) notePending(state, { user: name, reason });
  for (const scope of tenants.waiting.size > 0 ? wanted.scopes : NONE) {
    const waiting = tenants.waiting.get(scope);
    if (waiting) notePending(state, { scope, reason: waiting });
  }
  return wanted;
}

type RememberedNames = ReturnType<typeof namesToRemember>;

function hasSameNames(old: UserMemory, { name, boundIn, otherNames }: RememberedNames): boolean {
  return (
    old.name === name &&
    old.boundIn?.length === boundIn?.length &&
    (boundIn ?? NONE).every((tenant, index) => tenant === old.boundIn?.[index]) &&
    (old.otherNames === otherNames || JSON.stringify(old.otherNames) === JSON.stringify(otherNames))
  );
}

/** With no look-up the key is the name, so there is no binding to keep apart. */
function namesOf({ layout }: ComparisonState, { listings, isBound }: Listed): RememberedNames {
  if (!layout.users) return { name: listings[0]?.name ?? null };
  return namesToRemember(isBound ? listings.toSorted((a, b) => compareText(a.name, b.name)) : []);
}

function isSameMemory(old: UserMemory | undefined, next: UserMemory): boolean {
  const { name, given, parked } = next;
  if (!old) return name === null && given.length === 0 && !parked;
  const isSameGiven = (entry: unknown[], index: number) => entry.every((part, at) => part === old.given[index]?.[at]);
  return (
    hasSameNames(old, next) &&
    old.given.length === given.length &&
    given.every(isSameGiven) &&
    JSON.stringify(old.parked) === JSON.stringify(parked)
  );
}

function compareAccount(step: Step, key: string, listed: Listed, allWanted: Wanted): void {
  const { state, tenants, targetRoles } = step;
  const { directory, bindings } = step.users;
  const { layout } = state;
  const { listings, reason } = listed;
  const suspensions = step.suspensions.get(key) ?? NONE;
  const wanted = withoutSuspendedAliases(state, tenants, { listings, wanted: allWanted }, suspensions);
  const memory = state.memory.users.get(key);
  const called = layout.users ? directory.labels.get(key) : key;
  const given: Account["given"] = new Map();
  for (const [tenant, role, home, ends] of memory?.given ?? NONE)
    given.set(assignmentAt(layout, [tenant, targetRoles.renamed(tenant, role), home]), ends);
  const name = listings[0]?.name ?? memory?.name;
  const isStranger = called != null && bindings.keysBoundTo(called).some((other) => other !== key);
  const account: Account = {
    state,
    tenants,
    targetRoles,
    key,
    listings,
    reason,
    wanted,
    memory,
    given,
    label: name ?? (!called ? (suspensions[0]?.user ?? `(${key})`) : isStranger ? `${called} (${key})` : called),
    isHidden: called == null,
    suspensions,
    rows: step.assignments.get(key) ?? NONE,
    parked: [],
  };
  const isGone = directory.isOrphan(key);
  if (isGone && account.rows.length > 0) noteAnomaly(state, "orphan", account.rows.length);

  const released = releasedBy(account, isGone);
  compareAssignments(account, step.flags.get(key) ?? NONE, released.assignments);
  compareUserPermissions(account, step.permissions.get(key) ?? NONE, released.permissions);

  const next: UserMemory = {
    ...namesOf(state, listed),
    given: Array.from(given, ([assignment, ends]) => [...placeOf(assignment), ends]),
    parked: account.parked.length > 0 ? account.parked : undefined,
  };
  if (!isSameMemory(memory, next)) state.remember.users.set(key, isSameMemory(undefined, next) ? undefined : next);
}

function stepOf(state: ComparisonState, tenants: Tenants, targetRoles: TargetRoles): Step {
  const { layout, facts } = state;
  const users = createUsers(state);
  const flags = new Map<string, string[]>();
  for (const [role, keys] of facts.flags) for (const key of keys) pushTo(flags, key, role);
  const direct = facts.userPermissions.filter((row) => !layout.traits.sharesNames || !isRuleOfRole(state, row));
  const [assignments, permissions] = [groupBy(facts.assignments, ([key]) => key), groupBy(direct, ([key]) => key)];
  return {
    state,
    tenants,
    targetRoles,
    users,
    assignments,
    permissions,
    flags,
    suspensions: suspensionsByKey(state, users),
  };
}

export function compareUsers(state: ComparisonState, tenants: Tenants, targetRoles: TargetRoles): void {
  const step = stepOf(state, tenants, targetRoles);
  const { accounts, unmatched } = step.users;
  const isUnusual = (key: string) => step.flags.has(key) || step.permissions.has(key) || step.suspensions.has(key);
  const settled = findSettled({ ...step, isUnusual });
  matchUsers(state, tenants, step.users, settled.names);
  for (const listed of unmatched) wantedOf(step, listed);
  for (const [key, listed] of accounts) compareAccount(step, key, listed, wantedOf(step, listed));
  const done = settled.keys;
  for (const others of [step.assignments, step.permissions, step.flags, state.memory.users])
    for (const key of others.keys())
      if (!accounts.has(key) && !done.has(key) && done.add(key)) compareAccount(step, key, UNLISTED, NOTHING);
}
