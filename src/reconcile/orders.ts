import { changeOf } from "../plan/changes.ts";
import { diff } from "../plan/diff.ts";
import { effectOf, withTenants } from "../plan/effect.ts";
import { type ElevationRequest, orderElevation } from "../plan/elevation.ts";
import { type Order, type Situation, situationOf } from "../plan/orders.ts";
import { everyoneIn, type People, personText } from "../plan/people.ts";
import { orderResumption } from "../plan/resumption.ts";
import { standingPolicy } from "../plan/standing.ts";
import { orderSuspension, type SuspensionRequest } from "../plan/suspension.ts";
import { warnOfCutTokens } from "../plan/token-limits.ts";
import { isError } from "../policy/findings.ts";
import { deltaAt, rowAt, withDeltas } from "../policy/rows.ts";
import { sameValue } from "../policy/values.ts";
import type { Plan } from "../schemas/plan.ts";
import type { Connection, Database } from "../store/database.ts";
import type { Waiting } from "../store/locks.ts";
import { endOrphanedTokens } from "../store/tokens.ts";
import { writeStore } from "../store/transaction.ts";
import { appendRefusal, type Credit, commitChanges, provenanceOf } from "./commit.ts";
import { readState, type StoreState, TAMPERED } from "./state.ts";
import { legacyMakersOf } from "./suspension-history.ts";
import { barePlan } from "./validate.ts";

/** The commands that change access without a merge. They wait for no SQL writer. */

type OrderCredit = Credit & { people: People };
type Decide = (situation: Situation, db: Connection) => Order | Promise<Order>;

export function suspend(database: Database, request: SuspensionRequest & Waiting): Promise<Plan> {
  const { people, reason } = request;
  return carryOut(database, request, { people, origin: { reason, scoped: true } }, (situation) =>
    orderSuspension(situation, request),
  );
}

export function resume(database: Database, request: SuspensionRequest & Waiting): Promise<Plan> {
  const { user, people, reason } = request;
  return carryOut(database, request, { people, origin: { reason } }, async (situation, db) => {
    // A token that was busy when the suspension was made must not come back with its user.
    await endOrphanedTokens(db);
    const order = orderResumption(situation, request);
    if (!order.findings.some(isError)) return order;
    return orderResumption(situation, { ...request, legacyMakers: await legacyMakersOf(db, user) });
  });
}

export function elevate(database: Database, request: ElevationRequest & Waiting): Promise<Plan> {
  const people = { author: request.person, approvers: [] };
  return carryOut(database, request, { people, origin: { reason: request.reason } }, (situation) =>
    orderElevation(situation, request),
  );
}

function carryOut(database: Database, waiting: Waiting, credit: OrderCredit, decide: Decide): Promise<Plan> {
  return writeStore(database, waiting, async (db) => {
    const state = await readState(db);
    if (state === "tampered") return barePlan("blocked", [TAMPERED]);
    const situation = situationOf(state, Date.now());
    const order = await decide(situation, db);
    if (!order.findings.some(isError)) return commitOrder(db, state, situation, order, credit);
    const people = everyoneIn(credit.people).map(personText);
    const changes = order.rows.map(({ delta }) => changeOf(delta, "command", { authorizedBy: [], blocked: true }));
    return appendRefusal(db, state.head, { ...barePlan("blocked", order.findings), changes, people }, credit);
  });
}

async function commitOrder(
  db: Connection,
  state: StoreState,
  { review, now }: Situation,
  { rows, findings, remaining }: Order,
  credit: OrderCredit,
): Promise<Plan> {
  const { live, tokens = [] } = state;
  const needed = rows.flatMap(({ delta, authorizedBy }) => {
    // The live row may have drifted from the applied one.
    const write = deltaAt(delta, delta.name, rowAt(live, delta), delta.after);
    const isRecorded = sameValue(delta.before, delta.after);
    if (isRecorded && sameValue(write.before, write.after)) return [];
    return { delta, write, change: changeOf(isRecorded ? write : delta, "command", { authorizedBy }) };
  });
  if (needed.length === 0) return { ...barePlan("clean", findings), ...(remaining && { remaining }) };

  const applied = withDeltas(
    state.applied,
    needed.map(({ delta }) => delta),
  );
  const writes = needed.map(({ write }) => write);
  const after = withDeltas(live, writes);
  const standing = tokens.length > 0 ? standingPolicy(applied, diff(applied, after)) : applied;
  const cutTokens = warnOfCutTokens(tokens, { live, standing: review.standing }, { live: after, standing }, now);
  const plan: Plan = {
    ...barePlan("applied", findings.concat(cutTokens)),
    changes: needed.map(({ change }) => change),
    ...withTenants(effectOf({ before: live, after, deltas: writes }, now), after),
    ...(remaining && { remaining }),
    people: everyoneIn(credit.people).map(personText),
  };
  await commitChanges(db, state, { applied, writes, changes: plan.changes, provenance: provenanceOf(plan, credit) });
  return plan;
}
