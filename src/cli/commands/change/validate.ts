import { validationResult } from "../../../reconcile/validate.ts";
import { contentsOf } from "../../../report/contents.ts";
import { readPolicy } from "../../files.ts";
import type { OutputOptions } from "../../options.ts";
import type { ExitCode } from "../../output.ts";
import { showPlan } from "../../show.ts";

export function validateCommand(folder: string, options: OutputOptions): Promise<ExitCode> {
  const files = readPolicy(folder);
  return showPlan(validationResult(files), options, `Valid: ${contentsOf(files)}.`);
}
