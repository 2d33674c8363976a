import { adopt, type Choice } from "../../../reconcile/edits/adopt.ts";
import { readPolicy, savePolicyFiles, tellOfEdit } from "../../files.ts";
import type { OutputOptions, StoreOptions } from "../../options.ts";
import { EXIT, type ExitCode, tell } from "../../output.ts";
import { showPlan } from "../../show.ts";
import { withExistingDatabase } from "../../store.ts";
import { driftCommand } from "./drift.ts";

interface Options extends OutputOptions, StoreOptions, Choice {
  all?: boolean;
}

export async function adoptCommand(folder: string, options: Options): Promise<ExitCode> {
  const { user, group, role, scope, all, format, full, database } = options;
  if (!(all || user || group || role || scope)) {
    const code = await driftCommand(folder, { format, full, database });
    if (code === EXIT.differences)
      tell("Nothing was written. Choose what to adopt with --user, --group, --role or --scope, or take --all.");
    return code;
  }
  const files = readPolicy(folder);
  const { changed, plan } = await withExistingDatabase(options, (store) =>
    adopt(store, files, { user, group, role, scope, runtime: options.runtime || !all }),
  );
  if (changed.length > 0) savePolicyFiles(folder, files.source, changed);
  const code = await showPlan(plan, options);
  if (changed.length > 0) tellOfEdit(folder, changed, "Send that for review; the store is as it was.");
  else if (plan.verdict === "invalid")
    tell(`Nothing was written: the policy ${files.isValid ? "would be" : "is"} invalid.`);
  else if (plan.basis) tell("Nothing was written: no row that the files lack matches the choice.");
  return code;
}
