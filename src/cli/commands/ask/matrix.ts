import { type MatrixFilter, roleMatrix } from "../../../access/matrix.ts";
import { csvText } from "../../../report/csv.ts";
import { jsonObjectLines } from "../../../report/json.ts";
import { matrixLines, matrixMarkdown, matrixRecords } from "../../../report/matrix.ts";
import { type Options, policyToAsk } from "../../asking.ts";
import { EXIT, type ExitCode, paintFor, print, printText, tell } from "../../output.ts";
import { showPlan } from "../../show.ts";

const PIPED_WIDTH = 160;

export async function matrixCommand(options: Options & MatrixFilter): Promise<ExitCode> {
  const policy = await policyToAsk(options, undefined);
  if ("verdict" in policy) return showPlan(policy, options);
  const matrix = roleMatrix(policy, options);
  if (options.format === "json") await print(jsonObjectLines(matrix));
  else if (options.format === "csv") await print([csvText(matrixRecords(matrix))]);
  else if (matrix.roles.length === 0)
    tell("No role matches. Names are exact; a pattern such as 'users:*' matches several.");
  else if (options.format === "markdown") await printText(matrixMarkdown(matrix));
  else await printText(matrixLines(matrix, paintFor(process.stdout), process.stdout.columns || PIPED_WIDTH));
  return EXIT.done;
}
