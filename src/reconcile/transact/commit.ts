import { tenantOfRow } from "../../changes/drift.ts";
import { deltaOf } from "../../plan/change.ts";
import { policyOfTenants } from "../../policy/lookup.ts";
import { type Delta, withDeltas } from "../../policy/rows.ts";
import { ROOT } from "../../policy/scope.ts";
import type { Plan } from "../../schemas/plan.ts";
import type { Connection } from "../../store/database.ts";
import { forgettingWrites } from "../../store/live/last-writes.ts";
import { liveStatements } from "../../store/live/write.ts";
import { appendStatements, type WriteSummary } from "../../store/log/append.ts";
import type { AuditEvent } from "../../store/log/entries.ts";
import { movingTip } from "../../store/log/head.ts";
import { planRecordChange, type RecordChange, recordStatements } from "../../store/record/change.ts";
import { type Statement, sendTogether } from "../../store/transactions/statements.ts";
import type { TenantCommit } from "../cache/state.ts";
import { voidRequests } from "../runtime/void-requests.ts";
import type { StoreState } from "../state.ts";
import { hasChanges } from "../targets/plan.ts";
import { eventsOf, writeTargets } from "../targets/write.ts";
import { type Decision, provenanceOf, type StoreChanges } from "./decision.ts";
import type { TransactOptions } from "./options.ts";

/** Turns a decision into statements: the live rows, the record of the applied policy, the targets, and the log. */

export interface Commit {
  plan: Plan;
  /** What is still to be sent, together with COMMIT. */
  statements: Iterable<Statement>;
  /** How many it adds to the log. */
  entries: number;
  /** A row of the store or of a target changes. */
  isRevision: boolean;
  repaged: RecordChange["repaged"];
  /** All that it does to the state, where that is known without reading the store. */
  rows?: Pick<TenantCommit, "edits" | "writes">;
}

const NO_CHANGES: StoreChanges = { edits: [], writes: [], logged: [] };
const REPAIR: AuditEvent = { event: "repair" };

const mayEndTokens = ({ table, after }: Delta) => table === "suspensions" || (table === "users" && !after);

/** Another write may be changing any tenant that is not locked, so going on would lose one of the two. */
function requireLocked(changes: StoreChanges, tenants: readonly string[]): void {
  const isLocked = (row: Delta) => tenants.includes(tenantOfRow(row));
  if (!("edits" in changes && changes.edits.every(isLocked) && changes.writes.every(isLocked)))
    throw new Error("A write would change a tenant that it has not locked");
}

function recordChangeOf(state: StoreState, changes: StoreChanges, tenants?: readonly string[]): Promise<RecordChange> {
  const before = tenants ? policyOfTenants(state.applied, new Set(tenants)) : state.applied;
  const after = "edits" in changes ? withDeltas(before, changes.edits) : changes.applied;
  // Only a write that has the whole store can write the whole record again.
  const isRewritten = !tenants && (state.isRecordDamaged === true || state.applied.size === 0);
  return planRecordChange(state.record, before, after, { tenants, isRewritten });
}

function* rowStatements({ head }: StoreState, { writes, logged }: StoreChanges, record: RecordChange) {
  // After an override, the log goes on from past its break.
  if (head.appliedDigest === undefined) yield* movingTip(head.tip);
  yield* liveStatements(writes);
  yield* recordStatements(record);
  yield* forgettingWrites(logged.filter(({ writtenBy }) => writtenBy).map(deltaOf));
}

function* eventsIn({ logged }: StoreChanges, others: AuditEvent[]): Generator<AuditEvent> {
  for (const change of logged) yield { event: "change", ...change };
  yield* others;
}

function* chain<T>(...parts: Iterable<T>[]): Generator<T> {
  for (const part of parts) yield* part;
}

/** A refusal, a token or a step of a request is logged, and changes no row. */
function commitOfEvents({ head, record }: StoreState, decision: Decision, { server }: TransactOptions): Commit {
  // Nothing is added to a log whose end is not sound, as that would vouch for it.
  const isLogged = ({ event }: AuditEvent) =>
    head.appliedDigest !== undefined && (event !== "refusal" || !server || server.mayLogRefusal());
  const events = decision.events?.filter(isLogged) ?? [];
  const summary: WriteSummary = { origin: record.origin, versions: [], token: server?.token };
  return {
    plan: decision.plan,
    statements: events.length > 0 ? appendStatements(events, provenanceOf(decision), summary) : [],
    entries: events.length,
    isRevision: false,
    repaged: new Map(),
    rows: { edits: [], writes: [] },
  };
}

export async function prepareCommit(
  db: Connection,
  state: StoreState,
  decision: Decision,
  options: TransactOptions,
): Promise<Commit> {
  const { changes = NO_CHANGES, targets, finalPlan } = decision;
  const { tenants, server } = options;
  if (!decision.changes && !(targets && hasChanges(targets))) {
    // A name can be bound, or a row remembered, with no row to write.
    if (targets) await writeTargets(db, targets, options);
    return commitOfEvents(state, { ...decision, plan: (await finalPlan?.(db)) ?? decision.plan }, options);
  }

  if (tenants) requireLocked(changes, tenants);
  const record = await recordChangeOf(state, changes, tenants);
  const others = [
    ...(decision.events ?? []),
    ...(await voidRequests(db, changes.writes, changes.logged)),
    ...(targets ? eventsOf(targets) : []),
    ...(record.isRewritten && state.isRecordDamaged ? [REPAIR] : []),
  ];
  let rows: Iterable<Statement> = rowStatements(state, changes, record);
  if (targets || finalPlan) {
    // The store's rows go first, so that the application's are locked for the shortest time.
    await sendTogether(db, rows);
    rows = [];
  }
  if (targets) await writeTargets(db, targets, options);

  const provenance = provenanceOf(decision);
  const summary: WriteSummary = {
    revision: provenance.runtime ? "runtime" : decision.changes || record.isRewritten ? "policy" : "targets",
    origin: state.record.origin,
    digests: record.digests,
    versions: [...new Set([...(tenants ?? [ROOT]), ...record.repaged.keys()])].map((tenant) => [
      tenant,
      record.repaged.get(tenant)?.record.digest,
    ]),
    token: server?.token,
    // A run-time change must not cost more for all the tokens of other tenants.
    mayEndTokens: !provenance.runtime || changes.writes.some(mayEndTokens),
    writer: server?.id,
  };
  return {
    plan: (await finalPlan?.(db)) ?? decision.plan,
    statements: chain(rows, appendStatements(eventsIn(changes, others), provenance, summary)),
    entries: changes.logged.length + others.length,
    isRevision: true,
    repaged: record.repaged,
    rows: tenants && "edits" in changes && !summary.mayEndTokens ? changes : undefined,
  };
}
