import { type CommandContext, type CommandRuling, commandContextOf } from "../authority/direct/command.ts";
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
import { tenantOf } from "../policy/scope.ts";
import { sameValue } from "../policy/values.ts";
import type { Plan } from "../schemas/plan.ts";
import type { Connection, Database } from "../store/database.ts";
import { endOrphanedTokens } from "../store/tokens.ts";
import { legacyMakersOf } from "./history/suspensions.ts";
import { withFindings } from "./privileges.ts";
import { stateOfTenants } from "./runtime/plan.ts";
import { refusalOf, type StoreState } from "./state.ts";
import { hasChanges, type TargetsDraft } from "./targets/plan.ts";
import {
  type CommandWriting,
  namingStoreOnly,
  outsideRowsOf,
  planIfPossible,
  warnOfUnwritten,
} from "./targets/with-commands.ts";
import { type Attribution, type Decision, refuse } from "./transact/decision.ts";
import { transact } from "./transact/transact.ts";
import { barePlan } from "./validate.ts";

/** The commands that change access without a merge. They wait for no SQL writer. */

type CommandAttribution = Attribution & { people: People };
type Decide = (context: CommandContext, db: Connection) => CommandRuling | Promise<CommandRuling>;

interface Command {
  options: CommandWriting;
  /** Where it may change something. If it is not known yet, the whole store is locked. */
  scopes: string[] | undefined;
  attribution: CommandAttribution;
  decide: Decide;
  /** Whose rows in the targets the decision needs to know of. */
  about?: [command: "suspend" | "resume", user: string];
}

export function suspend(database: Database, request: SuspensionRequest & CommandWriting): Promise<Plan> {
  const { user, scope, people, reason } = request;
  return runCommand(database, {
    options: request,
    scopes: scope === undefined ? undefined : [scope],
    attribution: { people, origin: { reason, scoped: true } },
    about: ["suspend", user],
    decide: (context) => decideSuspension(context, request),
  });
}

export function resume(database: Database, request: SuspensionRequest & CommandWriting): Promise<Plan> {
  const { user, scope, people, reason } = request;
  return runCommand(database, {
    options: request,
    scopes: scope === undefined ? undefined : [scope],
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

/** With no scope named, it looks for the role `within` those scopes, or else everywhere. */
export function elevate(
  database: Database,
  request: ElevationRequest & CommandWriting & { within?: string[] },
): Promise<Plan> {
  const scopes = request.scope === undefined ? request.within : [request.scope];
  return runCommand(database, {
    options: request,
    scopes,
    attribution: { people: { author: request.person, approvers: [] }, origin: { reason: request.reason } },
    decide(context) {
      if (!request.within) return decideElevation(context, request);
      const part = stateOfTenants(context, new Set(request.within.map(tenantOf)));
      return decideElevation(commandContextOf(part, context.now), request);
    },
  });
}

/** A suspension or a resume goes ahead even if the target cannot hold what the user is then left with. */
function findingsOf(targets: TargetsDraft | undefined, { about }: Command): Finding[] {
  return targets?.findings.map((found) => (about ? asWarning(found) : found)) ?? [];
}

function runCommand(database: Database, command: Command): Promise<Plan> {
  const options = { ...command.options, tenants: command.scopes?.map(tenantOf) };
  return transact(database, options, (state, db) => decideCommand(db, state, { ...command, options }))
    .then(({ plan }) => plan, refusalOf)
    .catch(namingStoreOnly);
}

async function decideCommand(db: Connection, state: StoreState, command: Command): Promise<Decision> {
  const { options, attribution, decide, about } = command;
  const outside = about && (await outsideRowsOf(db, state, ...about, options));
  const context = { ...commandContextOf(state, Date.now()), outside };
  const ruling = await decide(context, db);
  const deltas = ruling.rows.map(({ delta }) => delta);
  const users = about ? [about[1]] : deltas.map(({ name }) => name);
  const targets = ruling.findings.some(isError) ? undefined : await planIfPossible(db, state, users, deltas, options);
  const findings = [...ruling.findings, ...findingsOf(targets, command)];

  if (findings.some(isError)) {
    const people = everyoneIn(attribution.people).map(personText);
    const changes = deltas.map((delta) => changeOf(delta, "command", { authorizedBy: [], blocked: true }));
    return refuse({ ...barePlan("blocked", findings), changes, people }, attribution);
  }
  if (!options.storeOnly) return acceptRuling(state, context, { ...ruling, findings }, attribution, targets);
  const decision = acceptRuling(state, context, ruling, attribution);
  return { ...decision, plan: withFindings(decision.plan, warnOfUnwritten(state, targets)) };
}

function acceptRuling(
  state: StoreState,
  { authority, now }: CommandContext,
  { rows, findings, remaining }: CommandRuling,
  by: CommandAttribution,
  targets?: TargetsDraft,
): Decision {
  const { live, tokens = [] } = state;
  const needed = rows.flatMap(({ delta, authorizedBy }) => {
    // The live row may have drifted from the applied one.
    const write = deltaAt(delta, delta.name, rowAt(live, delta), delta.after);
    const isRecorded = sameValue(delta.before, delta.after);
    if (isRecorded && sameValue(write.before, write.after)) return [];
    return { delta, write, change: changeOf(isRecorded ? write : delta, "command", { authorizedBy }) };
  });
  if (needed.length === 0 && !(targets && hasChanges(targets)))
    return { plan: { ...barePlan("clean", findings), ...(remaining && { remaining }) }, by };

  const edits = needed.map(({ delta }) => delta);
  const applied = withDeltas(state.applied, edits);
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
    ...barePlan("ready", findings.concat(cutTokens)),
    ...(targets && { targets: targets.plans }),
    changes: needed.map(({ change }) => change),
    ...withTenants(effectOf({ before: live, after, deltas: writes }, now), after),
    ...(remaining && { remaining }),
    people: everyoneIn(by.people).map(personText),
  };
  return { plan, by, targets, changes: { edits, writes, logged: plan.changes } };
}
