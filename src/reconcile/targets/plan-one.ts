import { ALWAYS_ALLOWED } from "../../changes/removals.ts";
import { type Finding, isError } from "../../policy/findings.ts";
import type { Connection } from "../../store/database.ts";
import { compareTarget } from "../../targets/compare/compare.ts";
import type { ComparisonInput, Outcome } from "../../targets/compare/state.ts";
import { claimsOfEdits, claimsOfKeeping, countsAsRemoval } from "../../targets/safeguards.ts";
import { warningsOf, warnOfRemapping } from "../../targets/warnings.ts";
import type { TargetsCase, TargetWork } from "./case.ts";
import type { OpenTarget } from "./open.ts";
import { readTarget } from "./read.ts";
import { withoutRejected } from "./rehearsal.ts";
import { avoidObstacles, limitRemovals } from "./removals.ts";
import { checkWithheld, limitTenants } from "./tenant-limits.ts";
import { lockNewNames } from "./within-tenants.ts";

/** One target: read it, compare it, and hold the result to its safeguards. */

interface Planned {
  work?: TargetWork;
  findings: Finding[];
}

/** Whether some users' rows were too little to go by: `maxRemoval` needs the number of all rows, and a takeover needs all members. */
function needsWholeReading({ changes, pending }: Outcome, { allowRemovals }: TargetsCase): boolean {
  const isContested = [...pending.values()].some(({ reason }) => reason === "contested");
  return allowRemovals !== undefined && (isContested || changes.filter(countsAsRemoval).length > ALWAYS_ALLOWED);
}

const END_OF_TIME = Number.MAX_SAFE_INTEGER;

/** When a target leaves the policy, its temporary access is taken out now, as nothing would end it later. All else stays. */
export async function planLeaving(db: Connection, target: OpenTarget, asked: TargetsCase): Promise<Planned> {
  const read = await readTarget(db, target, asked);
  if (Array.isArray(read)) return { findings: read };
  const { after, cause } = asked;
  const input: ComparisonInput = {
    ...read,
    layout: target.layout,
    now: END_OF_TIME,
    before: after,
    after,
    cause,
    focus: undefined,
    isPlatformWrite: true,
    renames: [],
    accepts: ({ due }) => due === "expired",
    rule: () => ({ isGranted: false }),
  };
  const { outcome, findings } = await avoidObstacles(db, input, compareTarget(input), asked);
  for (const change of outcome.changes) Object.assign(change, { cause, due: undefined });
  // Grantline will not write to this target again, so a row that cannot be deleted now is an error, and not pending.
  const errors = findings.map((found): Finding => ({ ...found, severity: "error" }));
  return {
    work: { ...target, ...read, outcome: { ...outcome, pending: new Map() }, isRemoved: true },
    findings: errors,
  };
}

function refusalsOfEdits({ layout }: OpenTarget, { edited, before, after, rule }: TargetsCase): Finding[] {
  if (!edited || !rule) return [];
  const claims = [
    ...claimsOfEdits(layout, edited),
    ...claimsOfKeeping({ ...before, layout }, { ...after, layout }, edited),
  ];
  return claims.map(rule).flatMap((ruling) => (ruling.isGranted ? [] : (ruling.refusal ?? [])));
}

/** `isNew` says that the mapping is new or changed. */
export async function planTarget(
  db: Connection,
  target: OpenTarget,
  asked: TargetsCase,
  isNew: boolean,
  hasLockedNames = false,
): Promise<Planned> {
  const { layout, platform } = target;
  const focus = !isNew && platform ? asked.focusIn?.(target) : undefined;
  const read = await readTarget(db, target, asked, focus);
  if (Array.isArray(read)) return { findings: read };
  const { now, after, cause, edited, accepts = () => true, rule = () => ({ isGranted: false }) } = asked;
  const whole: ComparisonInput = {
    ...read,
    layout,
    now,
    after,
    cause,
    focus,
    isPlatformWrite: !asked.runtime,
    accepts,
    renames: edited?.renames ?? [],
    before: isNew ? undefined : asked.before,
    // Whoever may change the mapping holds * at the platform.
    rule: isNew ? () => ({ isGranted: true }) : rule,
  };
  const { input: first, findings: ofTenants } = limitTenants(whole, asked, target.formerName);
  const compared = compareTarget(first);
  if (focus && needsWholeReading(compared, asked))
    return planTarget(db, target, { ...asked, focusIn: undefined }, isNew);
  if (asked.within && asked.isWriting && !hasLockedNames && (await lockNewNames(db, layout, asked, compared)))
    return planTarget(db, target, asked, isNew, true);

  const limited = limitRemovals(first, compared, asked);
  const possible = asked.isReport
    ? { ...limited, findings: [] }
    : await avoidObstacles(db, limited.input, limited.outcome, asked);
  const errors = [
    ...(isNew ? [] : refusalsOfEdits(target, asked)),
    ...ofTenants,
    ...checkWithheld(first, compared, asked),
    ...limited.findings,
    ...possible.findings,
  ];
  const isWritten = asked.isWriting && !asked.isReport && ![...errors, ...possible.outcome.findings].some(isError);
  const outcome = isWritten
    ? await withoutRejected(db, possible.input, possible.outcome, asked.lockTimeout)
    : possible.outcome;
  const warnings = [
    ...warningsOf({ ...after, layout }, outcome),
    ...(target.isRemapped ? [warnOfRemapping(layout)] : []),
  ];
  return {
    work: { ...target, ...read, outcome, isRemoved: false },
    findings: [...errors, ...outcome.findings, ...warnings],
  };
}
