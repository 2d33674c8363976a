import type { People } from "../../authority/people.ts";
import { tenantOfRow } from "../../changes/drift.ts";
import type { Step } from "../../git/steps.ts";
import { deltaOf } from "../../plan/change.ts";
import { type Finding, isError, isRefusal } from "../../policy/findings.ts";
import type { Proposal } from "../../policy/model.ts";
import type { Address } from "../../policy/rows.ts";
import { ROOT, tenantOf } from "../../policy/scope.ts";
import type { Plan } from "../../schemas/plan.ts";
import type { Baseline } from "../plan.ts";
import type { FullPlan } from "../targets/with-files.ts";
import { checkMeaning, type Validated } from "../validate.ts";
import {
  type Backlog,
  earlierStepsOf,
  ratifies,
  stepsBehind,
  tenantsTouchedBy,
  type UnappliedStep,
  waitingTenants,
  withOnlyWaiting,
} from "./backlog.ts";
import { partialProposalOf } from "./partial-proposal.ts";

/**
 * A refused step holds up the tenants that it touched, and no others. Those tenants are left as they are applied, and
 * the rest of the files is validated and judged like any other policy, until nothing more is refused.
 */

export interface HoldUp {
  /** The tenants that wait. The platform is among them if its changes cannot go ahead without theirs. */
  held: ReadonlySet<string>;
  refused: UnappliedStep[];
  /** What can go ahead, and its plan. */
  files: Validated;
  plan: Plan;
}

/** Why a mix cannot be applied: steps that are refused, or tenants that have to wait for those. */
interface Objection {
  refused: UnappliedStep[];
  waiting: string[];
}

/** Plans some files against the store, with its targets. */
export type Planner = (files: Validated) => Promise<FullPlan>;

interface Case {
  state: Baseline;
  files: Validated;
  planOf: Planner;
  now: number;
  held: ReadonlySet<string>;
  /** The steps that have changes outside `held`. */
  open: UnappliedStep[];
}

function tenantOfFinding({ at, brokenAt }: Finding, { tests }: Proposal): string {
  if (brokenAt !== undefined) return tenantOf(brokenAt);
  if (at?.table === "tests") return tenantOf(tests[at.index]?.scope ?? ROOT);
  return at ? tenantOfRow(at) : ROOT;
}

function objectionToErrors({ held, open }: Case, part: Proposal, errors: Finding[]): Objection {
  const objection: Objection = { refused: [], waiting: [] };
  for (const error of errors) {
    const tenant = tenantOfFinding(error, part);
    const local = held.has(tenant) ? [] : open.filter((entry) => tenantsTouchedBy(entry).has(tenant));
    const row = error.at && error.at.table !== "tests" && tenantOfRow(error.at) === tenant ? error.at : undefined;
    if (local.length > 0) objection.refused.push(...(row ? stepsBehind(local, row) : local));
    // The platform's change does not go with a tenant as it is applied.
    else if (held.size > 0) objection.waiting.push(ROOT);
    else objection.refused.push(...open.filter((entry) => tenantsTouchedBy(entry).has(ROOT)));
  }
  return objection;
}

function refusedFor(open: UnappliedStep[], row: Address, people: ReadonlySet<People>): UnappliedStep[] {
  const behind = stepsBehind(open, row);
  const short = behind.filter((entry) => people.has(entry.people));
  return short.length > 0 ? short : behind;
}

async function judgePart(judged: Case): Promise<Objection | Pick<HoldUp, "files" | "plan">> {
  const { state, planOf, now, held, open } = judged;
  const { stranded, ...part } = partialProposalOf(judged.files, state.applied, held);
  if (stranded.length > 0) return { refused: [], waiting: held.has(ROOT) ? stranded : [ROOT] };
  const invalid = checkMeaning({ ...part, diagnostics: [] }, now).filter(isError);
  if (invalid.length > 0) return objectionToErrors(judged, part, invalid);

  const diagnostics = judged.files.diagnostics.filter((found) => !isError(found));
  const files = { ...judged.files, ...part, diagnostics, isValid: true };
  const { plan, draft } = await planOf(files);
  if (!isRefusal(plan)) return { files, plan };
  const blocked = plan.changes.filter((change) => change.blocked);
  if (blocked.length === 0) return objectionToErrors(judged, part, draft.findings.filter(isError));
  return { refused: blocked.flatMap((change) => refusedFor(open, deltaOf(change), draft.refused)), waiting: [] };
}

/** Nothing, if no step is refused, or if one that is holds up everyone. */
export async function holdUpOf(
  state: Baseline,
  files: Validated,
  { unapplied }: Backlog,
  planOf: Planner,
): Promise<HoldUp | undefined> {
  if (!files.isReadable || unapplied.length < 2 || state.applied.size === 0) return undefined;
  const now = Date.now();
  const held = new Set<string>();
  const refused = new Set<UnappliedStep>();
  for (;;) {
    const open = unapplied.filter((entry) => [...tenantsTouchedBy(entry)].some((tenant) => !held.has(tenant)));
    const outcome = await judgePart({ state, files, planOf, now, held, open });
    if ("plan" in outcome) return held.size > 0 ? { held, refused: [...refused], ...outcome } : undefined;
    const waiting = outcome.waiting.filter((tenant) => !held.has(tenant));
    // Where an error points at no step, the earliest answers for it: those before it were applied.
    const culprits = outcome.refused.length + waiting.length > 0 ? outcome.refused : open.slice(0, 1);
    if (culprits.length + waiting.length === 0) return undefined;
    if (culprits.some((entry) => tenantsTouchedBy(entry).has(ROOT))) return undefined;
    for (const entry of culprits) refused.add(entry);
    for (const tenant of [...waiting, ...culprits.flatMap((entry) => [...tenantsTouchedBy(entry)])]) held.add(tenant);
  }
}

/** Whether the last step has changes that wait, or answers for a step that is refused. */
export function holdsLastStep({ held, refused }: HoldUp, { unapplied }: Backlog): boolean {
  const last = unapplied.at(-1);
  if (!last) return false;
  const ratifiesInVain = refused.some((entry) => entry.people === last.people && ratifies(last.step, entry.step));
  return ratifiesInVain || [...tenantsTouchedBy(last)].some((tenant) => held.has(tenant));
}

/** The tenants that wait, and the refused steps that they wait behind. */
export interface Queue {
  tenants: string[];
  steps: Step[];
}

/** What becomes of a backlog when the part that can go ahead is applied. */
export function splitBy({ held, refused }: HoldUp, backlog: Backlog) {
  const waiting = waitingTenants(backlog).filter(([tenant]) => held.has(tenant));
  const left = withOnlyWaiting(backlog, waiting);
  const stillUnapplied = earlierStepsOf(left);
  const queue: Queue = { tenants: waiting.map(([tenant]) => tenant), steps: refused.map(({ step }) => step) };
  return { waiting, left, settled: earlierStepsOf(backlog).filter((step) => !stillUnapplied.includes(step)), queue };
}
