import { asWarning, type Finding } from "../../policy/findings.ts";
import { suspensionsIn, targetsOf } from "../../policy/lookup.ts";
import type { Mapping } from "../../policy/mapping.ts";
import { compareText } from "../../policy/names.ts";
import { sameValue } from "../../policy/values.ts";
import type { TargetPlan } from "../../schemas/plan.ts";
import type { Connection } from "../../store/database.ts";
import { lockWholeTargets } from "../../store/targets/name-locks.ts";
import { keysOf } from "../../targets/compare/compare.ts";
import { overlaps, targetError } from "../../targets/layout.ts";
import { warnOfRemoval } from "../../targets/safeguards.ts";
import { tenantsOf } from "../../targets/wanted-roles.ts";
import type { TargetsCase, TargetWork } from "./case.ts";
import { type OpenTarget, openTarget } from "./open.ts";
import { planLeaving, planTarget } from "./plan-one.ts";
import { withAllTenants, withinTenants } from "./within-tenants.ts";

/**
 * What a change to the store means for each target. Every use case that changes access comes through `planTargets`, and
 * hands its result to `commitChanges`, so the store and its targets change in one transaction.
 */

export interface TargetsDraft {
  work: TargetWork[];
  plans: TargetPlan[];
  findings: Finding[];
  /** The removed targets that have nothing to write. */
  dropped: string[];
}

type Opened = Map<string, OpenTarget | Finding[]>;

async function openAll(db: Connection, mappings: [string, Mapping][], asked: TargetsCase): Promise<Opened> {
  const hasTenants = tenantsOf(asked.after.declared).length > 0;
  const opened: Opened = new Map();
  for (const [name, mapping] of mappings.sort(([a], [b]) => compareText(a, b)))
    if (asked.mayRead?.(name) !== false) opened.set(name, await openTarget(db, [name, mapping], hasTenants, asked));
  return opened;
}

function addWork(draft: TargetsDraft, work: TargetWork, more?: Pick<TargetPlan, "suspended">): void {
  const { changes, pending } = work.outcome;
  draft.work.push(work);
  draft.plans.push({ name: work.layout.name, changes, pending: [...pending.values()], ...more });
}

/** A target that takes over the tables of one that is removed has only changed its name, and keeps what is remembered. */
function withFormerName(target: OpenTarget, removed: Opened): OpenTarget {
  for (const [name, former] of removed) {
    if (Array.isArray(former) || !overlaps(former.layout, target.layout)) continue;
    removed.delete(name);
    const isRemapped = former.platform?.keys !== keysOf(target.layout);
    return { ...target, formerName: name, isRemapped, platform: isRemapped ? undefined : former.platform };
  }
  return target;
}

/** A target must be removable when its tables are gone, so that is then only a warning. */
async function planRemoval(
  db: Connection,
  draft: TargetsDraft,
  name: string,
  target: OpenTarget | Finding[],
  asked: TargetsCase,
): Promise<void> {
  const { work, findings } = Array.isArray(target)
    ? { work: undefined, findings: target }
    : await planLeaving(db, target, asked);
  const suspended = [...suspensionsIn(asked.after.policy).keys()].sort();
  draft.findings.push(...(work ? findings : findings.map(asWarning)), ...warnOfRemoval(name, work?.outcome, suspended));
  if (work) addWork(draft, work, suspended.length > 0 ? { suspended } : {});
  else draft.dropped.push(name);
}

export async function planTargets(db: Connection, asked: TargetsCase): Promise<TargetsDraft> {
  const [earlier, mappings] = [targetsOf(asked.before.declared), targetsOf(asked.after.declared)];
  const draft: TargetsDraft = { work: [], plans: [], findings: [], dropped: [] };
  const removed = await openAll(
    db,
    [...earlier].filter(([name]) => !mappings.has(name)),
    asked,
  );

  let opened = await openAll(db, [...mappings], asked);
  const needsAllTenants = () => [...opened.values()].some((it) => !Array.isArray(it) && !withinTenants(it, asked));
  if (needsAllTenants() && asked.isWriting) {
    // Whoever had the lock first may have made the whole comparison already.
    await lockWholeTargets(db);
    opened = await openAll(db, [...mappings], asked);
  }
  if (needsAllTenants()) return planTargets(db, withAllTenants(asked));

  for (const [name, target] of opened) {
    if (Array.isArray(target)) {
      draft.findings.push(...target);
      continue;
    }
    const rival = draft.work.find(({ layout }) => overlaps(layout, target.layout));
    if (rival) {
      draft.findings.push(
        targetError(name, `a table is mapped that the target ${rival.layout.name} has too.`, "Join the two."),
      );
      continue;
    }
    const isNew = !sameValue(earlier.get(name), mappings.get(name));
    const { work, findings } = await planTarget(
      db,
      earlier.has(name) ? target : withFormerName(target, removed),
      withinTenants(target, asked) ?? asked,
      isNew,
    );
    draft.findings.push(...findings);
    if (work) addWork(draft, work);
  }
  for (const [name, target] of removed) await planRemoval(db, draft, name, target, asked);
  return draft;
}

export const hasChanges = ({ plans }: TargetsDraft) => plans.some(({ changes }) => changes.length > 0);
