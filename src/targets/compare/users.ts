import { rostersWith, usersAround } from "../../access/rosters.ts";
import { type Finding, finding } from "../../policy/findings.ts";
import { suspensionsIn } from "../../policy/lookup.ts";
import type { Policy } from "../../policy/model.ts";
import { lowerOf, ROOT } from "../../policy/scope.ts";
import { FOR_GOOD } from "../../policy/time.ts";
import { groupBy, memoized, pushTo } from "../../util/maps.ts";
import { hasRows, targetError } from "../layout.ts";
import type { LinkRow, UserMemory } from "../memory.ts";
import { type Match, type Names, namesOf } from "../names.ts";
import { seatAt, type View, type Wanted, wantedBy } from "../wanted.ts";
import { type Account, placeOf } from "./account.ts";
import { compareAssignments } from "./assignments.ts";
import { isRuleOfRole } from "./role-names.ts";
import { countRow, noteOddity, notePending, noteProblem, type Run } from "./run.ts";
import { type Slots, seatOfLink } from "./slots.ts";
import { lessOtherSuspensions, releasedBy, suspendedKeysOf } from "./suspensions.ts";
import type { Tenants } from "./tenants.ts";
import { compareUserPermissions } from "./user-permissions.ts";

/** Goes through the store's users, and then through those of the application that are left. */

interface Step {
  run: Run;
  tenants: Tenants;
  slots: Slots;
  names: Names;
  /** Each by the user's key. */
  assignments: Map<string, LinkRow[]>;
  permissions: Map<string, LinkRow[]>;
  flags: Map<string, string[]>;
  suspended: Map<string, string[]>;
}

const NOTHING: Wanted = { seats: new Map(), problems: [], scopes: [] };
const FEW_ROWS = 100;
const NONE: readonly never[] = [];

const homesOfRoles = memoized((policy: Policy) => {
  const homes = new Map<string, string[]>();
  for (const [scope, { roles }] of policy) for (const role of roles.keys()) pushTo(homes, role, scope);
  return homes;
});

/** What is wrong with a user's name itself. */
function problemsOfName({ layout, policy }: View, user: string, wanted: Wanted, { reason }: Match): Finding[] {
  const isTooLong = reason === "unfit" && layout.assignments?.holder.isText && wanted.scopes.length > 0;
  const role = layout.prefix + user;
  const homes = layout.traits.sharesNames && hasRows(layout, role) ? homesOfRoles(policy).get(role) : undefined;
  const hasComma = layout.traits.sharesNames && user.includes(",") && wanted.scopes.length > 0;
  if (!isTooLong && !homes && !hasComma) return [];

  const scopes = rostersWith(policy, user).map(({ scope }) => scope);
  const at = { table: "users", scope: scopes.at(-1) ?? ROOT, of: "", name: user } as const;
  if (isTooLong || hasComma) {
    const cause = `the user ${user} ${hasComma ? "has a comma, which separates names there" : "is too long for its column"}.`;
    return [{ ...targetError(layout.name, cause, "Give the user another id."), at }];
  }
  if (!homes?.some((home) => scopes.some((scope) => lowerOf(home, scope) !== undefined))) return [];
  const cause = `${user} is both a user and a role, and the target ${layout.name} would take one for the other.`;
  return [finding("inexpressible", cause, "Rename the role.", at)];
}

/** Gives whether the name itself is unusable. */
function checkUser({ run, tenants }: Step, user: string, wanted: Wanted, match: Match): boolean {
  const ofName = problemsOfName(tenants.after, user, wanted, match);
  if (ofName.length + wanted.problems.length === 0) return false;
  const { before } = tenants;
  const earlier = before && wantedBy(before, user);
  const known = before && earlier ? [...earlier.problems, ...problemsOfName(before, user, earlier, match)] : [];
  for (const problem of [...ofName, ...wanted.problems])
    noteProblem(run, problem, !known.some(({ message }) => message === problem.message));
  return ofName.length > 0;
}

function isSameMemory(old: UserMemory | undefined, { name, given, parked }: UserMemory): boolean {
  if (!old) return name === null && given.length === 0 && !parked;
  const isSameGiven = (entry: unknown[], index: number) => entry.every((part, at) => part === old.given[index]?.[at]);
  return (
    old.name === name &&
    old.given.length === given.length &&
    given.every(isSameGiven) &&
    JSON.stringify(old.parked) === JSON.stringify(parked)
  );
}

