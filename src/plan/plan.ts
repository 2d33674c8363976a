import type { PlanAuthority } from "../authority/approvals.ts";
import { type Authorizations, authorize, type Parties } from "../authority/authorize.ts";
import { authorityPolicyOf } from "../authority/held.ts";
import type { PastSuspension } from "../authority/past-suspensions.ts";
import type { People } from "../authority/people.ts";
import {
  checkLostRuntimeRows,
  checkMassRemoval,
  checkProtectedUsers,
  checkSuspendedLockout,
  checkSystemRoles,
} from "../authority/safeguards.ts";
import { warnOfCutTokens } from "../authority/tokens/warnings.ts";
import type { State } from "../changes/drift.ts";
import { renamedAddress, warnOfLikelyRenames, withRenames } from "../changes/renames.ts";
import { checkNewLimits, checkNewRules } from "../changes/runtime/violations.ts";
import {
  checkNewlyKept,
  checkRulesWithUnmanaged,
  notingOutsiders,
  scopesWithUndeclaredRows,
  warnOfRowsLeftBehind,
} from "../changes/unmanaged.ts";
import { asWarning, type Finding, isError } from "../policy/findings.ts";
import { visible } from "../policy/lookup.ts";
import type { Policy, Proposal } from "../policy/model.ts";
import { hasRuntimeRows, isRuntime } from "../policy/ownership.ts";
import { type Delta, rowAt, rowKey } from "../policy/rows.ts";
import type { Matcher } from "../rules/rules.ts";
import type { Change, Plan } from "../schemas/plan.ts";
import { changeOf, holdersRemovedBy, NO_AUTHORITY_NEEDED } from "./change.ts";
import type { Comparison } from "./comparison.ts";
import { compare } from "./comparison.ts";
import { withTenants } from "./effect.ts";
import { gainsOf } from "./gains.ts";
import { warnOfSuspendedGains } from "./suspended-gains.ts";

/**
 * A plan says what applying some files to a store would do, and whether it may. It compares the three states
 * (`comparison.ts`), has each edit authorised, and works out who gains and loses what (`gains.ts`). Every view of a
 * change, from a terminal to a pull request's comment, and every apply, comes from this one function.
 */

interface PlanOptions {
  now: number;
  matches: Matcher;
  /** Left out when no people are named. */
  parties?: Parties;
  pastSuspensions?: readonly PastSuspension[];
  allowRemovals?: number;
  /** Skips authority and the safeguards. */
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
  comparison: Comparison;
}

export function draftPlan(state: State, proposal: Proposal, options: PlanOptions): DraftPlan {
  const { now, override } = options;
  const comparison = compare(state, proposal);
  const { findings, authorizations } = checkChange(comparison, options);
  // Gains come first to save memory: a bootstrap's index of all users is freed before its million changes are made.
  const gains = withTenants(gainsOf(comparison, now), comparison.intended);
  const changes = changesOf(comparison, authorizations, now);

  const { isBootstrap, isUnchanged, edited, differences, writes } = comparison;
  const { suggestedApprovers = [], refused = new Set<People>() } = authorizations ?? {};
  const plan: DraftPlan["plan"] = {
    format: 1,
    verdict: findings.some(isError) ? "blocked" : isUnchanged ? "clean" : "ready",
    changes,
    ...gains,
    ...(isBootstrap && { bootstrap: true }),
    ...(override !== undefined && { override }),
    ...(suggestedApprovers.length > 0 && { suggestedApprovers }),
  };
  return { plan, findings, proposed: edited.proposed, differences, writes, refused, comparison };
}

/** Nobody's authority is asked for a bootstrap or an override. There, nothing is more than a warning. */
function checkChange(
  comparison: Comparison,
  options: PlanOptions,
): { findings: Finding[]; authorizations?: Authorizations } {
  const warnings = warningsOf(comparison, options.now);
  const ofOutsideRows = checkOutsideRows(comparison, options);
  if (comparison.isBootstrap || comparison.isUnchanged || options.override !== undefined)
    return { findings: warnings.concat(ofOutsideRows.map(asWarning)) };

  const authorizations = authorizeEdits(comparison, options);
  const findings = warnings.concat(checkSafeguards(comparison, options), ofOutsideRows, authorizations.findings);
  return { findings, authorizations };
}

