import { type People, personText } from "../authority/people.ts";
import { deltaOf } from "../plan/change.ts";
import { isError } from "../policy/findings.ts";
import type { Policy } from "../policy/model.ts";
import type { Delta } from "../policy/rows.ts";
import type { Change, Plan } from "../schemas/plan.ts";
import { type AuditEvent, appendAudit, type Provenance } from "../store/audit.ts";
import type { Connection } from "../store/database.ts";
import { announce, type Head, settledVersionOf } from "../store/head.ts";
import { forgetWrites, lastWrites } from "../store/last-writes.ts";
import { pacedResult } from "../store/pace.ts";
import { type KnownRecord, repaging, writePages } from "../store/record.ts";
import { endOrphanedTokens } from "../store/tokens.ts";
import { writeLive } from "../store/write-live.ts";
import { voidRequests } from "./runtime/void-requests.ts";
import type { StoreState } from "./state.ts";
import type { Writing } from "./targets/after-write.ts";
import type { TargetsDraft } from "./targets/plan.ts";
import { eventsOf, writeTargets } from "./targets/write.ts";

/** Writing changes, or their refusal, to the store. The caller holds its lock. */

/** What the log says of who asked for something. */
export interface Attribution {
  people?: People;
  /** Where the files came from. */
  origin?: Omit<Provenance, "revision" | "author" | "approvers" | "contributors" | "bootstrap" | "override">;
  /** A refusal of these files is in the log already. */
  isRefusalLogged?: boolean;
}

interface ChangeSet {
  /** What the applied policy becomes. */
  applied: Policy;
  writes: readonly Delta[];
  changes: readonly Change[];
  provenance: Provenance;
  targets?: TargetsDraft;
  /** To be logged with the changes, after them. */
  events?: AuditEvent[];
}

const MOST_LOGGED_OF_A_REFUSAL = 50;
const mayEndTokens = ({ table, after }: Delta) => table === "suspensions" || (table === "users" && !after);

const REPAIR: AuditEvent = { event: "repair" };

/** Writes the live rows, the record of the applied policy, an audit entry for each change, and the targets. Gives the new record. */
export async function commitChanges(
  db: Connection,
  state: StoreState,
  { applied, writes, changes, provenance, targets, events: more = [] }: ChangeSet,
  options: Writing,
): Promise<KnownRecord> {
  const pages = await pacedResult(repaging({ policy: state.applied, pages: state.pages }, applied));
  await writeLive(db, writes);
  // A run-time change must not cost more for all the tokens of other tenants.
  if (!provenance.runtime || writes.some(mayEndTokens)) await endOrphanedTokens(db);
  await writePages(db, pages);
  await forgetWrites(db, changes.filter(({ writtenBy }) => writtenBy).map(deltaOf));
  const others: AuditEvent[] = [
    ...more,
    ...(await voidRequests(db, writes, changes)),
    ...(targets ? eventsOf(targets) : []),
    ...(state.isRecordDamaged ? [REPAIR] : []),
  ];
  const eventAt = (index: number): AuditEvent => {
    const change = changes[index];
    return change ? { event: "change", ...change } : (others[index - changes.length] ?? REPAIR);
  };
  const revision = state.head.revision + 1;
  const events = { count: changes.length + others.length, at: eventAt };
  await appendAudit(db, state.head.tip, { revision, ...provenance }, pages.digest, events);
  const { head } = state;
  const isOnlyTargets = changes.length === 0 && !state.isRecordDamaged;
  await announce(
    db,
    revision,
    provenance.runtime ? settledVersionOf(head) : isOnlyTargets ? head.beforeRuntime : undefined,
  );
  // Last, so that the application's rows are locked for the shortest time.
  if (targets) await writeTargets(db, targets, options);
  return { policy: applied, pages: pages.pages, digest: pages.digest };
}

export function provenanceOf({ bootstrap, override }: Plan, { people, origin }: Attribution): Provenance {
  const [approvers = [], contributors = []] = [people?.approvers, people?.contributors].map((some) =>
    some?.map(personText),
  );
  const through = people?.author?.through;
  return {
    author: people?.author ? personText(people.author) : null,
    ...(approvers.length > 0 && { approvers }),
    ...(contributors.length > 0 && { contributors }),
    ...(through && { runtime: true, application: through.application }),
    ...origin,
    bootstrap,
    override,
  };
}

export async function appendRefusal(
  db: Connection,
  { tip, appliedDigest }: Head,
  plan: Plan,
  request: Attribution,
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

/** Adds to each drifted row who wrote it, where that is known. */
export async function withWriters(db: Connection, changes: Change[]): Promise<Change[]> {
  const drifted = changes.filter(({ cause }) => cause === "drift");
  if (drifted.length === 0) return changes;
  const writes = await lastWrites(db, drifted.map(deltaOf));
  const writers = new Map(drifted.map((change, index) => [change, writes[index]]));
  return changes.map((change) => (writers.get(change) ? { ...change, writtenBy: writers.get(change) } : change));
}
