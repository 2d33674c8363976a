import { changeOf } from "../plan/changes.ts";
import { effectOf } from "../plan/effect.ts";
import { type Order, type Situation, situationOf } from "../plan/orders.ts";
import { everyoneIn, type People, personText } from "../plan/people.ts";
import { deltaAt, rowAt, withDeltas } from "../policy/rows.ts";
import { sameValue } from "../policy/values.ts";
import type { Plan } from "../schemas/plan.ts";
import type { Database } from "../store/database.ts";
import { type Waiting, writeExistingStore } from "../store/transaction.ts";
import { appendRefusal, commitChanges, provenanceOf } from "./commit.ts";
import { readState, TAMPERED } from "./state.ts";
import { barePlan } from "./validate.ts";

interface OrderRequest extends Waiting {
  people: People;
  reason?: string;
}

/** Decides a suspension, a resumption or an elevation under the store's lock, and carries it out. */
export async function carryOut(
  database: Database,
  request: OrderRequest,
  decide: (situation: Situation) => Order,
): Promise<Plan> {
  const { people, reason } = request;
  const credit = { people, origin: { reason } };
  return writeExistingStore(database, request, async (db) => {
    const state = await readState(db);
    if (state === "tampered") return barePlan("blocked", [TAMPERED]);
    const { applied, live } = state;
    const now = Date.now();
    const { delta, authorizedBy, findings } = decide(situationOf(state, now));
    // The live row may have drifted from the applied one.
    const write = deltaAt(delta, delta.name, rowAt(live, delta), delta.after);
    const isRecorded = sameValue(delta.before, delta.after);
    const plan: Plan = {
      ...barePlan(findings.length > 0 ? "blocked" : "applied", findings),
      changes: [
        changeOf(
          isRecorded ? write : delta,
          "command",
          findings.length > 0 ? { authorizedBy: [], blocked: true } : { authorizedBy },
        ),
      ],
      people: everyoneIn(people).map(personText),
    };
    if (plan.verdict === "blocked") return appendRefusal(db, state.head, plan, credit);
    if (isRecorded && sameValue(write.before, write.after)) return barePlan("clean", []);
    await commitChanges(db, state, {
      applied: withDeltas(applied, [delta]),
      writes: [write],
      changes: plan.changes,
      provenance: provenanceOf(plan, credit),
    });
    return { ...plan, ...effectOf(live, withDeltas(live, [write]), [write], now) };
  });
}
