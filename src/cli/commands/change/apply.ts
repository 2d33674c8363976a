import { readFileSync } from "node:fs";
import { createInterface } from "node:readline/promises";
import { isPlan } from "#plan-validator";
import { decode } from "../../../files/decode.ts";
import type { Source } from "../../../files/source.ts";
import { repositoryOf } from "../../../git/repository.ts";
import { checkedOutCommit } from "../../../git/revision.ts";
import { Failure, isRefusal } from "../../../policy/findings.ts";
import { type ApplyRequest, apply, refuseFiles, withApplyChecks } from "../../../reconcile/apply.ts";
import { planAgainstStore } from "../../../reconcile/state.ts";
import { upgrade } from "../../../reconcile/upgrade.ts";
import type { Validated } from "../../../reconcile/validate.ts";
import { printable } from "../../../report/style.ts";
import { planLines, problemLines, verdictLines } from "../../../report/text.ts";
import type { Plan } from "../../../schemas/plan.ts";
import type { Database } from "../../../store/database.ts";
import { isOlder, OlderStore } from "../../../store/migrate.ts";
import { storeVersion } from "../../../store/transactions/transaction.ts";
import { readPolicy } from "../../files.ts";
import type { OutputOptions, PeopleOptions, StoreOptions } from "../../options.ts";
import { type ExitCode, print, printText, tell } from "../../output.ts";
import { progress } from "../../progress.ts";
import { exitCodeOf, lookOf, peopleOf, showPlan } from "../../show.ts";
import { storeLine, withDatabase, withDatabaseIfAny, writingOf } from "../../store.ts";

interface Options extends OutputOptions, PeopleOptions, StoreOptions {
  yes?: boolean;
  plan?: string;
  override?: string;
}

function readSavedPlan(path: string): Plan {
  const { text } = decode(readFileSync(path));
  try {
    const plan = JSON.parse(text);
    if (isPlan(plan)) return plan;
  } catch {
    // Falls through to the one message for all that is not a plan.
  }
  throw new Failure(`${path} is not a saved plan. Make one with grantline plan --out ${path}.`);
}

async function originOf(folder: string, source: Source): Promise<ApplyRequest["origin"]> {
  const repository = repositoryOf(folder);
  const checkout =
    repository &&
    (await checkedOutCommit(repository, source).catch((error) => tell(`No commit is recorded, as ${error.message}`)));
  return checkout
    ? { commit: checkout.commit, branch: checkout.branch, ...(!checkout.isExact && { uncommitted: true }) }
    : undefined;
}

/** The plan as an apply would find it. A refusal is logged here, since no apply will follow. */
function preview(files: Validated, request: ApplyRequest, options: Options): Promise<Plan> {
  return withDatabaseIfAny(options, async (database) => {
    const plan = withApplyChecks(await planAgainstStore(database, files, request), request);
    return database && isRefusal(plan) ? refuseFiles(database, plan, request) : plan;
  });
}

async function isAgreed(question: string): Promise<boolean> {
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const closed = new Promise<string>((resolve) => terminal.once("close", () => resolve("")));
  const answer = await Promise.race([terminal.question(`${question} (yes/no) `).catch(() => ""), closed]);
  terminal.close();
  return /^y(es)?$/i.test(answer.trim());
}

async function confirm(plan: Plan, options: Options): Promise<void> {
  if (!process.stdin.isTTY)
    throw new Failure(
      "There is no terminal to ask at, so nothing was applied. Review with grantline plan, then pass --yes.",
    );
  await print(planLines(plan, lookOf(options, process.stderr)), process.stderr);
  await withDatabaseIfAny(options, async (database) => {
    if (!database) return;
    tell(storeLine(database, options));
    if (isOlder(await storeVersion(database)))
      tell("This also upgrades the store, which an older Grantline then cannot read. Upgrade your applications first.");
  });
  if (!(await isAgreed("Apply this?"))) throw new Failure("Not confirmed, so nothing was applied.");
}

async function applyUpgrading(database: Database, files: Validated, request: ApplyRequest): Promise<Plan> {
  try {
    return await apply(database, files, request);
  } catch (error) {
    if (!(error instanceof OlderStore)) throw error;
  }
  await upgrade(database, request);
  tell("The store was upgraded.");
  return apply(database, files, request);
}

export async function applyCommand(folder: string, options: Options): Promise<ExitCode> {
  const files = readPolicy(folder);
  const { allowRemovals, override } = options;
  const expected = options.plan === undefined ? undefined : readSavedPlan(options.plan);
  const request: ApplyRequest = {
    people: peopleOf(options),
    allowRemovals,
    override,
    ...writingOf(options),
    expected,
    origin: await originOf(folder, files.source),
  };
  if (!options.yes || !files.isValid) {
    request.expected = await preview(files, request, options);
    if (request.expected.verdict !== "ready") return showPlan(request.expected, options);
    await confirm(request.expected, options);
  }
  progress("Applying");
  const { plan, store } = await withDatabase(options, async (database) => ({
    plan: await applyUpgrading(database, files, request),
    store: storeLine(database, options),
  }));
  if (options.yes || options.format !== "text" || plan.verdict !== "applied")
    return showPlan(plan, { ...options, store });
  // The rest was shown before the question.
  const diagnostics = plan.diagnostics.filter(({ code }) => code === "cache" || code === "after-write");
  const look = lookOf(options);
  await printText([...problemLines({ ...plan, diagnostics }, look), printable(store), ...verdictLines(plan, look)]);
  return exitCodeOf(plan);
}
