import { diff } from "../plan/diff.ts";
import { personText } from "../plan/people.ts";
import { type Finding, finding, isError } from "../policy/findings.ts";
import { type Delta, type Shelf, shelfKey, shelvesOf } from "../policy/rows.ts";
import { canonicalJson } from "../policy/values.ts";
import type { Change, Plan } from "../schemas/plan.ts";
import { type AuditEvent, appendAudit, type Provenance } from "../store/audit.ts";
import type { Connection, Database } from "../store/database.ts";
import { announce, type Head, readHead, recordCommit } from "../store/head.ts";
import { repage, writePages } from "../store/record.ts";
import { readStore, type Waiting, writeStore } from "../store/transaction.ts";
import { writeLive } from "../store/write-live.ts";
import { planFrom, type Request } from "./plan.ts";
import { readState, type StoreState, TAMPERED } from "./state.ts";
import { barePlan, type Validated } from "./validate.ts";

export interface ApplyRequest extends Request, Waiting {
  /** A plan that someone saved or confirmed. It is only compared; everything is judged again. */
  expected?: Plan;
  /** Where the files came from. */
  origin?: Omit<Provenance, "revision" | "author" | "approvers" | "contributors" | "bootstrap" | "override">;
  /** A refusal of these files is in the log already. */
  isRefusalLogged?: boolean;
}

const MOST_LOGGED_OF_A_REFUSAL = 50;

/** One transaction: lock, migrate, read, plan, check, write, audit. */
export async function apply(database: Database, files: Validated, request: ApplyRequest): Promise<Plan> {
  if (!files.isValid) return logRefusal(database, barePlan("invalid", files.diagnostics), request);
  return writeStore(database, request, async (db) => {
    const state = await readState(db);
    return state === "tampered" ? barePlan("blocked", [TAMPERED]) : applyLocked(db, state, files, request);
  });
}

export async function applyLocked(
  db: Connection,
  state: StoreState,
  files: Validated,
  request: ApplyRequest,
): Promise<Plan> {
  if (!files.isValid) return appendRefusal(db, state.head, barePlan("invalid", files.diagnostics), request);
  const { plan: planned, outline } = planFrom(state, files, request, Date.now());
  const plan = withApplyChecks(planned, request);
  if (plan.verdict === "blocked") return appendRefusal(db, state.head, plan, request);
  const source: Pick<Head, "commit" | "branch"> = request.origin?.uncommitted ? {} : (request.origin ?? {});
  if (plan.verdict === "clean") {
    if (source.commit !== undefined) await recordCommit(db, source);
    return plan;
  }
  const touched = state.applied.size === 0 ? shelvesOf(files.policy) : shelvesIn(diff(state.applied, files.policy));
  const pages = repage(state.pages, files.policy, touched);
  await writeLive(db, outline.writes);
  await writePages(db, pages);
  const { changes } = plan;
  const events = {
    count: changes.length,
    at: (index: number): AuditEvent => ({ event: "change", ...(changes[index] as Change) }),
  };
  const revision = state.head.revision + 1;
  await appendAudit(db, state.head.tip, { revision, ...provenanceOf(plan, request) }, pages.digest, events);
  if (source.commit !== undefined || pages.digest !== state.head.appliedDigest) await recordCommit(db, source);
  await announce(db, revision);
  return { ...plan, verdict: "applied" };
}

function shelvesIn(deltas: readonly Delta[]): Iterable<Shelf> {
  return new Map(deltas.map((delta) => [shelfKey(delta), delta])).values();
}

/** What an apply refuses although a plan would not. */
export function withApplyChecks(plan: Plan, request: ApplyRequest): Plan {
  const errors = plan.basis ? [...checkFreshness(plan, request.expected), ...checkAuthor(plan, request)] : [];
  return errors.length > 0 ? { ...plan, verdict: "blocked", diagnostics: [...errors, ...plan.diagnostics] } : plan;
}

function checkFreshness(plan: Plan, expected: Plan | undefined): Finding[] {
  if (!expected) return [];
  const substance = ({ changes, access }: Plan) =>
    canonicalJson([changes.map(({ authorizedBy, approvals, blocked, couldAuthorize, ...change }) => change), access]);
  const stale = (cause: string) => [finding("stale-plan", cause, "Plan again, and review the new plan.")];
  if (plan.basis?.files !== expected.basis?.files) return stale("The files have changed since this plan was made.");
  if (plan.basis?.store !== expected.basis?.store)
    return stale("The store has changed since this plan was made, or the plan was not made against it.");
  return substance(plan) === substance(expected)
    ? []
    : stale("This plan does not say what applying would now do: it was edited, or something has expired.");
}

/** With no people named a plan is only advice, so an apply must have them. */
function checkAuthor(plan: Plan, { people, parties, override }: Request): Finding[] {
  const isExempt = plan.bootstrap || override !== undefined || people?.author || parties;
  if (isExempt || !plan.changes.some(({ cause }) => cause === "policy")) return [];
  return [
    finding(
      "unauthorized",
      "This changes the policy, and nobody is named as its author.",
      "Pass --actor USER, and --approver USER for each person who approved.",
    ),
  ];
}

export function provenanceOf({ bootstrap, override }: Plan, { people, origin }: ApplyRequest): Provenance {
  const [approvers = [], contributors = []] = [people?.approvers, people?.contributors].map((some) =>
    some?.map(personText),
  );
  return {
    author: people?.author ? personText(people.author) : null,
    ...(approvers.length > 0 && { approvers }),
    ...(contributors.length > 0 && { contributors }),
    ...origin,
    bootstrap,
    override,
  };
}

async function appendRefusal(
  db: Connection,
  { tip, appliedDigest }: Head,
  plan: Plan,
  request: ApplyRequest,
): Promise<Plan> {
  // Nothing is added to a log whose end is not sound, as that would vouch for it.
  if (appliedDigest === undefined || request.isRefusalLogged) return plan;
  const changes = plan.changes.filter(({ blocked }) => blocked).concat(plan.changes.filter(({ blocked }) => !blocked));
  const event: AuditEvent = {
    event: "refusal",
    verdict: plan.verdict,
    errors: plan.diagnostics
      .filter(isError)
      .slice(0, MOST_LOGGED_OF_A_REFUSAL)
      .map(({ code, message }) => ({ code, message })),
    changes: changes.slice(0, MOST_LOGGED_OF_A_REFUSAL).map((change) => ({ ...change, authorizedBy: [] })),
    ...(changes.length > MOST_LOGGED_OF_A_REFUSAL && { omitted: changes.length - MOST_LOGGED_OF_A_REFUSAL }),
  };
  await appendAudit(db, tip, provenanceOf(plan, request), appliedDigest, { count: 1, at: () => event });
  return plan;
}

/** Logs a refusal that was found without the lock. It creates no store just for that. */
export async function logRefusal(database: Database, plan: Plan, request: ApplyRequest): Promise<Plan> {
  if (!(await readStore(database, async () => true))) return plan;
  return writeStore(database, request, async (db) => appendRefusal(db, await readHead(db), plan, request));
}