export function authorityOf(
  { applied, differences, edited, unedited, intended }: Comparison,
  { now, pastSuspensions }: Pick<PlanOptions, "now" | "pastSuspensions">,
): PlanAuthority {
  const { base, proposed, renames } = edited;
  return {
    base,
    authorityPolicy: authorityPolicyOf(applied, differences, renames),
    now,
    transitions: [
      [base, proposed],
      [unedited, intended],
    ],
    pastSuspensions,
  };
}

function authorizeEdits(comparison: Comparison, options: PlanOptions): Authorizations {
  const { applied, live, differences, edited, edits, intended, written } = comparison;
  const { base, proposed, renames } = edited;
  const { now, parties } = options;
  const context = {
    base,
    proposed,
    stores: live === applied ? [] : [withRenames(live, renames), intended],
    drifted: written === intended ? undefined : written,
    now,
    scopesWithUndeclaredRows: scopesWithUndeclaredRows(applied, edited, differences),
    shared: new Map(),
  };
  return authorize(authorityOf(comparison, options), context, edits, parties);
}

function checkSafeguards(comparison: Comparison, options: PlanOptions): Finding[] {
  const { applied, live, edited, intended, writes } = comparison;
  // However many rows tenants have attached to a user or a group, removing that is one removal.
  const attached = new Set(edited.edits.filter(({ cascade }) => cascade === "holder").map(rowKey));
  const removed = writes.filter((write) => {
    if (write.after) return false;
    const address = renamedAddress(edited.renames, write);
    return !rowAt(intended, address) && !attached.has(rowKey(address));
  });
  return [
    ...checkSystemRoles(edited),
    ...checkProtectedUsers(edited, options.now),
    ...checkSuspendedLockout(edited),
    ...(comparison.isRuntime ? [] : checkLostRuntimeRows(edited, removed, options.allowRemovals)),
    ...checkMassRemoval(applied, live, removed, options.allowRemovals),
  ];
}

/** What validating the files would have found, had it seen the rows that they do not hold. */
function checkOutsideRows(comparison: Comparison, { now, matches }: PlanOptions): Finding[] {
  const { edited, drift, newlyKept, edits, unedited, intended } = comparison;
  const { base, proposed } = edited;
  const hasRuntime = edits.length > 0 && (comparison.isRuntime || hasRuntimeRows(proposed));
  if (!hasRuntime && (drift.unmanaged.length === 0 || edits.length === 0)) return [];

  const limits = hasRuntime ? checkNewLimits({ before: base, after: proposed, edits }, now, matches) : [];
  const ofKept = checkNewlyKept(proposed, newlyKept, now);
  if (comparison.isRuntime && limits.some(isError)) return limits;
  if (comparison.isRuntime)
    return ofKept.concat(limits, checkNewRules({ before: unedited, after: intended, edits }, now));
  // No tenant may hold up a tighter limit.
  return ofKept.concat(
    limits.map(notingOutsiders).map(asWarning),
    checkRulesWithUnmanaged(unedited, intended, edits, now),
  );
}

function warningsOf(comparison: Comparison, now: number): Finding[] {
  const { applied, live, tokens = [], differences, edited, drift, edits, unedited, intended } = comparison;
  if (edits.length === 0) return [];
  const findings = warnOfRowsLeftBehind(edited, drift).concat(
    warnOfSuspendedGains(unedited, intended, now),
    comparison.isRuntime ? [] : warnOfLikelyRenames(edited.base, edited.proposed, edited.edits),
  );
  if (tokens.length === 0) return findings;
  const before = { live, authorityPolicy: authorityPolicyOf(applied, differences) };
  const after = { live: intended, authorityPolicy: authorityPolicyOf(edited.proposed, []) };
  return findings.concat(warnOfCutTokens(tokens, before, after, now));
}

function changesOf(
  { edits, edited, drift, live }: Comparison,
  authorizations: Authorizations | undefined,
  now: number,
): Change[] {
  return edits
    .map((edit, index): Change => {
      const change = changeOf(edit, "policy", authorizations?.results[index] ?? NO_AUTHORITY_NEEDED);
      if (edit.indirect && isRuntime(visible(edited.proposed, "roles", edit.scope, edit.name)))
        change.owner = "runtime";
      const holders = holdersRemovedBy(edit, live, now);
      return holders === undefined ? change : { ...change, holders };
    })
    .concat(edited.trimmed.map((edit) => changeOf(edit, "policy", NO_AUTHORITY_NEEDED)))
    .concat(drift.undo.map((delta) => changeOf(delta, "drift", NO_AUTHORITY_NEEDED)));
}