/** Nearly every user has just the rows that are wanted and remembered. Seeing that is much quicker than comparing. */
function isSettled(step: Step, key: string, name: string, { seats }: Wanted): boolean {
  const { run, tenants, slots } = step;
  const [memory, rows = NONE] = [run.memory.users.get(key), step.assignments.get(key)];
  if (memory?.name !== name || memory.parked || memory.given.length !== seats.size || rows.length !== seats.size)
    return false;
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

function compareAccount(step: Step, key: string, known: Pick<Account, "name" | "reason" | "wanted">): void {
  const { run, tenants, slots, names } = step;
  const { layout } = run;
  const { name, reason } = known;
  const suspendedAs = step.suspended.get(key) ?? NONE;
  const wanted = lessOtherSuspensions(run, tenants, known, suspendedAs);
  const memory = run.memory.users.get(key);
  const called = layout.users ? names.labels.get(key) : key;
  const given: Account["given"] = new Map();
  for (const [tenant, role, home, ends] of memory?.given ?? NONE)
    given.set(seatAt(layout, [tenant, slots.renamed(tenant, role), home]), ends);
  const isStranger = name === undefined && called != null && names.matchOf(called).keys[0] !== key;
  const account: Account = {
    run,
    tenants,
    slots,
    key,
    name,
    reason,
    wanted,
    memory,
    given,
    label:
      name ?? memory?.name ?? (!called ? (suspendedAs[0] ?? `(${key})`) : isStranger ? `${called} (${key})` : called),
    isHidden: called == null,
    suspendedAs,
    rows: step.assignments.get(key) ?? NONE,
    parked: [],
  };
  const isGone = names.isOrphan(key);
  if (isGone && account.rows.length > 0) noteOddity(run, "orphan", account.rows.length);

  const released = releasedBy(account, isGone);
  compareAssignments(account, step.flags.get(key) ?? NONE, released.seats);
  compareUserPermissions(account, step.permissions.get(key) ?? NONE, released.permissions);

  const next: UserMemory = {
    name: name !== undefined && (!reason || names.boundName(key) === name) ? name : null,
    given: Array.from(given, ([seat, ends]) => [...placeOf(seat), ends]),
    parked: account.parked.length > 0 ? account.parked : undefined,
  };
  if (!isSameMemory(memory, next)) run.remember.users.set(key, isSameMemory(undefined, next) ? undefined : next);
}

function stepOf(run: Run, tenants: Tenants, slots: Slots, isInStore: (name: string) => boolean): Step {
  const { layout, facts, memory } = run;
  const column = layout.assignments?.holder;
  const names = namesOf({ rows: layout.users && facts.users, column, remembered: memory.users, isInStore });
  const flags = new Map<string, string[]>();
  for (const [role, keys] of facts.flags) for (const key of keys) pushTo(flags, key, role);
  const direct = facts.userPermissions.filter((row) => !layout.traits.sharesNames || !isRuleOfRole(run, row));
  const [assignments, permissions] = [groupBy(facts.assignments, ([key]) => key), groupBy(direct, ([key]) => key)];
  const suspended = suspendedKeysOf(run, names, () => [...assignments.keys(), ...permissions.keys()]);
  return { run, tenants, slots, names, assignments, permissions, flags, suspended };
}

/** The names that the store has. With a focus, those of them whose rows were read. */
function namesInStore({ after, focus, memory }: Run): Set<string> {
  const policies = [...new Set([after.policy, after.declared])];
  if (focus) {
    const read = [...focus, ...Array.from(memory.users.values(), ({ name }) => name ?? []).flat()];
    const isIn = (policy: Policy, name: string) =>
      suspensionsIn(policy).has(name) || rostersWith(policy, name).length > 0;
    return new Set(read.filter((name) => policies.some((policy) => isIn(policy, name))));
  }
  const names = usersAround(after.policy, [ROOT]);
  for (const { users } of after.declared.values()) for (const name of users.keys()) names.add(name);
  for (const policy of policies) for (const name of suspensionsIn(policy).keys()) names.add(name);
  return names;
}

export function compareUsers(run: Run, tenants: Tenants, slots: Slots): void {
  const inStore = namesInStore(run);
  const step = stepOf(run, tenants, slots, (name) => inStore.has(name));
  const done = new Set<string>();
  for (const name of inStore) {
    const [wanted, match] = [wantedBy(tenants.after, name), step.names.matchOf(name)];
    const reason = checkUser(step, name, wanted, match) ? "unfit" : match.reason;
    if (reason && wanted.scopes.length > 0) notePending(run, { user: name, reason });
    for (const scope of tenants.waiting.size > 0 ? wanted.scopes : NONE) {
      const waiting = tenants.waiting.get(scope);
      if (waiting) notePending(run, { scope, reason: waiting });
    }
    for (const key of match.keys) {
      done.add(key);
      if (reason || step.suspended.has(key) || !isSettled(step, key, name, wanted))
        compareAccount(step, key, { name, reason, wanted });
    }
  }
  for (const others of [step.assignments, step.permissions, step.flags, run.memory.users])
    for (const key of others.keys())
      if (!done.has(key) && done.add(key))
        compareAccount(step, key, { name: undefined, reason: undefined, wanted: NOTHING });
}
