import {
  branchOfRun,
  cloneOfRun,
  githubOfRun,
  linkToRun,
  personOfRun,
  pullOfRun,
  restOfRun,
} from "../../../action/context.ts";
import { annotate, setOutputs, withoutCommands, writeSummary } from "../../../action/publish.ts";
import type { ElevationRequest } from "../../../authority/direct/elevate.ts";
import type { SuspensionRequest } from "../../../authority/direct/suspend.ts";
import { applyJob, thenCaughtUp } from "../../../bot/apply.ts";
import { driftJob } from "../../../bot/drift.ts";
import type { Outcome } from "../../../bot/job.ts";
import { reviewJob } from "../../../bot/review.ts";
import { repositoryOf } from "../../../git/repository.ts";
import { elevate, resume, suspend } from "../../../reconcile/direct-commands.ts";
import { upgrade } from "../../../reconcile/upgrade.ts";
import { planLines } from "../../../report/text.ts";
import type { Database } from "../../../store/database.ts";
import { isOlder } from "../../../store/migrate.ts";
import type { OutputOptions, StoreOptions } from "../../options.ts";
import { type ExitCode, print, tell } from "../../output.ts";
import { exitCodeOf, lookOf, showPlan } from "../../show.ts";
import { storeLine, withServer, writingOf } from "../../store.ts";

type Options = OutputOptions & StoreOptions;

async function finish(outcome: Outcome, options: Options, folder = ""): Promise<ExitCode> {
  const { plan, clean, unposted } = outcome;
  writeSummary(outcome);
  setOutputs(plan);
  if (options.format === "json") {
    if (unposted) tell(`No comment was posted. ${unposted.message}`);
    return showPlan(plan, options);
  }
  await print(withoutCommands(planLines(plan, lookOf(options), clean)));
  annotate(outcome, folder);
  return exitCodeOf(plan);
}

function writingToServer<T>(options: Options, work: (database: Database) => Promise<T>): Promise<T> {
  return withServer(options, (database) => {
    tell(storeLine(database, options));
    return work(database);
  });
}

export async function reviewCommand(folder: string, options: Options): Promise<ExitCode> {
  const [clone, { number, ...subject }] = [cloneOfRun(folder), pullOfRun()];
  const review = (database?: Database) =>
    reviewJob(clone, database, number, { ...subject, link: linkToRun(), rest: restOfRun() });
  // A fork's run gets each secret as an empty text.
  const hasCredential = options.database !== undefined || Boolean(process.env.GRANTLINE_DATABASE_URL);
  return finish(await (hasCredential ? withServer(options, review) : review()), options, clone.repository.folder);
}

export async function applyCommand(folder: string, options: Options & { migrate?: boolean }): Promise<ExitCode> {
  const clone = cloneOfRun(folder);
  const { branch, head } = await branchOfRun(clone);
  const settings = { rest: restOfRun(), ...writingOf(options) };
  const outcome = await writingToServer(options, async (database) => {
    if (options.migrate && isOlder(await upgrade(database, settings))) tell("The store was upgraded.");
    return thenCaughtUp(database, settings, () => applyJob(clone, database, branch, head, settings));
  });
  return finish(outcome, options, clone.repository.folder);
}

export async function driftCommand(folder: string, options: Options): Promise<ExitCode> {
  const github = githubOfRun();
  return finish(
    await withServer(options, (database) => driftJob(github, database, repositoryOf(folder), { rest: restOfRun() })),
    options,
  );
}

export async function suspensionCommand(
  command: "suspend" | "resume",
  request: Omit<SuspensionRequest, "people"> & { storeOnly?: boolean },
  options: Options,
): Promise<ExitCode> {
  const people = { author: personOfRun(), approvers: [] };
  const run = command === "suspend" ? suspend : resume;
  const plan = await writingToServer(options, (database) =>
    run(database, { ...request, people, ...writingOf(options) }),
  );
  const clean = `Nothing to do: that user is ${command === "suspend" ? "already" : "not"} suspended.`;
  return finish({ plan, clean, notes: [] }, options);
}

export async function elevationCommand(request: Omit<ElevationRequest, "person">, options: Options): Promise<ExitCode> {
  const person = personOfRun();
  const plan = await writingToServer(options, (database) =>
    elevate(database, { ...request, person, ...writingOf(options) }),
  );
  return finish({ plan, clean: "Nothing to do: that role is not turned on.", notes: [] }, options);
}
