import { type Finding, finding, isError } from "../policy/findings.ts";
import { hasScope, homeOf } from "../policy/lookup.ts";
import type { Policy, Proposal } from "../policy/model.ts";
import { keyOf } from "../policy/names.ts";
import { type Delta, rowAt, withDeltas } from "../policy/rows.ts";
import { inScope, pathTo } from "../policy/scope.ts";
import type { Change, Plan } from "../schemas/plan.ts";
import { adoptedBy } from "./adopted.ts";
import type { Review } from "./approvals.ts";
import { type Authorizations, authorize, type Parties } from "./authorize.ts";
import { changeOf, holdersRemovedBy, NO_AUTHORITY_NEEDED } from "./changes.ts";
import { diff } from "./diff.ts";
import { classifyDrift, type Drift, keepsItsMeaning, keepsUndeclaredRows, mayBeUnmanaged } from "./drift.ts";
import { type Revision, revise } from "./edits.ts";
import { effectOf } from "./effect.ts";
import { renamedAddress } from "./renames.ts";
import { checkMassRemoval, checkProtectedUsers, checkSuspendedLockout, checkSystemRoles } from "./safeguards.ts";
import { standingPolicy } from "./standing.ts";

export interface State {
  /** What the last apply recorded. Empty before the bootstrap. */
  applied: Policy;
  live: Policy;
}

interface PlanOptions {
  now: number;
  /** Left out when no people are named. */
  parties?: Parties;
  allowRemovals?: number;
  /** Skips every check of authority. */
  override?: string;
}

/** A plan whose findings have no place in a file yet, and what it would take to carry it out. */
export interface Outline {
  plan: Omit<Plan, "diagnostics">;
  findings: Finding[];
  /** What the applied policy would become. */
  proposed: Policy;
  /** From the applied policy to the live rows. */
  differences: Delta[];
  /** From the live rows to what they should be. */
  writes: Delta[];
}

export function outlinePlan({ applied, live: read }: State, proposal: Proposal, options: PlanOptions): Outline {
  const { now, override } = options;
  const differences = diff(applied, read);
  // Equal states as one object, so that what is worked out for one serves the other.
  const live = differences.length > 0 ? read : applied;
  const isBootstrap = applied.size === 0;
  // A store that starts again, after its log was broken, keeps its suspensions.
  const suspended = isBootstrap ? differences.filter(({ table }) => table === "suspensions") : [];
  const revision = revise(applied, { ...proposal, policy: withDeltas(proposal.policy, suspended) });
  const { proposed, renames, edits } = revision;
  const drift = classifyDrift(applied, differences, proposed, renames);
  const target = withDeltas(proposed, drift.unmanaged);
  const isUnchanged = edits.length + drift.undo.length === 0;
  const writes = isUnchanged ? [] : isBootstrap && live === applied ? edits : diff(live, target);

  let authorizations: Authorizations | undefined;
  let findings = warnOfRowsLeftBehind(revision, drift);
  if (!isBootstrap && !isUnchanged && override === undefined) {
    const review: Review = {
      base: revision.base,
      standing: standingPolicy(applied, differences, renames),
      now,
      transitions: [
        [revision.base, proposed],
        [withDeltas(revision.base, drift.unmanaged), target],
      ],
    };
    const setting = {
      base: revision.base,
      proposed,
      now,
      scopesWithStrays: scopesWithStrays(applied, revision, differences),
      shared: new Map(),
    };
    authorizations = authorize(review, setting, edits, options.parties);
    const removed = writes.filter((write) => !write.after && !rowAt(target, renamedAddress(renames, write)));
    findings = findings.concat(
      [...checkSystemRoles(revision), ...checkProtectedUsers(revision, now), ...checkSuspendedLockout(revision)],
      checkMassRemoval(applied, live, removed, options.allowRemovals),
      authorizations.findings,
    );
  }

  // A bootstrap touches every user. On a copy, the index of them all can go before the changes take its room.
  const effect = effectOf(live, isBootstrap ? new Map(target) : target, writes, now);
  const changes = edits
    .map((edit, index): Change => {
      const change = changeOf(edit, "policy", authorizations?.results[index] ?? NO_AUTHORITY_NEEDED);
      const holders = holdersRemovedBy(edit, live, now);
      return holders === undefined ? change : { ...change, holders };
    })
    .concat(drift.undo.map((delta) => changeOf(delta, "drift", NO_AUTHORITY_NEEDED)));
  const adopted = live === applied || isUnchanged ? undefined : adoptedBy(revision, live, target, now);
  const plan: Outline["plan"] = {
    format: 1,
    verdict: findings.some(isError) ? "blocked" : isUnchanged ? "clean" : "ready",
    changes,
    ...effect,
    ...(adopted?.paths.length && { adopted: adopted.paths, sensitive: effect.sensitive.concat(adopted.sensitive) }),
    ...(isBootstrap && { bootstrap: true }),
    ...(override !== undefined && { override }),
    ...(authorizations?.suggestedApprovers.length && { suggestedApprovers: authorizations.suggestedApprovers }),
  };
  return { plan, findings, proposed, differences, writes };
}

/** Adding a scope puts its undeclared rows under the policy; removing one can end their being left alone. */
function scopesWithStrays(
  applied: Policy,
  { proposed, renames }: Revision,
  differences: readonly Delta[],
): Set<string> {
  const scopes = new Set<string>();
  for (const delta of differences) {
    if (delta.before || delta.table === "scopes") continue;
    const losesShelter =
      mayBeUnmanaged(delta) &&
      keepsUndeclaredRows(applied, delta.scope) &&
      !keepsUndeclaredRows(proposed, delta.scope) &&
      keepsItsMeaning(applied, proposed, delta, renamedAddress(renames, delta));
    for (const scope of pathTo(delta.scope)) if (losesShelter || !hasScope(applied, scope)) scopes.add(scope);
  }
  return scopes;
}

/** Removing a user does not touch rows that the policy leaves alone, which is easy to miss when offboarding. */
function warnOfRowsLeftBehind({ edits, proposed }: Revision, { unmanaged }: Drift): Finding[] {
  if (unmanaged.length === 0) return [];
  const removed = new Set(
    edits.filter(({ table, after }) => table === "users" && !after).map(({ scope, name }) => keyOf(scope, name)),
  );
  return unmanaged
    .filter(
      ({ of, scope, name }) =>
        of !== "" &&
        pathTo(scope).some((at) => removed.has(keyOf(at, name))) &&
        !homeOf(proposed, "users", scope, name),
    )
    .map(({ of, scope, name }) =>
      finding(
        "left-behind",
        `${name} is removed from the policy, but keeps ${of} ${inScope(scope)} through a row that it does not manage.`,
        "Remove that row where it was written, or suspend the user.",
        { table: "users", scope, of: "", name },
      ),
    );
}
