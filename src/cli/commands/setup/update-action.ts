import { mkdirSync, renameSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { ACTION_FOLDER, outdatedActionFiles } from "../../../action/files.ts";
import { repositoryOf } from "../../../git/repository.ts";
import { jsonObjectLines } from "../../../report/json.ts";
import type { OutputOptions } from "../../options.ts";
import { EXIT, type ExitCode, print, printText } from "../../output.ts";

export async function updateActionCommand({ format }: OutputOptions): Promise<ExitCode> {
  const root = repositoryOf(".")?.root ?? process.cwd();
  const files = outdatedActionFiles(root).map(({ path, bytes }) => ({ path: relative(".", join(root, path)), bytes }));
  for (const { path, bytes } of files) {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(`${path}.new`, bytes);
  }
  for (const { path } of files) renameSync(`${path}.new`, path);
  const written = files.map(({ path }) => path);
  const last =
    written.length > 0
      ? `Commit that. Workflows run it with uses: ./${ACTION_FOLDER}`
      : `Nothing to do: ${ACTION_FOLDER} is this version.`;
  if (format === "json") await print(jsonObjectLines({ written }));
  else await printText([...written.map((path) => `wrote ${path}`), last]);
  return EXIT.done;
}
