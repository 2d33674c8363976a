import { randomUUID } from "node:crypto";
import { chmodSync, existsSync, mkdirSync, realpathSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type { EditedFile } from "../files/edit/editable-file.ts";
import { readFolder } from "../files/folder.ts";
import type { Source, SourceFile } from "../files/source.ts";
import { Failure } from "../policy/findings.ts";
import { type Validated, validate } from "../reconcile/validate.ts";
import { count, some } from "../util/words.ts";
import { tell } from "./output.ts";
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
  // A device or a pipe, such as /dev/null, must not be replaced.
  if (old && !old.isFile()) return void writeFileSync(path, content);
  // Nor must a link: /dev/stdout is one, to a file when the output is redirected.
  const target = old ? realpathSync(path) : path;
  const temporary = `${target}.${randomUUID()}.tmp`;
  try {
    writeFileSync(temporary, content, { mode: old?.mode });
    // The umask has narrowed it.
    if (old) chmodSync(temporary, old.mode);
    renameSync(temporary, target);
  } catch (error) {
    rmSync(temporary, { force: true });
    throw Object.assign(error as Error, { message: (error as Error).message.replace(temporary, path) });
  }
}

/** Saves all of an edit or none of it, and only if the folder still holds `source`. A file with no bytes is deleted. */
export function savePolicyFiles(folder: string, source: Source, changed: readonly SourceFile[]): void {
  const bytesOf = ({ files }: Source) => new Map(files.map(({ path, bytes }) => [path, bytes]));
  const [read, found] = [bytesOf(source), bytesOf(readFolder(folder))];
  for (const path of new Set([...read.keys(), ...found.keys()])) {
    const [then, now] = [read.get(path), found.get(path)];
    if (!then || !now || Buffer.compare(then, now) !== 0)
      throw new Failure(
        `${join(folder, path)} has changed since it was read, so nothing was written. Run the command again.`,
      );
  }
  const undo: (() => void)[] = [];
  try {
    for (const { path, bytes } of changed) {
      const [file, old] = [join(folder, path), read.get(path)];
      const made = mkdirSync(dirname(file), { recursive: true });
      if (made) undo.push(() => rmSync(made, { recursive: true }));
      if (bytes.length > 0) saveFile(file, bytes);
      else rmSync(file);
      undo.push(() => (old ? saveFile(file, old) : rmSync(file)));
    }
  } catch (error) {
    for (const step of undo.reverse()) step();
    throw error;
  }
}

export function tellOfEdit(folder: string, changed: readonly EditedFile[], next: string): void {
  if (changed.length > 0) tell(`Changed ${some(changed.map(({ path }) => join(folder, path)))}. ${next}`);
  for (const { path, line, text } of changed.flatMap(({ stranded = [] }) => stranded))
    tell(
      `${join(folder, path)}:${line}: the comment "${text}" stood above what was removed. Check that it still fits.`,
    );
}
