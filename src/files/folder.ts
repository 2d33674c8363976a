import { existsSync, lstatSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { Failure } from "../policy/findings.ts";
import { chooseFiles, type FolderEntry, isHidden, type Source } from "./source.ts";

export function isFolder(path: string): boolean {
  return existsSync(path) && statSync(path).isDirectory();
}

export function readFolder(folder: string): Source {
  if (!isFolder(folder)) {
    const cause = existsSync(folder) ? `${folder} is a file, not a folder.` : `There is no folder ${folder}.`;
    throw new Failure(`${cause} Name the folder that holds the policy's YAML files.`);
  }
  const { chosen, diagnostics } = chooseFiles([...list(folder, "")]);
  return { files: chosen.map(({ path }) => ({ path, bytes: readFileSync(join(folder, path)) })), diagnostics };
}

function* list(folder: string, prefix: string): Generator<FolderEntry> {
  for (const name of readdirSync(join(folder, prefix))) {
    if (isHidden(name)) continue;
    const path = prefix + name;
    const stats = lstatSync(join(folder, path));
    if (stats.isSymbolicLink()) yield { path, kind: "symbolic link", size: 0 };
    else if (!stats.isDirectory()) yield { path, kind: stats.isFile() ? "file" : "special file", size: stats.size };
    else if (existsSync(join(folder, path, ".git"))) yield { path, kind: "submodule", size: 0 };
    else yield* list(folder, `${path}/`);
  }
}
