import type { PolicyEdits } from "../../changes/edits.ts";
import { ALWAYS_ALLOWED } from "../../changes/removals.ts";
import { asWarning, type Finding, finding } from "../../policy/findings.ts";
import { suspensionsIn, targetsOf } from "../../policy/lookup.ts";
import type { Mapping } from "../../policy/mapping.ts";
import { keyOf } from "../../policy/names.ts";
import { inScope } from "../../policy/scope.ts";
import { sameValue } from "../../policy/values.ts";
import type { TargetChange, TargetPlan } from "../../schemas/plan.ts";
import type { Connection } from "../../store/database.ts";
import { type Obstacle, obstaclesTo } from "../../store/targets/write.ts";
import { compareTarget } from "../../targets/compare/compare.ts";
import type { Case, Outcome, Side } from "../../targets/compare/run.ts";
import { addressOfTarget, type Layout, targetError } from "../../targets/layout.ts";
import { checkRemovals, claimsOfEdits, countsAsRemoval, warnOfRemoval } from "../../targets/safeguards.ts";
import { tenantsOf } from "../../targets/wanted-roles.ts";
import { warningsOf } from "../../targets/warnings.ts";
import { type Access, type OpenTarget, openTarget, reading, readTarget } from "./open.ts";

/**
 * What a change to the store means for each target. Every use case that changes access comes through `planTargets`, and
 * hands its result to `commitChanges`, so the store and its targets change in one transaction.
 */

export interface TargetsCase extends Access, Pick<Case, "now" | "after" | "cause"> {
  before: Side;
  accepts?: Case["accepts"];
  /** With none, nothing is taken over. */
  rule?: Case["rule"];
  edited?: PolicyEdits;
  /** The users whose rows are enough to read in a target. Nothing, for all. */
  focusIn?(target: OpenTarget): ReadonlySet<string> | undefined;
  /** Holds the removals to `maxRemoval`, but for so many. */
  allowRemovals?: number;
  /** The changes are only reported, so none is left out for being impossible. */
  isReport?: boolean;
  mayRead?(target: string): boolean;
}

export interface TargetWork extends OpenTarget, Pick<Case, "facts" | "memory"> {
  outcome: Outcome;
  /** The policy no longer has it. */
  isRemoved: boolean;
}

export interface TargetsDraft {
  work: TargetWork[];
  plans: TargetPlan[];
  findings: Finding[];
  /** The removed targets that have nothing to write. */
  dropped: string[];
}

interface Settled {
  outcome: Outcome;
  findings: Finding[];
}

const identityOf = ({ kind, scope, user, role, permission }: TargetChange) =>
  keyOf(kind, scope, user, role, permission);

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

/** What the change itself cannot delete refuses it. Drift that cannot be deleted stays, and holds nothing up. */
async function avoidObstacles(db: Connection, given: Case, outcome: Outcome, asked: TargetsCase): Promise<Settled> {
  const { layout } = given;
  const found = await reading(db, layout.name, asked, async () => ({
    all: await obstaclesTo(db, layout, outcome.writes),
  }));
  if (Array.isArray(found)) return { outcome, findings: found };
  // A plan may see less than the apply will.
  const obstacles = found.all.filter(({ isUnseen }) => !isUnseen || asked.isWriting);
  const findings = obstacles
    .slice(0, 50)
    .map((obstacle) =>
      (obstacle.change.cause === "drift" ? asWarning : (it: Finding) => it)(findingOf(layout, obstacle)),
    );
  const own = obstacles.find(({ change }) => change.cause !== "drift");
  if (own)
    return {
      outcome,
      findings: findings.some(({ severity }) => severity === "error") ? findings : [findingOf(layout, own)],
    };
  if (obstacles.length === 0) return { outcome, findings };

  const stuck = new Set(obstacles.map(({ change }) => identityOf(change)));
  const accepts = (change: TargetChange) =>
    given.accepts(change) && !(change.op === "remove" && stuck.has(identityOf(change)));
  return { outcome: compareTarget({ ...given, accepts }), findings };
}

/** Drift that is over `maxRemoval` stays where it is, unless the change brings the mapping that makes it drift. */
function limitRemovals(
  given: Case,
  outcome: Outcome,
  { allowRemovals, before }: TargetsCase,
): Settled & { given: Case } {
  if (allowRemovals === undefined) return { given, outcome, findings: [] };
  const { layout, facts } = given;
  const check = (removals: TargetChange[]) =>
    checkRemovals(
      layout,
      before.declared.size > 0 ? before.declared : given.after.declared,
      { facts, sizes: outcome.sizes },
      removals,
      allowRemovals,
    );
  const removals = outcome.changes.filter(countsAsRemoval);
  const overAll = check(removals);
  if (overAll.length === 0 || !given.before) return { given, outcome, findings: overAll };
  const ofEdits = check(removals.filter(({ cause }) => cause !== "drift"));
  if (ofEdits.length > 0) return { given, outcome, findings: ofEdits };

  const isDrift = ({ op, cause, due }: TargetChange) => op === "remove" && cause === "drift" && !due;
  const narrowed = { ...given, accepts: (change: TargetChange) => given.accepts(change) && !isDrift(change) };
  const cause = `The target ${layout.name} has more drift than maxRemoval lets an apply undo, so that is left in place.`;
  const hint = `See it with grantline drift. To undo it, pass --allow-removals ${removals.length}, or heal it.`;
  const warning = asWarning(finding("mass-removal", cause, hint, addressOfTarget(layout.name)));
  return { given: narrowed, outcome: compareTarget(narrowed), findings: [warning] };
}

