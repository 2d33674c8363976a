import { validationResult } from "../../../reconcile/validate.ts";
import { jsonObjectLines } from "../../../report/json.ts";
import { catalogOf, typeScriptLines } from "../../../report/types.ts";
import { readPolicy, saveFile } from "../../files.ts";
import type { OutputOptions } from "../../options.ts";
import { EXIT, type ExitCode, print } from "../../output.ts";
import { showPlan } from "../../show.ts";

export async function typesCommand(folder: string, options: OutputOptions & { out?: string }): Promise<ExitCode> {
  const files = readPolicy(folder);
  if (!files.isValid) return showPlan(validationResult(files), options);
  const lines =
    options.format === "json" ? [...jsonObjectLines(catalogOf(files.policy))] : typeScriptLines(files.policy);
  if (options.out === undefined) await print(lines);
  else saveFile(options.out, `${lines.join("\n")}\n`);
  return EXIT.done;
}
