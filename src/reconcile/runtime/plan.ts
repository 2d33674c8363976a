import { everyoneIn, personText } from "../../authority/people.ts";
import { type State, tenantOfRow } from "../../changes/drift.ts";
import { matchesExpression } from "../../files/read/expressions.ts";
import { type DraftPlan, draftPlan } from "../../plan/plan.ts";
import { diagnosticOf, type Finding, INVALID_CODES, isError, wordedFor } from "../../policy/findings.ts";
import { policyOfTenants, targetsOf } from "../../policy/lookup.ts";
import { rowKey } from "../../policy/rows.ts";
import { ROOT, tenantOf } from "../../policy/scope.ts";
import type { TokenLimits } from "../../policy/tokens.ts";
import { canonical } from "../../policy/values.ts";
import type { Diagnostic, Plan } from "../../schemas/plan.ts";
import type { Connection } from "../../store/database.ts";
import { usersTouchedBy } from "../../targets/part/focus.ts";
import type { Request } from "../plan.ts";
import type { Access } from "../targets/open.ts";
import { planTargets, type TargetsDraft } from "../targets/plan.ts";
import { ruleOf, verdictWith } from "../targets/with-files.ts";
import { barePlan, sortDiagnostics } from "../validate.ts";
import { type Batch, fieldText } from "./batch.ts";
import { isDefinition } from "./conflicts.ts";
import { type Proposed, proposalOf } from "./proposal.ts";

/**
 * A run-time change is planned on the platform and the tenants that it names. Nothing else has a say in it, so it neither
 * costs more nor fails for what other tenants hold.
 */

export interface RuntimeRequest extends Batch, Pick<Request, "people" | "pastSuspensions"> {}

export interface RuntimePlan {
  plan: Plan;
  /** Absent if the batch could not be read. */
  draft?: DraftPlan;
  targets?: TargetsDraft;
}

/** Does what `planAtRuntime` does. A server has one that lets other calls through meanwhile. */
export type Planner = (state: State, request: RuntimeRequest, now: number) => RuntimePlan | Promise<RuntimePlan>;

export function stateOfTenants({ applied, live, tokens = [] }: State, tenants: ReadonlySet<string>): State {
  const isWithinThem = ({ limits = [] }: TokenLimits) =>
    tenants.has(ROOT) || limits.every(({ scope }) => tenants.has(tenantOf(scope)));
  return {
    applied: policyOfTenants(applied, tenants),
    live: policyOfTenants(live, tenants),
    tokens: tokens.filter(isWithinThem),
  };
}

const isInvalid = (found: Pick<Finding, "severity" | "code">) =>
  isError(found) && INVALID_CODES.some((code) => code === found.code);

function withField(named: Proposed["named"], found: Finding): Diagnostic {
  const { at } = found;
  const row = at && at.table !== "tests" ? named.get(rowKey(at)) : undefined;
  return { ...diagnosticOf(wordedFor("api", found)), ...canonical({ field: row && fieldText(row.path) }) };
}

/** With no people, it says who could authorise each change. */
export function planAtRuntime(state: State, request: RuntimeRequest, now: number): RuntimePlan {
  const { rows, people, pastSuspensions = [], allowRemovals } = request;
  const part = stateOfTenants(state, new Set(rows.map(tenantOfRow)));
  const { proposal, named, diagnostics } = proposalOf(part, request);
  if (!proposal)
    return { plan: barePlan(diagnostics.some(isInvalid) ? "invalid" : "blocked", sortDiagnostics(diagnostics)) };

  const alone = people && [people];
  const draft = draftPlan(part, proposal, {
    now,
    matches: matchesExpression,
    parties: alone && (() => alone),
    pastSuspensions,
    allowRemovals,
  });
  const found = draft.findings.map((it) => withField(named, it));
  // As with the files, what is invalid is not judged.
  if (found.some(isInvalid)) {
    const changes = draft.plan.changes.map(({ blocked, couldAuthorize, ...change }) => ({
      ...change,
      authorizedBy: [],
    }));
    return { plan: { ...barePlan("invalid", found.filter(isInvalid)), changes }, draft };
  }
  const plan = {
    ...draft.plan,
    diagnostics: sortDiagnostics(found.concat(diagnostics)),
    ...(people && { people: everyoneIn(people).map(personText) }),
  };
  return { plan, draft };
}

/** A target gets what this change brings, and nothing that is due or has drifted. */
export async function planWithItsTargets(
  db: Connection,
  state: State,
  request: RuntimeRequest & { planner?: Planner },
  access: Access,
): Promise<RuntimePlan> {
  const now = Date.now();
  const { plan, draft } = await (request.planner ?? planAtRuntime)(state, request, now);
  if (!draft || plan.verdict !== "ready" || targetsOf(state.applied).size === 0) return { plan, draft };

  const { comparison } = draft;
  const { edited, edits, unedited, intended, writes } = comparison;
  const [before, after] = [
    { policy: unedited, declared: edited.base },
    { policy: intended, declared: edited.proposed },
  ];
  const tenants = new Set(request.rows.map(tenantOfRow));
  // A tenant's name that now looks like the platform's must lose its rows at once, or it would pass for that.
  const takesName = edits.some(
    ({ table, scope, before, from }) => scope === ROOT && isDefinition(table) && (!before || from !== undefined),
  );
  const targets = await planTargets(db, {
    ...access,
    now,
    before,
    after,
    edited,
    within: tenants.has(ROOT) ? undefined : { tenants, store: { policy: state.live, declared: state.applied } },
    runtime: { adopt: request.adopt },
    cause: "policy",
    accepts: ({ cause, op, due }) => cause === "policy" || (takesName && op === "remove" && due === "behind"),
    rule: ruleOf(comparison, request, now),
    allowRemovals: request.allowRemovals ?? 0,
    // Only a reading of all its rows takes a tenant over.
    focusIn: request.adopt ? undefined : ({ layout }) => usersTouchedBy(layout, before, after, [...edits, ...writes]),
  });

  const found = targets.findings.map((it) => withField(new Map(), it));
  const diagnostics = sortDiagnostics(plan.diagnostics.concat(found));
  return {
    plan: { ...plan, verdict: verdictWith(plan, targets), targets: targets.plans, diagnostics },
    draft,
    targets,
  };
}
