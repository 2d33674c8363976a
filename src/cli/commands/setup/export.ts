import { policyFiles } from "../../../files/edit/edit.ts";
import { InvalidFiles } from "../../../files/edit/verify.ts";
import { Failure } from "../../../policy/findings.ts";
import { exportablePolicy } from "../../../reconcile/export.ts";
import { readState, refusalOf } from "../../../reconcile/state.ts";
import { validate, validationResult } from "../../../reconcile/validate.ts";
import { contentsOf } from "../../../report/contents.ts";
import { count } from "../../../util/words.ts";
import { createFiles, requireNoPolicy } from "../../new-folder.ts";
import type { OutputOptions, StoreOptions } from "../../options.ts";
import { type ExitCode, tell } from "../../output.ts";
import { showPlan } from "../../show.ts";
import { fromStore } from "../../store.ts";

export async function exportCommand(
  folder: string,
  options: OutputOptions & StoreOptions & { runtime?: boolean },
): Promise<ExitCode> {
  requireNoPolicy(folder);
  const state = await fromStore(options, readState).catch(refusalOf);
  if ("verdict" in state) return showPlan(state, options);
  const { policy, drifted, unmanaged, runtime } = exportablePolicy(state, options.runtime);
  try {
    const files = policyFiles(policy);
    createFiles(folder, files);
    if (drifted > 0)
      tell(`This includes ${count(drifted, "drifted row")}, which a plan will show as changes that need authority.`);
    if (unmanaged > 0) tell(`Left out, as the policy leaves them to others: ${count(unmanaged, "unmanaged row")}.`);
    if (runtime > 0) tell(`Left out: ${count(runtime, "run-time row")}. Pass --runtime to have those too.`);
    const result = validate({ files, diagnostics: [] }, Date.now());
    return await showPlan(validationResult(result), options, `Exported ${contentsOf(result)}.`);
  } catch (error) {
    if (!(error instanceof InvalidFiles)) throw error;
    throw new Failure(
      `The live rows are not a policy that files could hold: ${error.diagnostics[0]?.cause} Run grantline drift --heal all first.`,
    );
  }
}
