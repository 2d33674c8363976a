import type { PlanAuthority } from "../../authority/approvals.ts";
import { lackOfEverythingAbove } from "../../authority/everything-above.ts";
import { scopeOfRow } from "../../changes/drift.ts";
import { locate } from "../../files/read/read.ts";
import type { Comparison } from "../../plan/comparison.ts";
import { authorityOf, type DraftPlan } from "../../plan/plan.ts";
import { BLOCKED_CODES, isError } from "../../policy/findings.ts";
import { targetsOf } from "../../policy/lookup.ts";
import { rowKey } from "../../policy/rows.ts";
import { isWithin, ROOT } from "../../policy/scope.ts";
import type { Plan } from "../../schemas/plan.ts";
import type { Connection } from "../../store/database.ts";
import type { Claim, ComparisonInput } from "../../targets/compare/state.ts";
import { usersTouchedBy } from "../../targets/part/focus.ts";
import { type Baseline, planFrom, type Request } from "../plan.ts";
import { sortDiagnostics, type Validated } from "../validate.ts";
import type { Access } from "./open.ts";
import { hasChanges, planTargets, type TargetsDraft } from "./plan.ts";

/** A plan of some files, with its targets' part. */

export interface FullPlan {
  plan: Plan;
  draft: DraftPlan;
  targets?: TargetsDraft;
}

export interface TargetOptions extends Access {
  /** A process that stays up reads only the users concerned of a large target, and leaves the rest to its check for drift. */
  isRunning?: boolean;
  /** The files are a pull request's, which nobody has approved yet. In a bootstrap no table is then read, as nobody has authority. */
  isReview?: boolean;
}

/** The edits whose authors must hold the authority for a claim: those of its own row, or else all in its tenant. */
function editsBehind({ edits }: Comparison, { at, scope }: Claim) {
  const own = edits.filter((edit) => rowKey(edit) === rowKey(at));
  return own.length > 0 || scope === ROOT ? own : edits.filter((edit) => isWithin(scopeOfRow(edit), scope));
}

export function ruleOf(comparison: Comparison, request: Request, now: number): ComparisonInput["rule"] {
  const { people, parties = people && (() => [people]), pastSuspensions, override } = request;
  let authority: PlanAuthority | undefined;
  return (claim) => {
    const [behind, { edits }] = [editsBehind(comparison, claim), comparison];
    // An unrelated change takes nothing over in passing, whoever makes it.
    if (!claim.isCausedByThisChange && edits.length > 0 && behind.length === 0) return { isGranted: false };
    if (override !== undefined) return { isGranted: true };
    if (!parties) return claim.isCausedByThisChange ? { isGranted: true } : { isGranted: false };

    const named = edits.length > 0 ? (behind.length > 0 ? behind : edits).flatMap(parties) : people ? [people] : [];
    authority ??= authorityOf(comparison, { now, pastSuspensions });
    const refusal = lackOfEverythingAbove(authority, claim, [...new Set(named)]);
    return refusal
      ? { isGranted: false, refusal: claim.isCausedByThisChange ? refusal : undefined }
      : { isGranted: true };
  };
}

export function verdictWith({ verdict }: Plan, targets: TargetsDraft): Plan["verdict"] {
  const errors = targets.findings.filter(isError);
  if (verdict === "blocked" || errors.some(({ code }) => BLOCKED_CODES.some((it) => it === code))) return "blocked";
  return errors.length > 0 ? "invalid" : hasChanges(targets) ? "ready" : verdict;
}

export async function planWithTargets(
  db: Connection,
  baseline: Baseline,
  files: Validated,
  request: Request,
  options: TargetOptions,
): Promise<FullPlan> {
  const now = Date.now();
  const { plan, draft } = planFrom(baseline, files, request, now);
  const { comparison } = draft;
  const { edited, edits, unedited, intended, writes, isBootstrap } = comparison;
  if (targetsOf(edited.base).size + targetsOf(edited.proposed).size === 0) return { plan, draft };

  const after = { policy: intended, declared: edited.proposed };
  const before = edits.length === 0 ? after : { policy: unedited, declared: edited.base };
  const refused = new Set(
    plan.changes.flatMap(({ kind, blocked, name }) => (kind === "target" && blocked ? name : [])),
  );
  const targets = await planTargets(db, {
    ...options,
    now,
    before,
    after,
    edited,
    cause: "policy",
    rule: ruleOf(comparison, request, now),
    allowRemovals: request.override === undefined ? (request.allowRemovals ?? 0) : undefined,
    // A mapping could show any table of the database to whoever wrote it.
    mayRead: (name) => !refused.has(name) && !(isBootstrap && options.isReview),
    focusIn: ({ layout, platform }) =>
      options.isRunning && platform?.isLarge ? usersTouchedBy(layout, before, after, [...edits, ...writes]) : undefined,
  });
  const diagnostics = sortDiagnostics(plan.diagnostics.concat(targets.findings.map((found) => locate(files, found))));
  return {
    plan: { ...plan, verdict: verdictWith(plan, targets), targets: targets.plans, diagnostics },
    draft: { ...draft, findings: draft.findings.concat(targets.findings) },
    targets,
  };
}
