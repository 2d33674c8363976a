import type { SourceFile } from "../../../files/source.ts";
import { isError, withCause } from "../../../policy/findings.ts";
import { barePlan, sortDiagnostics, validate } from "../../../reconcile/validate.ts";
import { contentsOf, platformHolders } from "../../../report/contents.ts";
import { printable } from "../../../report/style.ts";
import type { Diagnostic } from "../../../schemas/plan.ts";
import { createFiles, folderArgument } from "../../new-folder.ts";
import type { OutputOptions } from "../../options.ts";
import { type ExitCode, printText, tell } from "../../output.ts";
import { showPlan } from "../../show.ts";

export interface ImportOptions extends OutputOptions {
  out: string;
  owner: string;
}

interface Imported {
  files: SourceFile[];
  diagnostics: Diagnostic[];
  ownerIsInSource?: boolean;
}

/** Writes the files if they are a valid policy, and says what is in it. */
export async function saveImport(
  { files, diagnostics, ownerIsInSource }: Imported,
  options: ImportOptions,
): Promise<ExitCode> {
  const result = diagnostics.some(isError) ? undefined : validate({ files, diagnostics: [] }, Date.now());
  const found = sortDiagnostics(
    diagnostics.concat(
      (result?.diagnostics ?? []).map((own) => withCause(own, `In the imported policy: ${own.cause}`)),
    ),
  );
  if (!result?.isValid) {
    const code = await showPlan(barePlan("invalid", found), options);
    tell("Nothing was written.");
    return code;
  }
  createFiles(options.out, files);
  const code = await showPlan(
    barePlan("clean", found),
    options,
    `Imported ${contentsOf(result)}. Next, run grantline plan${folderArgument(options.out)}.`,
  );
  const holders = platformHolders(result.policy, options.owner, ownerIsInSource);
  if (options.format === "json") tell(holders);
  else await printText([printable(holders)]);
  return code;
}
