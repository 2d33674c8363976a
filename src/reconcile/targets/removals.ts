import { asWarning, type Finding, finding } from "../../policy/findings.ts";
import { inScope } from "../../policy/scope.ts";
import type { TargetChange } from "../../schemas/plan.ts";
import type { Connection } from "../../store/database.ts";
import { mayMeetObstacles, type Obstacle, obstaclesTo } from "../../store/targets/write.ts";
import { compareTarget } from "../../targets/compare/compare.ts";
import type { ComparisonInput, Outcome } from "../../targets/compare/state.ts";
import { identityOf } from "../../targets/compare/state.ts";
import { addressOfTarget, type Layout, targetError } from "../../targets/layout.ts";
import { isOwedToRuntime } from "../../targets/optional-writes.ts";
import { checkRemovals, countsAsRemoval } from "../../targets/safeguards.ts";
import type { TargetsCase } from "./case.ts";
import { reading } from "./open.ts";

/** What holds a removal back: rows that refer to it, and `maxRemoval`. */

interface Settled {
  /** The input, narrowed to the changes that can be made. */
  input: ComparisonInput;
  outcome: Outcome;
  findings: Finding[];
}

const MOST_OBSTACLES_SHOWN = 50;

function findingOf({ name }: Layout, { change, referrer, isUnseen }: Obstacle): Finding {
  const { user, role, permission, scope } = change;
  const what = `the row of ${[user, role, permission].filter(Boolean).join(" and ")} ${inScope(scope)} cannot be deleted`;
  return isUnseen
    ? targetError(
        name,
        `${what} without a look at ${referrer}, which this role may not read.`,
        `Grant it select on the columns of ${referrer} that refer there.`,
      )
    : targetError(
        name,
        `${what}, as rows of ${referrer} refer to it.`,
        "Delete or move those rows in the application first.",
      );
}

/** What the change itself cannot delete refuses it. Drift that cannot be deleted stays and holds nothing up, as does a tenant's run-time row. */
export async function avoidObstacles(
  db: Connection,
  input: ComparisonInput,
  outcome: Outcome,
  asked: TargetsCase,
): Promise<Settled> {
  const { layout } = input;
  if (!mayMeetObstacles(layout, outcome.writes)) return { input, outcome, findings: [] };
  const found = await reading(db, layout.name, asked, async () => ({
    all: await obstaclesTo(db, layout, outcome.writes),
  }));
  if (Array.isArray(found)) return { input, outcome, findings: found };
  // A plan's role may lack the right to read a referring table that the apply's role has. So only the apply fails for that.
  const obstacles = found.all.filter(({ isUnseen }) => !isUnseen || asked.isWriting);
  const findingsOf = (some: Obstacle[]) =>
    some.slice(0, MOST_OBSTACLES_SHOWN).map((obstacle) => findingOf(layout, obstacle));
  const own = obstacles.filter(({ change }) => change.cause !== "drift" && !isOwedToRuntime(input, change));
  if (own.length > 0 || obstacles.length === 0) return { input, outcome, findings: findingsOf(own) };

  const stuck = obstacles.map(({ change }) => change);
  // A role's row cannot go while one of its links stays.
  const stillHeld = new Set(stuck.flatMap(({ kind, role }) => (kind === "assignment" ? role : [])));
  const roles = outcome.writes.removedRoles.flatMap(({ change }) => (stillHeld.has(change.role) ? change : []));
  const narrowed = { ...input, rejected: new Set([...stuck, ...roles].map(identityOf)) };
  return { input: narrowed, outcome: compareTarget(narrowed), findings: findingsOf(obstacles).map(asWarning) };
}

/** If the edits remove too much, or a new mapping does, that is an error. If only drift is over `maxRemoval`, it is left in place. */
export function limitRemovals(
  input: ComparisonInput,
  outcome: Outcome,
  { allowRemovals, before }: TargetsCase,
): Settled {
  if (allowRemovals === undefined) return { input, outcome, findings: [] };
  const { layout, facts } = input;
  const check = (removals: TargetChange[]) =>
    checkRemovals(
      layout,
      before.declared.size > 0 ? before.declared : input.after.declared,
      { facts, sizes: outcome.sizes, isPart: input.part !== undefined },
      removals,
      allowRemovals,
    );
  const removals = outcome.changes.filter(countsAsRemoval);
  const overAll = check(removals);
  if (overAll.length === 0 || !input.before) return { input, outcome, findings: overAll };
  const ofEdits = check(removals.filter(({ cause }) => cause !== "drift"));
  if (ofEdits.length > 0) return { input, outcome, findings: ofEdits };

  const isDrift = ({ op, cause, due }: TargetChange) => op === "remove" && cause === "drift" && !due;
  const narrowed = { ...input, accepts: (change: TargetChange) => input.accepts(change) && !isDrift(change) };
  const cause = `The target ${layout.name} has more drift than maxRemoval lets an apply undo, so that is left in place.`;
  const hint = `See it with grantline drift. To undo it, pass --allow-removals ${removals.length}, or heal it.`;
  const warning = asWarning(finding("mass-removal", cause, hint, addressOfTarget(layout.name)));
  return { input: narrowed, outcome: compareTarget(narrowed), findings: [warning] };
}
