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

/** What one comparison is given, and what its steps add to. */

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

/** Something whose effect the policy cannot know, so that it needs `*` above its scope. */
export interface Claim {
  /** The end of "lena cannot …". */
  action: Phrase;
  scope: string;
  at: Address;
  /** The change itself brings it about. */
  isBrought: boolean;
}

/** A claim that is not granted refuses the change, or else leaves the application's rows alone. */
export type Ruling = { isGranted: true } | { isGranted: false; refusal?: Finding };

export interface Case {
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
  /** Whether a change is to be made, and not only found. */
  accepts(change: TargetChange): boolean;
}

export interface Outcome {
  changes: TargetChange[];
  pending: Map<string, Pending>;
  findings: Finding[];
  /** How many rows there are of each odd sort. */
  oddities: Map<Oddity, number>;
  writes: Writes;
  remember: MemoryChanges;
  /** How many rows of users each scope has, for `maxRemoval`. */
  sizes: Map<string, number>;
  /** The scopes of the rows that a suspension takes or gives back, and that the policy does not give. */
  ungiven: Set<string>;
}

export type Oddity = "orphan" | "duplicate" | "misshapen";
export type Run = Case & Outcome & { checkName: NameCheck };
export type Why = Pick<TargetChange, "cause" | "due">;

export const DRIFT: Why = { cause: "drift" };
export const BEHIND: Why = { cause: "drift", due: "behind" };
const MOST_FINDINGS = 200;

export const identityOf = ({ op, kind, scope, user, role, permission }: TargetChange) =>
  keyOf(op, kind, scope, user, role, permission);

export function startRun(given: Case): Run {
  const run: Run = {
    ...given,
    checkName: createNameCheck(given),
    accepts: (change) => given.accepts(change) && !noteIfRejected(run, change),
    changes: [],
    pending: new Map(),
    findings: [],
    oddities: new Map(),
    writes: noWrites(),
    remember: { tenants: new Map(), users: new Map() },
    sizes: new Map(),
    ungiven: new Set(),
  };
  return run;
}

/** Gives whether the tables have turned this change down. It is then pending. */
export function noteIfRejected(run: Run, change: TargetChange): boolean {
  if (!run.rejected?.has(identityOf(change))) return false;
  const { op, scope, user, role } = change;
  notePending(run, {
    ...(user === undefined ? { role } : { user }),
    scope,
    reason: op === "remove" ? "undeletable" : "rejected",
  });
  return true;
}

/** Says whether a change is to be made, and notes it if so. */
export function offer(run: Run, change: TargetChange, isAccepted = run.accepts(change)): boolean {
  if (isAccepted) run.changes.push(change);
  return isAccepted;
}

/** Another tenant's row may have been read, to see whose a name is. */
export const isCompared = ({ part }: Run, tenant: string) => part?.keys.has(tenant) ?? true;

export function countRow({ sizes }: Run, scope: string): void {
  sizes.set(scope, (sizes.get(scope) ?? 0) + 1);
}

export function notePending({ pending }: Run, name: Pending): void {
  pending.set(keyOf(name.user, name.scope, name.role, name.permission), name);
}

export function noteOddity({ oddities }: Run, oddity: Oddity, amount = 1): void {
  oddities.set(oddity, (oddities.get(oddity) ?? 0) + amount);
}

/** A change fails only for a problem that it causes, and the platform's never for a run-time row. The rest are warnings. */
export function noteProblem(run: Run, problem: Finding, isBrought: boolean): void {
  const { findings, isPlatformWrite, after } = run;
  const isFatal = isBrought && !(isPlatformWrite && isRuntimeRow(after.declared, problem.at));
  const found = isFatal ? problem : asWarning(problem);
  if (findings.length < MOST_FINDINGS || !findings.some(({ severity }) => severity === found.severity))
    findings.push(found);
}

export function isGranted(run: Run, claim: Claim): boolean {
  const ruling = run.rule(claim);
  if (!ruling.isGranted && ruling.refusal) noteProblem(run, ruling.refusal, true);
  return ruling.isGranted;
}
