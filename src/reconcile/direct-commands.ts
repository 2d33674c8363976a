import { type CommandContext, commandContextOf, type Decision } from "../authority/direct/command.ts";
import { decideElevation, type ElevationRequest } from "../authority/direct/elevate.ts";
import { decideResumption } from "../authority/direct/resume.ts";
import { decideSuspension, type SuspensionRequest } from "../authority/direct/suspend.ts";
import { authorityPolicyOf } from "../authority/held.ts";
import { everyoneIn, type People, personText } from "../authority/people.ts";
import { warnOfCutTokens } from "../authority/token-limits.ts";
import { diff } from "../changes/diff.ts";
import { changeOf } from "../plan/change.ts";
import { effectOf, withTenants } from "../plan/effect.ts";
import { isError } from "../policy/findings.ts";
import { deltaAt, rowAt, withDeltas } from "../policy/rows.ts";
import { sameValue } from "../policy/values.ts";
import type { Plan } from "../schemas/plan.ts";
import type { Connection, Database } from "../store/database.ts";
import type { Waiting } from "../store/locks.ts";
import { endOrphanedTokens } from "../store/tokens.ts";
import { writeStore } from "../store/transaction.ts";
import { legacyMakersOf } from "./history/suspensions.ts";
import { readState, refusalOf, type StoreState } from "./state.ts";
import { barePlan } from "./validate.ts";
import { type Attribution, appendRefusal, commitChanges, provenanceOf } from "./write-changes.ts";

/** The commands that change access without a merge. They wait for no SQL writer. */

type CommandAttribution = Attribution & { people: People };
type Decide = (context: CommandContext, db: Connection) => Decision | Promise<Decision>;

export function suspend(database: Database, request: SuspensionRequest & Waiting): Promise<Plan> {
  const { people, reason } = request;
  return runCommand(database, request, { people, origin: { reason, scoped: true } }, (context) =>
    decideSuspension(context, request),
  );
}

export function resume(database: Database, request: SuspensionRequest & Waiting): Promise<Plan> {
  const { user, people, reason } = request;
  return runCommand(database, request, { people, origin: { reason } }, async (context, db) => {
    // A token that was busy when the suspension was made must not come back with its user.
    await endOrphanedTokens(db);
    const decision = decideResumption(context, request);
    if (!decision.findings.some(isError)) return decision;
    return decideResumption(context, { ...request, legacyMakers: await legacyMakersOf(db, user) });
  });
}

export function elevate(database: Database, request: ElevationRequest & Waiting): Promise<Plan> {
  const people = { author: request.person, approvers: [] };
  return runCommand(database, request, { people, origin: { reason: request.reason } }, (context) =>
    decideElevation(context, request),
  );
}

function runCommand(
  database: Database,
  waiting: Waiting,
  attribution: CommandAttribution,
  decide: Decide,
): Promise<Plan> {
  return writeStore(database, waiting, async (db) => {
    const state = await readState(db);
    const context = commandContextOf(state, Date.now());
    const decision = await decide(context, db);
    if (!decision.findings.some(isError)) return commitDecision(db, state, context, decision, attribution);
    const people = everyoneIn(attribution.people).map(personText);
    const changes = decision.rows.map(({ delta }) => changeOf(delta, "command", { authorizedBy: [], blocked: true }));
    return appendRefusal(db, state.head, { ...barePlan("blocked", decision.findings), changes, people }, attribution);
  }).catch(refusalOf);
}

async function commitDecision(
  db: Connection,
  state: StoreState,
  { authority, now }: CommandContext,
  { rows, findings, remaining }: Decision,
  attribution: CommandAttribution,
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
  const authorityPolicy = tokens.length > 0 ? authorityPolicyOf(applied, diff(applied, after)) : applied;
  const cutTokens = warnOfCutTokens(
    tokens,
    { live, authorityPolicy: authority.authorityPolicy },
    { live: after, authorityPolicy },
    now,
  );
  const plan: Plan = {
    ...barePlan("applied", findings.concat(cutTokens)),
    changes: needed.map(({ change }) => change),
    ...withTenants(effectOf({ before: live, after, deltas: writes }, now), after),
    ...(remaining && { remaining }),
    people: everyoneIn(attribution.people).map(personText),
  };
  await commitChanges(db, state, {
    applied,
    writes,
    changes: plan.changes,
    provenance: provenanceOf(plan, attribution),
  });
  return plan;
}
