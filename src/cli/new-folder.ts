import { existsSync, mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { isFolder } from "../files/folder.ts";
import { isPolicyFile, type SourceFile } from "../files/source.ts";
import { Failure } from "../policy/findings.ts";
import { printable } from "../report/style.ts";

/** New files beside a policy's own would become part of it. */
export function requireNoPolicy(folder: string): void {
  if (!existsSync(folder)) return;
  if (!isFolder(folder)) throw new Failure(`${folder} is a file. Name a new folder.`);
  const found = readdirSync(folder, { recursive: true, encoding: "utf8" }).find(isPolicyFile);
  if (found)
    throw new Failure(
      `${join(folder, found)} is already there, and nothing is overwritten. Name a new folder, or move this one away.`,
    );
}

/** Writes all of the files or none, and never over one that exists. */
export function createFiles(folder: string, files: readonly SourceFile[]): void {
  const made: string[] = [];
  try {
    for (const { path, bytes } of files) {
      const parent = mkdirSync(dirname(join(folder, path)), { recursive: true });
      if (parent) made.push(parent);
      writeFileSync(join(folder, path), bytes, { flag: "wx" });
      made.push(join(folder, path));
    }
  } catch (error) {
    for (const path of made) rmSync(path, { recursive: true, force: true });
    throw error;
  }
}

/** What must follow a command for it to read this folder. */
export function folderArgument(folder: string): string {
  return folder === "policies" ? "" : ` ${printable(folder)}`;
}
