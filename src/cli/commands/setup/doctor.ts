import type { Check } from "../../../doctor/check.ts";
import { checkDatabase } from "../../../doctor/database.ts";
import { checkWorkflows } from "../../../doctor/workflows.ts";
import { defaultBranchOf, repositoryOf } from "../../../git/repository.ts";
import { jsonObjectLines } from "../../../report/json.ts";
import { type Paint, printable } from "../../../report/style.ts";
import { count } from "../../../util/words.ts";
import type { OutputOptions, StoreOptions } from "../../options.ts";
import { EXIT, type ExitCode, paintFor, print, printText } from "../../output.ts";
import { storeAddressOf } from "../../store.ts";

const TONES = { ok: "green", warning: "yellow", error: "red" } as const;

function linesOf({ status, topic, message, fix }: Check, paint: Paint): string[] {
  const line = `${paint(TONES[status], status.padEnd(7))}  ${topic.padEnd(10)}  ${printable(message)}`;
  return fix === undefined ? [line] : [line, `${" ".repeat(21)}${printable(fix)}`];
}

export async function doctorCommand(options: OutputOptions & StoreOptions): Promise<ExitCode> {
  const root = repositoryOf(".")?.root;
  const checks = [
    ...(await checkDatabase(storeAddressOf(options))),
    ...checkWorkflows(root ?? ".", root === undefined ? "main" : await defaultBranchOf(root)),
  ];
  const [errors = 0, warnings = 0] = ["error", "warning"].map(
    (wanted) => checks.filter(({ status }) => status === wanted).length,
  );
  const total = errors + warnings > 0 ? `${count(errors, "error")}, ${count(warnings, "warning")}.` : "All is well.";
  if (options.format === "json") await print(jsonObjectLines({ errors, warnings, checks }));
  else await printText([...checks.flatMap((check) => linesOf(check, paintFor(process.stdout))), "", total]);
  return errors > 0 ? EXIT.refused : EXIT.done;
}
