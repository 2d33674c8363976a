import type { PlanAuthority } from "../authority/approvals.ts";
import { type Authorizations, authorize, type Parties } from "../authority/authorize.ts";
import { authorityPolicyOf } from "../authority/held.ts";
import type { PastSuspension } from "../authority/past-suspensions.ts";
import type { People } from "../authority/people.ts";
import {
  checkMassRemoval,
  checkProtectedUsers,
  checkSuspendedLockout,
  checkSystemRoles,
} from "../authority/safeguards.ts";
import { warnOfCutTokens } from "../authority/token-limits.ts";
import { acceptedPolicy, confirmedPolicy } from "../changes/confirmed.ts";
import { diff } from "../changes/diff.ts";
import type { State } from "../changes/drift.ts";
import { classifyDrift, type Drift } from "../changes/drift.ts";
import { type Edit, editsBetween, type PolicyEdits } from "../changes/edits.ts";
import { effectiveRenames, renamedAddress, warnOfLikelyRenames, withRenames } from "../changes/renames.ts";
import {
  checkNewlyKept,
  checkRulesWithUnmanaged,
  scopesWithUndeclaredRows,
  splitUnmanaged,
  warnOfRowsLeftBehind,
} from "../changes/unmanaged.ts";
import { asWarning, type Finding, isError } from "../policy/findings.ts";
import type { Policy, Proposal } from "../policy/model.ts";
import { type Delta, rowAt, withDeltas } from "../policy/rows.ts";
import type { Change, Plan } from "../schemas/plan.ts";
import { adoptedBy } from "./adopted.ts";
import { bindingsOf, sensitiveBindings } from "./bindings.ts";
import { changeOf, holdersRemovedBy, NO_AUTHORITY_NEEDED } from "./change.ts";
import { effectOf, type Gains, withTenants } from "./effect.ts";
import { warnOfSuspendedGains } from "./suspended-gains.ts";

interface PlanOptions {
  now: number;
  /** Left out when no people are named. */
  parties?: Parties;
  pastSuspensions?: readonly PastSuspension[];
  allowRemovals?: number;
  /** Skips every check of authority. */
  override?: string;
}

/** A plan whose findings have no place in a file yet, and what it would take to carry it out. */
export interface DraftPlan {
  plan: Omit<Plan, "diagnostics">;
  findings: Finding[];
  /** What the applied policy would become. */
  proposed: Policy;
  /** From the applied policy to the live rows. */
  differences: Delta[];
  /** From the live rows to what they should be. */
  writes: Delta[];
  /** Each set of people who fell short of a change that is theirs. */
  refused: ReadonlySet<People>;
}

/** The three states side by side, before anyone is judged. */
interface Comparison extends State, Pick<DraftPlan, "differences" | "writes"> {
  isBootstrap: boolean;
  edited: PolicyEdits;
  drift: Drift;
  /** The rows that were drift, and that the proposal leaves alone. */
  newlyKept: Edit[];
  /** All that needs authority: the revision's edits, and those rows. */
  edits: Edit[];
  /** What the store would hold without the edits, once its drift is undone; under the new names. */
  unedited: Policy;
  /** What the store is to hold. */
  target: Policy;
}

export function draftPlan(state: State, proposal: Proposal, options: PlanOptions): DraftPlan {
  const { now, override } = options;
  const comparison = compare(state, proposal);
  const { isBootstrap, edits, drift, edited, differences, writes } = comparison;
  const isUnchanged = edits.length + drift.undo.length === 0;
  const isJudged = !isBootstrap && !isUnchanged && override === undefined;
  const authorizations = isJudged ? authorizeEdits(comparison, options) : undefined;
  const outside = checkOutsideRows(comparison, now);
  const findings = warningsOf(comparison, now).concat(
    isJudged ? checkSafeguards(comparison, options) : [],
    isJudged ? outside : outside.map(asWarning),
    authorizations?.findings ?? [],
  );
  // Before the changes: a bootstrap's index of all users can then go before they take its room.
  const gains = withTenants(gainsOf(comparison, now), comparison.target);
  const plan: DraftPlan["plan"] = {
    format: 1,
    verdict: findings.some(isError) ? "blocked" : isUnchanged ? "clean" : "ready",
    changes: changesOf(comparison, authorizations, now),
    ...gains,
    ...(isBootstrap && { bootstrap: true }),
    ...(override !== undefined && { override }),
    ...(authorizations?.suggestedApprovers.length && { suggestedApprovers: authorizations.suggestedApprovers }),
  };
  const refused = authorizations?.refused ?? new Set();
  return { plan, findings, proposed: edited.proposed, differences, writes, refused };
}

