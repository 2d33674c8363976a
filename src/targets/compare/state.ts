import { asWarning, type Finding } from "../../policy/findings.ts";
import type { Policy, Rename } from "../../policy/model.ts";
import { keyOf } from "../../policy/names.ts";
import type { Phrase } from "../../policy/phrases.ts";
import type { Address } from "../../policy/rows.ts";
import type { Pending, TargetChange } from "../../schemas/plan.ts";
import type { Layout } from "../layout.ts";
import type { Facts, Memory, MemoryChanges } from "../memory.ts";
import type { Spellings } from "../names/spellings.ts";
import { createNameCheck, type NameCheck } from "../names/usable.ts";
import type { TenantPart } from "../part/tenant-part.ts";
import { isRuntimeRow } from "../runtime-rows.ts";
import type { AllowedPermissions } from "../wanted-roles.ts";
import { noWrites, type Writes } from "../writes.ts";

/** The input of one comparison, its outcome, and the functions by which its steps add to that outcome. */

/** The store, before or after the change. */
export interface Side {
  /** The rows that give access. */
  policy: Policy;
  /** The same without what SQL writers added. */
  declared: Policy;
  /** The permissions of tenants that the target gets. */
  allowed?: AllowedPermissions;
  /** A tenant that `policy` leaves out keeps the application's own rows. */
  othersKeep?: boolean;
}

/**
 * A step that needs `*` above its scope, because the escalation check cannot see what it gives. Taking over a role that the
 * application already has is one.
 */
export interface Claim {
  /** The end of "lena cannot …". */
  action: Phrase;
  scope: string;
  at: Address;
  /** False if it was waiting already, as when a pending tenant has since appeared. Only a claim that a change causes can refuse it. */
  isCausedByThisChange: boolean;
}

/** If a claim is not granted, `refusal` fails the change. Without one, the application's rows are just left alone. */
export type Ruling = { isGranted: true } | { isGranted: false; refusal?: Finding };

export interface ComparisonInput {
  layout: Layout;
  facts: Facts;
  memory: Memory;
  spellings: Spellings;
  /** The write is the platform's, so what a run-time row makes impossible stays pending and is no error. */
  isPlatformWrite: boolean;
  now: number;
  after: Side;
  /** The store without the change, under the new names. Nothing, if the mapping is new or changed. */
  before: Side | undefined;
  /** What a difference between those two counts as. Every other difference is drift. */
  cause: TargetChange["cause"];
  renames: readonly Rename[];
  /** Only these users' rows were read, and no role's permissions. */
  focus: ReadonlySet<string> | undefined;
  /** Only these tenants' rows were read, and the policies have no other tenant. */
  part?: TenantPart;
  /** The changes that the tables have turned down, by `identityOf`. */
  rejected?: ReadonlySet<string>;
  rule(claim: Claim): Ruling;
  /** Whether the caller wants a difference written. The daemon, for one, accepts only what is due. */
  accepts(change: TargetChange): boolean;
}

export interface Outcome {
  changes: TargetChange[];
  pending: Map<string, Pending>;
  findings: Finding[];
  /** How many rows there are of each odd sort. */
  anomalies: Map<RowAnomaly, number>;
  writes: Writes;
  remember: MemoryChanges;
  /** How many rows of users each scope has, for `maxRemoval`. */
  sizes: Map<string, number>;
  /** The scopes of the rows that a suspension takes or gives back, and that the policy does not give. */
  ungiven: Set<string>;
}

export type RowAnomaly = "orphan" | "duplicate" | "misshapen";
export type ComparisonState = ComparisonInput & Outcome & { checkName: NameCheck };
export type Why = Pick<TargetChange, "cause" | "due">;

/** Somebody changed the row by hand. */
export const DRIFT: Why = { cause: "drift" };
/** Nobody did: the target has yet to follow the store, as when a pending user has just appeared. */
export const BEHIND: Why = { cause: "drift", due: "behind" };
const MOST_FINDINGS = 200;

export const identityOf = ({ op, kind, scope, user, role, permission }: TargetChange) =>
  keyOf(op, kind, scope, user, role, permission);

export function startComparison(input: ComparisonInput): ComparisonState {
  const state: ComparisonState = {
    ...input,
    checkName: createNameCheck(input),
    accepts: (change) => input.accepts(change) && !noteIfRejected(state, change),
    changes: [],
    pending: new Map(),
    findings: [],
    anomalies: new Map(),
    writes: noWrites(),
    remember: { tenants: new Map(), users: new Map() },
    sizes: new Map(),
    ungiven: new Set(),
  };
  return state;
}

/** Gives whether the tables have turned this change down. It is then pending. */
export function noteIfRejected(state: ComparisonState, change: TargetChange): boolean {
  if (!state.rejected?.has(identityOf(change))) return false;
  const { op, scope, user, role } = change;
  notePending(state, {
    ...(user === undefined ? { role } : { user }),
    scope,
    reason: op === "remove" ? "undeletable" : "rejected",
  });
  return true;
}

/** Adds a change to the outcome if the caller accepts it, and gives whether it did. */
export function offer(state: ComparisonState, change: TargetChange, isAccepted = state.accepts(change)): boolean {
  if (isAccepted) state.changes.push(change);
  return isAccepted;
}

/** Whether a tenant's rows are compared. A tenant's write also reads the entries of tenants with a similar name, only to tell them apart. */
export const isCompared = ({ part }: ComparisonState, tenant: string) => part?.keys.has(tenant) ?? true;

export function countRows({ sizes }: ComparisonState, scope: string, amount = 1): void {
  sizes.set(scope, (sizes.get(scope) ?? 0) + amount);
}

export function notePending({ pending }: ComparisonState, name: Pending): void {
  pending.set(keyOf(name.user, name.scope, name.role, name.permission), name);
}

export function noteAnomaly({ anomalies }: ComparisonState, anomaly: RowAnomaly, amount = 1): void {
  anomalies.set(anomaly, (anomalies.get(anomaly) ?? 0) + amount);
}

/** A change fails only for a problem that it causes, and the platform's never for a run-time row. The rest are warnings. */
export function noteProblem(state: ComparisonState, problem: Finding, isCausedByThisChange: boolean): void {
  const { findings, isPlatformWrite, after } = state;
  const isFatal = isCausedByThisChange && !(isPlatformWrite && isRuntimeRow(after.declared, problem.at));
  const found = isFatal ? problem : asWarning(problem);
  if (findings.length < MOST_FINDINGS || !findings.some(({ severity }) => severity === found.severity))
    findings.push(found);
}

export function isGranted(state: ComparisonState, claim: Claim): boolean {
  const ruling = state.rule(claim);
  if (!ruling.isGranted && ruling.refusal) noteProblem(state, ruling.refusal, true);
  return ruling.isGranted;
}
