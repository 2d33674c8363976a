import type { OutsideRows } from "../../authority/direct/command.ts";
import { suspensionDelta } from "../../authority/direct/suspend.ts";
import { type Finding, finding, isError } from "../../policy/findings.ts";
import { policyOfTenants, suspensionsIn, targetsOf } from "../../policy/lookup.ts";
import { type Delta, withDeltas } from "../../policy/rows.ts";
import { inScope, ROOT, tenantOf } from "../../policy/scope.ts";
import type { TargetChange } from "../../schemas/plan.ts";
import type { Connection } from "../../store/database.ts";
import { some } from "../../util/words.ts";
import type { StoreState } from "../state.ts";
import type { WriteOptions } from "../transact/options.ts";
import type { TargetsCase } from "./case.ts";
import { TargetFailure } from "./failures.ts";
import { planTargets, type TargetsDraft } from "./plan.ts";

/** Suspending, resuming and elevating read and write the rows of one user, and no others. */

export interface CommandWriting extends WriteOptions {
  /** Leaves the targets for the next apply, heal or run of the daemon. */
  storeOnly?: boolean;
  /** Those that the command has locked, unless it has the whole store. */
  tenants?: readonly string[];
}

/** What the targets would do if the store's rows changed so. It also finishes what an earlier `--store-only` left. */
function planCommand(
  db: Connection,
  { applied, live }: StoreState,
  users: string[],
  deltas: Delta[],
  options: CommandWriting & Pick<TargetsCase, "isReport">,
): Promise<TargetsDraft> {
  const tenants = new Set([...(options.tenants ?? []), ...deltas.map(({ scope }) => tenantOf(scope))]);
  const store = { policy: live, declared: applied };
  const within = tenants.size > 0 && !tenants.has(ROOT) && !options.isReport ? { tenants, store } : undefined;
  const [policy, declared] = within
    ? [policyOfTenants(live, tenants), policyOfTenants(applied, tenants)]
    : [live, applied];
  return planTargets(db, {
    ...options,
    within,
    isWriting: !options.dryRun,
    now: Date.now(),
    cause: "command",
    // A reply to a tenant shows no warning of a target. So what it asks for there must be written, or fail.
    runtime: deltas.some(({ table, scope }) => table === "elevations" || (options.server && scope !== ROOT))
      ? {}
      : undefined,
    before: { policy, declared },
    after: { policy: withDeltas(policy, deltas), declared: withDeltas(declared, deltas) },
    accepts: ({ cause, due, op }) =>
      cause === "command" || due === "suspended" || (due !== undefined && op === "remove"),
    focusIn: () => new Set(users),
  });
}

/** With `--store-only`, a target that cannot be read is no reason to stop. */
export async function planIfPossible(
  db: Connection,
  state: StoreState,
  users: string[],
  deltas: Delta[],
  options: CommandWriting & Pick<TargetsCase, "isReport">,
): Promise<TargetsDraft | undefined> {
  if (targetsOf(state.applied).size === 0) return undefined;
  try {
    const targets = await planCommand(db, state, users, deltas, options);
    const error = targets.findings.find((found) => isError(found) && found.code === "target");
    if (error && !options.storeOnly) throw new TargetFailure(`${error.cause} ${error.hint} Nothing was changed.`);
    return targets;
  } catch (error) {
    if (error instanceof TargetFailure && options.storeOnly) return undefined;
    throw error;
  }
}

/** Finds what a user has in the targets beyond the policy, by planning a suspension at `/`, or the lifting of all theirs. */
export async function outsideRowsOf(
  db: Connection,
  state: StoreState,
  command: "suspend" | "resume",
  user: string,
  options: CommandWriting,
): Promise<OutsideRows | undefined> {
  const { applied, live } = state;
  if (targetsOf(applied).size === 0) return undefined;
  const scopes =
    command === "suspend" ? [ROOT] : [applied, live].flatMap((policy) => suspensionsIn(policy).get(user) ?? []);
  const deltas = scopes.map((scope) => suspensionDelta(applied, user, scope, command === "suspend" ? {} : undefined));
  const { work = [] } = (await planIfPossible(db, state, [user], deltas, { ...options, isReport: true })) ?? {};
  const changes = work.flatMap(({ outcome }) => outcome.changes);
  const isUnread = work.length < targetsOf(applied).size;
  // A target that cannot be read may have any saved row to put back later, so the resume needs `*` at each scope.
  const unknown = isUnread && command === "resume" ? scopes : [];
  const ungiven = [...new Set([...unknown, ...work.flatMap(({ outcome }) => [...outcome.ungiven])])];
  return {
    ungiven,
    isKnown: isUnread || changes.length > 0 || work.some(({ facts }) => facts.users.length > 0),
    tenants: new Set([...ungiven, ...work.flatMap(({ facts }) => facts.tenants.flatMap(([, name]) => name ?? []))]),
  };
}

const rowText = ({ role, permission, scope }: TargetChange) =>
  `${role || permission || "a membership"} ${inScope(scope)}`;

/** What `--store-only` leaves undone. */
export function warnOfUnwritten({ applied }: StoreState, targets: TargetsDraft | undefined): Finding[] {
  const hint = "Run this again without --store-only once it can be written. The daemon, and the next apply, do so too.";
  return [...targetsOf(applied).keys()].flatMap((name) => {
    const changes = targets?.plans.find((plan) => plan.name === name)?.changes;
    if (!changes)
      return finding(
        "left-behind",
        `The target ${name} could not be read, so all that the user has there remains.`,
        hint,
      );
    const rows = (op: string) => some(changes.filter((change) => change.op === op).map(rowText), 12);
    const parts = [
      rows("remove") && `still has ${rows("remove")}`,
      rows("add") && `does not yet have ${rows("add")}`,
    ].filter(Boolean);
    return parts.length > 0
      ? finding("left-behind", `In the target ${name}, the user ${parts.join(", and ")}.`, hint)
      : [];
  });
}

/** For `catch`. It adds the way out to a target's failure, since a suspension is urgent. */
export function namingStoreOnly(error: unknown): never {
  if (!(error instanceof TargetFailure)) throw error;
  throw new TargetFailure([...error.lines, "To change the store alone for now, pass --store-only."]);
}
