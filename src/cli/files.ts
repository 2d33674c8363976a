import { randomUUID } from "node:crypto";
import { existsSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { readFolder } from "../bundle/folder.ts";
import type { Source } from "../bundle/source.ts";
import { count } from "../policy/words.ts";
import { type Validated, validate } from "../reconcile/validate.ts";
import { expectLongWork, progress } from "./progress.ts";

const LARGE_POLICY = 2_000_000;

export function readPolicy(folder: string): Validated & { source: Source } {
  const source = readFolder(folder);
  const size = source.files.reduce((sum, { bytes }) => sum + bytes.length, 0);
  if (size > LARGE_POLICY) expectLongWork();
  progress(`Checking ${count(source.files.length, "file")} (${(size / 1e6).toFixed(1)} MB)`);
  return { ...validate(source, Date.now()), source };
}

/** Writes a file whole or not at all. */
export function saveFile(path: string, content: string | Uint8Array): void {
  const old = existsSync(path) ? statSync(path) : undefined;
  // A device or a pipe, such as /dev/stdout, must not be replaced.
  if (old && !old.isFile()) return void writeFileSync(path, content);
  const temporary = `${path}.${randomUUID()}.tmp`;
  try {
    writeFileSync(temporary, content, { mode: old?.mode });
    renameSync(temporary, path);
  } catch (error) {
    rmSync(temporary, { force: true });
    throw Object.assign(error as Error, { message: (error as Error).message.replace(temporary, path) });
  }
}