/** Only a whole reading can say whether so many removals are too many, or whose a tenant is. */
function needsWholeReading({ changes, pending }: Outcome, { allowRemovals }: TargetsCase): boolean {
  const isContested = [...pending.values()].some(({ reason }) => reason === "contested");
  return allowRemovals !== undefined && (isContested || changes.filter(countsAsRemoval).length > ALWAYS_ALLOWED);
}

async function planTarget(
  db: Connection,
  target: OpenTarget,
  asked: TargetsCase,
  state: "same" | "new" | "removed",
  focus = state === "same" && target.platform ? asked.focusIn?.(target) : undefined,
): Promise<{ work?: TargetWork; findings: Finding[] }> {
  const read = await readTarget(db, target, focus, asked);
  if (Array.isArray(read)) return { findings: read };
  const { now, after, cause, edited } = asked;
  const isRemoved = state === "removed";
  const { accepts = () => true, rule = () => ({ isGranted: false }) } = asked;
  const first: Case = {
    ...{ ...read, now, after, cause, focus, renames: edited?.renames ?? [] },
    // With no role left in it, only what would never end otherwise is taken out.
    layout: isRemoved ? { ...target.layout, only: [], userPermissions: undefined } : target.layout,
    before: state === "new" ? undefined : asked.before,
    accepts: isRemoved ? (change) => change.cause !== "drift" && change.op === "remove" : accepts,
    // Whoever may change the mapping holds * at the platform.
    rule: state === "new" ? () => ({ isGranted: true }) : rule,
  };
  const compared = compareTarget(first);
  if (focus && needsWholeReading(compared, asked))
    return planTarget(db, target, { ...asked, focusIn: undefined }, state);

  const { given, ...limited } = isRemoved
    ? { given: first, outcome: compared, findings: [] }
    : limitRemovals(first, compared, asked);
  const { outcome, findings } = asked.isReport
    ? { ...limited, findings: [] }
    : await avoidObstacles(db, given, limited.outcome, asked);
  const claims = edited && state === "same" ? claimsOfEdits(target.layout, edited).map(rule) : [];
  const refusals = claims.flatMap((ruling) => (ruling.isGranted ? [] : (ruling.refusal ?? [])));
  const own = isRemoved ? [] : [...outcome.findings, ...warningsOf({ ...after, layout: target.layout }, outcome)];
  return {
    work: { ...target, ...read, outcome, isRemoved },
    findings: [...refusals, ...own, ...limited.findings, ...findings],
  };
}

/** The tables that a layout writes links to, and the part of each. */
const territoryOf = ({ assignments, rolePermissions, roles, users, flags }: Layout) => [
  ...[assignments, rolePermissions, roles].flatMap((table) =>
    table
      ? JSON.stringify([
          table.relation.schema,
          table.relation.name,
          table.where.map(([{ name }, value]) => [name, value]).sort(),
          "held" in table && table.held[0]?.name,
        ])
      : [],
  ),
  ...Array.from(flags.values(), ({ name }) => JSON.stringify([users?.relation.schema, users?.relation.name, name])),
];

const overlaps = (a: Layout, b: Layout) => territoryOf(a).some((part) => territoryOf(b).includes(part));

export async function planTargets(db: Connection, asked: TargetsCase): Promise<TargetsDraft> {
  const [earlier, mappings] = [targetsOf(asked.before.declared), targetsOf(asked.after.declared)];
  const draft: TargetsDraft = { work: [], plans: [], findings: [], dropped: [] };
  const hasTenants = tenantsOf(asked.after.declared).length > 0;
  const removed = [...earlier].filter(([name]) => !mappings.has(name));
  const sorted = (entries: Iterable<[string, Mapping]>) => [...entries].sort(([a], [b]) => (a < b ? -1 : 1));

  for (const [name, mapping] of [...sorted(mappings), ...sorted(removed)]) {
    if (asked.mayRead?.(name) === false) continue;
    const state = !mappings.has(name) ? "removed" : sameValue(earlier.get(name), mapping) ? "same" : "new";
    const target = await openTarget(db, [name, mapping], hasTenants, asked);
    const rival = Array.isArray(target) ? undefined : draft.work.find(({ layout }) => overlaps(layout, target.layout));
    const { work, findings } = Array.isArray(target)
      ? { work: undefined, findings: target }
      : rival
        ? {
            findings: [
              targetError(name, `a table is mapped that the target ${rival.layout.name} has too.`, "Join the two."),
            ],
          }
        : await planTarget(db, target, asked, state);

    const suspended = state === "removed" && !rival ? [...suspensionsIn(asked.after.policy).keys()].sort() : [];
    if (state !== "removed") draft.findings.push(...findings);
    // A target must be removable when its tables are gone. One that another goes on with has only changed its name.
    else if (!rival)
      draft.findings.push(
        ...(work ? findings : findings.map(asWarning)),
        ...warnOfRemoval(name, work?.outcome, suspended),
      );
    if (work) draft.work.push(work);
    else if (state === "removed") draft.dropped.push(name);
    if (work || suspended.length > 0) {
      const { changes = [], pending = new Map() } = work?.outcome ?? {};
      draft.plans.push({ name, changes, pending: [...pending.values()], ...(suspended.length > 0 && { suspended }) });
    }
  }
  return draft;
}

export const hasChanges = ({ plans }: TargetsDraft) => plans.some(({ changes }) => changes.length > 0);
