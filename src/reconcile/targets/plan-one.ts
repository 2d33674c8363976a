import { ALWAYS_ALLOWED } from "../../changes/removals.ts";
import type { Finding } from "../../policy/findings.ts";
import type { Connection } from "../../store/database.ts";
import { compareTarget } from "../../targets/compare/compare.ts";
import type { Case, Outcome } from "../../targets/compare/run.ts";
import { claimsOfEdits, countsAsRemoval } from "../../targets/safeguards.ts";
import { warningsOf } from "../../targets/warnings.ts";
import type { TargetsCase, TargetWork } from "./case.ts";
import { type OpenTarget, readTarget } from "./open.ts";
import { avoidObstacles, limitRemovals } from "./removals.ts";

/** One target: read it, compare it, and hold the result to its safeguards. */

/** Only a whole reading can say whether so many removals are too many, or whose a tenant is. */
function needsWholeReading({ changes, pending }: Outcome, { allowRemovals }: TargetsCase): boolean {
  const isContested = [...pending.values()].some(({ reason }) => reason === "contested");
  return allowRemovals !== undefined && (isContested || changes.filter(countsAsRemoval).length > ALWAYS_ALLOWED);
}

export async function planTarget(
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
    ...read,
    now,
    after,
    cause,
    focus,
    renames: edited?.renames ?? [],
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
