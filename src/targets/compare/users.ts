import { compareText } from "../../policy/names.ts";
import { filesPartOf } from "../../policy/ownership.ts";
import { FOR_GOOD } from "../../policy/time.ts";
import { groupBy, memoized, pushTo } from "../../util/maps.ts";
import type { LinkRow, UserMemory } from "../memory.ts";
import { type Listing, namesToRemember } from "../names/user-bindings.ts";
import { seatAt, type View, type Wanted, wantedBy } from "../wanted.ts";
import { type Account, placeOf, type Suspension } from "./account.ts";
import { compareAssignments } from "./assignments.ts";
import { type Listed, matchUsers, type Users } from "./listings.ts";
import { isRuleOfRole } from "./role-names.ts";
import { countRow, noteOddity, notePending, noteProblem, type Run } from "./run.ts";
import { type Slots, seatOfLink } from "./slots.ts";
import { lessOtherSuspensions, releasedBy, suspensionsByKey } from "./suspensions.ts";
import type { Tenants } from "./tenants.ts";
import { compareUserPermissions } from "./user-permissions.ts";

/** Goes through the store's users, and then through those of the application that are left. */

interface Step {
  run: Run;
  tenants: Tenants;
  slots: Slots;
  users: Users;
  /** Each by the user's key. */
  assignments: Map<string, LinkRow[]>;
  permissions: Map<string, LinkRow[]>;
  flags: Map<string, string[]>;
  suspensions: Map<string, Suspension[]>;
}

const NOTHING: Wanted = { seats: new Map(), problems: [], scopes: [] };
const UNLISTED: Listed = { listings: [], reason: undefined, isBound: false };
const FEW_ROWS = 100;
const NONE: readonly never[] = [];

const withFilesOnly = memoized(
  (view: View): View => ({ ...view, policy: filesPartOf(view.policy), declared: filesPartOf(view.declared) }),
);

/** Reports what the tables cannot hold for a user. A write of the platform answers only for what the files alone cause. */
function noteInexpressible({ run, tenants: { before, after } }: Step, listings: Listing[], { problems }: Wanted): void {
  const messagesIn = (view: View | undefined) =>
    view && wantedBy(view, listings).problems.map(({ message }) => message);
  const judged = run.isPlatformWrite ? wantedBy(withFilesOnly(after), listings).problems : problems;
  const known = [
    ...(messagesIn(before) ?? []),
    ...((run.isPlatformWrite && messagesIn(before && withFilesOnly(before))) || []),
  ];
  const caused = judged.filter(({ message }) => !known.includes(message));
  for (const problem of caused) noteProblem(run, problem, true);
  for (const problem of problems)
    if (!caused.some(({ message }) => message === problem.message)) noteProblem(run, problem, false);
}

/** Works out what a user is to have, and reports what stands in the way. */
function wantedOf(step: Step, { listings, reason }: Listed): Wanted {
  const { run, tenants } = step;
  const wanted = wantedBy(tenants.after, listings);
  if (wanted.problems.length > 0) noteInexpressible(step, listings, wanted);
  if (reason && wanted.scopes.length > 0) for (const { name } of listings) notePending(run, { user: name, reason });
  for (const scope of tenants.waiting.size > 0 ? wanted.scopes : NONE) {
    const waiting = tenants.waiting.get(scope);
    if (waiting) notePending(run, { scope, reason: waiting });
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
function namesOf({ layout }: Run, { listings, isBound }: Listed): RememberedNames {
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

/** Nearly every user has just the rows that are wanted and remembered. Seeing that is much quicker than comparing. */
function isSettled(step: Step, key: string, listed: Listed, { seats }: Wanted): boolean {
  const { run, tenants, slots } = step;
  const [memory, rows = NONE] = [run.memory.users.get(key), step.assignments.get(key)];
  if (!memory || !hasSameNames(memory, namesOf(run, listed))) return false;
  if (memory.parked || memory.given.length !== seats.size || rows.length !== seats.size) return false;
  if (rows.length > FEW_ROWS || run.layout.assignments?.cell || step.flags.has(key) || step.permissions.has(key))
    return false;

  const present = rows.map(([, tenant, held]) => (held == null ? undefined : seatOfLink(run, slots, tenant, held)));
  let index = 0;
  for (const [seat, end] of seats) {
    const [tenant, role, home, ends] = memory.given[index++] ?? NONE;
    const isRemembered =
      tenant === seat.tenant && role === seat.role && home === seat.home && (ends ?? FOR_GOOD) === end;
    if (!isRemembered || !present.includes(seat)) return false;
  }
  for (const { tenant } of seats.keys()) countRow(run, tenants.at(tenant).label);
  return true;
}

function compareAccount(step: Step, key: string, listed: Listed, allWanted: Wanted): void {
  const { run, tenants, slots } = step;
  const { directory, bindings } = step.users;
  const { layout } = run;
  const { listings, reason } = listed;
  const suspensions = step.suspensions.get(key) ?? NONE;
  const wanted = lessOtherSuspensions(run, tenants, { listings, wanted: allWanted }, suspensions);
  const memory = run.memory.users.get(key);
  const called = layout.users ? directory.labels.get(key) : key;
  const given: Account["given"] = new Map();
  for (const [tenant, role, home, ends] of memory?.given ?? NONE)
    given.set(seatAt(layout, [tenant, slots.renamed(tenant, role), home]), ends);
  const name = listings[0]?.name ?? memory?.name;
  const isStranger = called != null && bindings.keysBoundTo(called).some((other) => other !== key);
  const account: Account = {
    run,
    tenants,
    slots,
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
  if (isGone && account.rows.length > 0) noteOddity(run, "orphan", account.rows.length);

  const released = releasedBy(account, isGone);
  compareAssignments(account, step.flags.get(key) ?? NONE, released.seats);
  compareUserPermissions(account, step.permissions.get(key) ?? NONE, released.permissions);

  const next: UserMemory = {
    ...namesOf(run, listed),
    given: Array.from(given, ([seat, ends]) => [...placeOf(seat), ends]),
    parked: account.parked.length > 0 ? account.parked : undefined,
  };
  if (!isSameMemory(memory, next)) run.remember.users.set(key, isSameMemory(undefined, next) ? undefined : next);
}

function stepOf(run: Run, tenants: Tenants, slots: Slots): Step {
  const { layout, facts } = run;
  const users = matchUsers(run, tenants);
  const flags = new Map<string, string[]>();
  for (const [role, keys] of facts.flags) for (const key of keys) pushTo(flags, key, role);
  const direct = facts.userPermissions.filter((row) => !layout.traits.sharesNames || !isRuleOfRole(run, row));
  const [assignments, permissions] = [groupBy(facts.assignments, ([key]) => key), groupBy(direct, ([key]) => key)];
  return { run, tenants, slots, users, assignments, permissions, flags, suspensions: suspensionsByKey(run, users) };
}

export function compareUsers(run: Run, tenants: Tenants, slots: Slots): void {
  const step = stepOf(run, tenants, slots);
  const { accounts, unmatched } = step.users;
  for (const listed of unmatched) wantedOf(step, listed);
  for (const [key, listed] of accounts) {
    const wanted = wantedOf(step, listed);
    if (listed.reason || step.suspensions.has(key) || !isSettled(step, key, listed, wanted))
      compareAccount(step, key, listed, wanted);
  }
  const done = new Set<string>();
  for (const others of [step.assignments, step.permissions, step.flags, run.memory.users])
    for (const key of others.keys())
      if (!accounts.has(key) && !done.has(key) && done.add(key)) compareAccount(step, key, UNLISTED, NOTHING);
}
