import { planAgainstBase, type Request } from "../../../reconcile/plan.ts";
import type { Validated } from "../../../reconcile/validate.ts";
import { jsonObjectText } from "../../../report/json.ts";
import type { Plan } from "../../../schemas/plan.ts";
import { readPolicy, saveFile } from "../../files.ts";
import type { OutputOptions, PeopleOptions, StoreOptions } from "../../options.ts";
import { EXIT, type ExitCode } from "../../output.ts";
import { progress } from "../../progress.ts";
import { peopleOf, showPlan } from "../../show.ts";

interface Options extends OutputOptions, PeopleOptions, StoreOptions {
  base?: string;
  out?: string;
  exitCode?: boolean;
}

async function compare(folder: string, files: Validated, request: Request, options: Options): Promise<Plan> {
  progress(`Comparing with ${options.base ?? "the store"}`);
  if (options.base !== undefined) {
    const { readBaseSource } = await import("../../base.ts");
    return planAgainstBase(await readBaseSource(options.base, folder), files, request, Date.now());
  }
  const [{ withDatabaseIfAny }, { planAgainstStore }] = await Promise.all([
    import("../../store.ts"),
    import("../../../reconcile/state.ts"),
  ]);
  return withDatabaseIfAny(options, (database) => planAgainstStore(database, files, request));
}

export async function planCommand(folder: string, options: Options): Promise<ExitCode> {
  const plan = await compare(
    folder,
    readPolicy(folder),
    { people: peopleOf(options), allowRemovals: options.allowRemovals },
    options,
  );
  if (options.out !== undefined) saveFile(options.out, jsonObjectText(plan));
  const code = await showPlan(plan, options);
  return options.exitCode && plan.verdict === "ready" ? EXIT.differences : code;
}
