import { createHash } from "node:crypto";
import type { Parties } from "../authority/authorize.ts";
import type { PastSuspension } from "../authority/past-suspensions.ts";
import { everyoneIn, type People, personText } from "../authority/people.ts";
import type { State } from "../changes/drift.ts";
import { matchesExpression } from "../files/read/expressions.ts";
import { locate, parseFiles } from "../files/read/read.ts";
import type { Source } from "../files/source.ts";
import { type DraftPlan, draftPlan } from "../plan/plan.ts";
import { type Finding, finding, isError, withCause } from "../policy/findings.ts";
import { NO_POLICY, type Policy } from "../policy/model.ts";
import { allowsRuntimeRows, isClosedToRuntime } from "../policy/ownership.ts";
import { type Delta, rowKey } from "../policy/rows.ts";
import { canonicalJson } from "../policy/values.ts";
import { checkGraphs } from "../rules/graphs.ts";
import type { Diagnostic, Plan } from "../schemas/plan.ts";
import { barePlan, sortDiagnostics, type Validated } from "./validate.ts";

export interface Request {
  /** Left out when no people are named. */
  people?: People;
  /** Who must authorise each change, where that is not simply `people`. */
  parties?: Parties;
  pastSuspensions?: readonly PastSuspension[];
  allowRemovals?: number;
  override?: string;
}

/** A state, and what tells it from every other state that has the same live rows. */
export interface Baseline extends State {
  version: string;
  /** The store's revision, if run-time changes have moved it on from `version`. */
  runtimeRevision?: number;
  /** The stored record was tampered with, so `applied` was rebuilt from the audit log. */
  isRecordDamaged?: boolean;
}

export const EMPTY_BASELINE: Baseline = { applied: NO_POLICY, live: NO_POLICY, version: "" };

export const RECORD_DAMAGED: Finding = {
  ...finding(
    "tampered",
    "The store's record of the applied policy was tampered with, so it was rebuilt from the audit log.",
    "Find out who holds the write credential. The next apply or heal writes the record again.",
  ),
  severity: "warning",
};

const RUNTIME_UNSEEN = finding(
  "runtime-unseen",
  "With no database, this plan cannot see run-time rows. It leaves out what their holders gain and lose, and which of them would go.",
  "Plan against the store to see those.",
);

function fingerprint(version: string, differences: readonly Delta[]): string {
  const hash = createHash("sha256").update(version);
  for (const delta of differences) hash.update(`\n${rowKey(delta)}\0${canonicalJson(delta.after ?? null)}`);
  return hash.digest("hex");
}

function runtimeBasisOf({ applied, runtimeRevision: revision }: Baseline, { plan }: DraftPlan) {
  if (revision === undefined) return {};
  const scopes = new Set([...plan.access, ...(plan.eligible ?? [])].map(({ scope }) => scope));
  return { runtime: { revision, closed: [...scopes].filter((scope) => isClosedToRuntime(applied, scope)) } };
}

/** Plans a valid policy. */
export function planFrom(
  baseline: Baseline,
  files: Validated,
  request: Request,
  now: number,
): { plan: Plan; draft: DraftPlan } {
  const { people, pastSuspensions, allowRemovals, override } = request;
  const alone = people && [people];
  const parties = request.parties ?? (alone && (() => alone));
  const draft = draftPlan(baseline, files, {
    now,
    matches: matchesExpression,
    parties,
    pastSuspensions,
    allowRemovals,
    override,
  });
  const plan: Plan = {
    ...draft.plan,
    ...(baseline.isRecordDamaged && draft.plan.verdict === "clean" && { verdict: "ready" }),
    diagnostics: sortDiagnostics(
      draft.findings
        .map((found) => locate(files, found))
        .concat(files.diagnostics, baseline.isRecordDamaged ? RECORD_DAMAGED : []),
    ),
    ...(people && { people: everyoneIn(people).map(personText) }),
    basis: {
      files: files.digest,
      store: fingerprint(baseline.version, draft.differences),
      ...runtimeBasisOf(baseline, draft),
    },
  };
  return { plan, draft };
}

/**
 * Files that stand for an applied policy. They only have to be readable: if an old revision breaks
 * a rule or a test, the change that mends it must still be possible to plan.
 */
export function readBase(source: Source): { policy: Policy; errors: Diagnostic[] } {
  const parsed = parseFiles(source);
  return {
    policy: parsed.policy,
    errors: parsed.diagnostics.filter(isError).concat(checkGraphs(parsed.policy).map((found) => locate(parsed, found))),
  };
}

/** Plans against other files, which stand for both the applied policy and the live rows. No base means a bootstrap. */
export function planAgainstBase(base: Source | undefined, files: Validated, request: Request, now: number): Plan {
  if (!files.isValid) return barePlan("invalid", files.diagnostics);
  const { policy, errors } = base ? readBase(base) : { policy: NO_POLICY, errors: [] };
  if (errors.length > 0)
    return barePlan(
      "invalid",
      errors.map((error) => withCause(error, `In the base, not in the proposed files: ${error.cause}`)),
    );
  const { plan } = planFrom({ applied: policy, live: policy, version: "base" }, files, request, now);
  return plan.changes.length > 0 && allowsRuntimeRows(policy)
    ? { ...plan, diagnostics: [...plan.diagnostics, RUNTIME_UNSEEN] }
    : plan;
}
