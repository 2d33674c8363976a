import { type CommandContext, commandContextOf, type Decision } from "../authority/direct/command.ts";
import { decideElevation, type ElevationRequest } from "../authority/direct/elevate.ts";
import { decideResumption } from "../authority/direct/resume.ts";
import { decideSuspension, type SuspensionRequest } from "../authority/direct/suspend.ts";
import { authorityPolicyOf } from "../authority/held.ts";
import { everyoneIn, type People, personText } from "../authority/people.ts";
import { warnOfCutTokens } from "../authority/tokens/warnings.ts";
import { diff } from "../changes/diff.ts";
import { changeOf } from "../plan/change.ts";
import { effectOf, withTenants } from "../plan/effect.ts";
import { asWarning, type Finding, isError } from "../policy/findings.ts";
import { deltaAt, rowAt, withDeltas } from "../policy/rows.ts";
import { sameValue } from "../policy/values.ts";
import type { Plan } from "../schemas/plan.ts";
import type { Connection, Database } from "../store/database.ts";
import { endOrphanedTokens } from "../store/tokens.ts";
import { atDesk, type Desk, plainDesk, refuseAt } from "./desk.ts";
import { legacyMakersOf } from "./history/suspensions.ts";
import { withFindings } from "./privileges.ts";
import { refusalOf, type StoreState } from "./state.ts";
import { withAfterWrite } from "./targets/after-write.ts";
import { hasChanges, type TargetsDraft } from "./targets/plan.ts";
import {
  type CommandWriting,
  namingStoreOnly,
  outsideRowsOf,
  planIfPossible,
  warnOfUnwritten,
} from "./targets/with-commands.ts";
import { warnOfCaches } from "./targets/write.ts";
import { barePlan } from "./validate.ts";
import { type Attribution, commitChanges, provenanceOf } from "./write-changes.ts";

/** The commands that change access without a merge. They wait for no SQL writer. */

type CommandAttribution = Attribution & { people: People };
type Decide = (context: CommandContext, db: Connection) => Decision | Promise<Decision>;

export interface CommandOptions extends CommandWriting {
  desk?: Desk;
}

interface Command {
  options: CommandOptions;
  attribution: CommandAttribution;
  decide: Decide;
  /** Whose rows in the targets the decision needs to know of. */
  about?: [command: "suspend" | "resume", user: string];
}

export function suspend(database: Database, request: SuspensionRequest & CommandOptions): Promise<Plan> {
  const { user, people, reason } = request;
  return runCommand(database, {
    options: request,
    attribution: { people, origin: { reason, scoped: true } },
    about: ["suspend", user],
    decide: (context) => decideSuspension(context, request),
  });
}

export function resume(database: Database, request: SuspensionRequest & CommandOptions): Promise<Plan> {
  const { user, people, reason } = request;
  return runCommand(database, {
    options: request,
    attribution: { people, origin: { reason } },
    about: ["resume", user],
    async decide(context, db) {
      // A token that was busy when the suspension was made must not come back with its user.
      if (!request.dryRun) await endOrphanedTokens(db);
      const decision = decideResumption(context, request);
      if (!decision.findings.some(isError)) return decision;
      return decideResumption(context, { ...request, legacyMakers: await legacyMakersOf(db, user) });
    },
  });
}

export function elevate(database: Database, request: ElevationRequest & CommandOptions): Promise<Plan> {
  return runCommand(database, {
    options: request,
    attribution: { people: { author: request.person, approvers: [] }, origin: { reason: request.reason } },
    decide: (context) => decideElevation(context, request),
  });
}

/** A suspension or a resume goes ahead even if the target cannot hold what the user is then left with. */
function findingsOf(targets: TargetsDraft | undefined, { about }: Command): Finding[] {
  return targets?.findings.map((found) => (about ? asWarning(found) : found)) ?? [];
}

async function runCommand(database: Database, command: Command): Promise<Plan> {
  const { options, attribution, decide, about } = command;
  const desk = options.desk ?? plainDesk(database);
  const plan = await atDesk(desk, options, async (db, state) => {
    const outside = about && (await outsideRowsOf(db, state, ...about, options));
    const context = { ...commandContextOf(state, Date.now()), outside };
    const decided = await decide(context, db);
    const deltas = decided.rows.map(({ delta }) => delta);
    const users = about ? [about[1]] : deltas.map(({ name }) => name);
    const targets = decided.findings.some(isError)
      ? undefined
      : await planIfPossible(db, state, users, deltas, options);
    const decision = { ...decided, findings: [...decided.findings, ...findingsOf(targets, command)] };

    if (!decision.findings.some(isError)) {
      if (!options.storeOnly) return commitDecision(db, state, context, decision, command, targets);
      return withFindings(await commitDecision(db, state, context, decided, command), warnOfUnwritten(state, targets));
    }
    const people = everyoneIn(attribution.people).map(personText);
    const changes = deltas.map((delta) => changeOf(delta, "command", { authorizedBy: [], blocked: true }));
    const refusal = { ...barePlan("blocked", decision.findings), changes, people };
    return refuseAt(desk, db, state, refusal, { ...attribution, dryRun: options.dryRun });
  })
    .catch(refusalOf)
    .catch(namingStoreOnly);
  return withAfterWrite(plan, options);
}

async function commitDecision(
  db: Connection,
  state: StoreState,
  { authority, now }: CommandContext,
  { rows, findings, remaining }: Decision,
  { attribution, options }: Command,
  targets?: TargetsDraft,
): Promise<Plan> {
  const { live, tokens = [] } = state;
  const needed = rows.flatMap(({ delta, authorizedBy }) => {
    // The live row may have drifted from the applied one.
    const write = deltaAt(delta, delta.name, rowAt(live, delta), delta.after);
    const isRecorded = sameValue(delta.before, delta.after);
    if (isRecorded && sameValue(write.before, write.after)) return [];
    return { delta, write, change: changeOf(isRecorded ? write : delta, "command", { authorizedBy }) };
  });
  if (needed.length === 0 && !(targets && hasChanges(targets)))
    return { ...barePlan("clean", findings), ...(remaining && { remaining }) };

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
    ...barePlan("applied", findings.concat(cutTokens, targets ? warnOfCaches(targets, options) : [])),
    ...(targets && { targets: targets.plans }),
    changes: needed.map(({ change }) => change),
    ...withTenants(effectOf({ before: live, after, deltas: writes }, now), after),
    ...(remaining && { remaining }),
    people: everyoneIn(attribution.people).map(personText),
  };
  if (options.dryRun) return { ...plan, verdict: "ready" };
  const record = await commitChanges(
    db,
    state,
    {
      applied,
      writes,
      changes: plan.changes,
      provenance: provenanceOf(plan, attribution),
      targets,
    },
    options,
  );
  options.desk?.remember(record);
  return options.desk ? { ...plan, revision: state.head.revision + 1 } : plan;
}