function compare(state: State, proposal: Proposal): Comparison {
  const { applied } = state;
  const differences = diff(applied, state.live);
  // Equal states as one object, so that what is worked out for one serves the other.
  const live = differences.length > 0 ? state.live : applied;
  const isBootstrap = applied.size === 0;
  // A store that starts again, after its log was broken, keeps its suspensions and its unmanaged rows. Only the live
  // rows can say which roles and groups those refer to.
  const suspended = isBootstrap ? differences.filter(({ table }) => table === "suspensions") : [];
  const edited = editsBetween(applied, { ...proposal, policy: withDeltas(proposal.policy, suspended) });
  const { base, proposed, renames } = edited;
  const drift = isBootstrap
    ? classifyDrift(live, differences, proposed, effectiveRenames(live, proposal))
    : classifyDrift(applied, differences, proposed, renames);
  const { stillKept, newlyKept } = splitUnmanaged(applied, differences, edited, drift);
  const edits = newlyKept.length > 0 ? edited.edits.concat(newlyKept) : edited.edits;
  const target = withDeltas(proposed, drift.unmanaged);
  const isUnchanged = edits.length + drift.undo.length === 0;
  const writes = isUnchanged ? [] : isBootstrap && live === applied ? edits : diff(live, target);
  const unedited = withDeltas(base, stillKept);
  return { ...state, live, differences, isBootstrap, edited, drift, newlyKept, edits, unedited, target, writes };
}

function authorizeEdits(comparison: Comparison, { now, parties, pastSuspensions }: PlanOptions): Authorizations {
  const { applied, live, differences, edited, edits, unedited, target } = comparison;
  const { base, proposed, renames } = edited;
  const authority: PlanAuthority = {
    base,
    authorityPolicy: authorityPolicyOf(applied, differences, renames),
    now,
    transitions: [
      [base, proposed],
      [unedited, target],
    ],
    pastSuspensions,
  };
  const context = {
    base,
    proposed,
    stores: live === applied ? [] : [withRenames(live, renames), target],
    now,
    scopesWithUndeclaredRows: scopesWithUndeclaredRows(applied, edited, differences),
    shared: new Map(),
  };
  return authorize(authority, context, edits, parties);
}

function checkSafeguards({ applied, live, edited, target, writes }: Comparison, options: PlanOptions): Finding[] {
  const removed = writes.filter((write) => !write.after && !rowAt(target, renamedAddress(edited.renames, write)));
  return [
    ...checkSystemRoles(edited),
    ...checkProtectedUsers(edited, options.now),
    ...checkSuspendedLockout(edited),
    ...checkMassRemoval(applied, live, removed, options.allowRemovals),
  ];
}

/** What validating the files would have found, had it seen the rows that they leave alone. */
function checkOutsideRows({ edited, drift, newlyKept, edits, unedited, target }: Comparison, now: number): Finding[] {
  if (drift.unmanaged.length === 0 || edits.length === 0) return [];
  return checkNewlyKept(edited.proposed, newlyKept, now).concat(checkRulesWithUnmanaged(unedited, target, edits, now));
}

function warningsOf(comparison: Comparison, now: number): Finding[] {
  const { applied, live, tokens = [], differences, edited, drift, edits, unedited, target } = comparison;
  if (edits.length === 0) return [];
  const findings = warnOfRowsLeftBehind(edited, drift).concat(
    warnOfSuspendedGains(unedited, target, now),
    warnOfLikelyRenames(edited.base, edited.proposed, edited.edits),
  );
  if (tokens.length === 0) return findings;
  const before = { live, authorityPolicy: authorityPolicyOf(applied, differences) };
  const after = { live: target, authorityPolicy: authorityPolicyOf(edited.proposed, []) };
  return findings.concat(warnOfCutTokens(tokens, before, after, now));
}

function gainsOf(comparison: Comparison, now: number): Gains {
  const { applied, live, differences, isBootstrap, drift, newlyKept, edits, unedited, target, writes } = comparison;
  const hasUndeclaredRows = edits.length > 0 && differences.length > drift.unmanaged.length - newlyKept.length;
  const effect = effectOf(
    {
      before: live,
      // A bootstrap touches every user. On a copy, the index of them all is not kept.
      after: isBootstrap ? new Map(target) : target,
      deltas: hasUndeclaredRows ? writes.concat(edits) : writes,
      confirmed: hasUndeclaredRows ? confirmedPolicy(acceptedPolicy(applied, differences), differences) : live,
    },
    now,
  );
  const adopted = hasUndeclaredRows ? adoptedBy({ unedited, target, edits, live }, now) : undefined;
  const sensitive = effect.sensitive.concat(adopted?.sensitive ?? []);
  // A bootstrap shows all that everyone holds as a gain, with their accounts.
  const bindings = isBootstrap ? [] : bindingsOf(edits, target, now);
  return {
    ...effect,
    sensitive: sensitive.concat(sensitiveBindings(bindings, target, sensitive)),
    ...(adopted?.paths.length && { adopted: adopted.paths }),
    ...(bindings.length > 0 && { bindings }),
  };
}

function changesOf(
  { edits, drift, live }: Comparison,
  authorizations: Authorizations | undefined,
  now: number,
): Change[] {
  return edits
    .map((edit, index): Change => {
      const change = changeOf(edit, "policy", authorizations?.results[index] ?? NO_AUTHORITY_NEEDED);
      const holders = holdersRemovedBy(edit, live, now);
      return holders === undefined ? change : { ...change, holders };
    })
    .concat(drift.undo.map((delta) => changeOf(delta, "drift", NO_AUTHORITY_NEEDED)));
}
