import { createHash } from "node:crypto";
import { type Code, finding } from "../policy/findings.ts";
import { compareText } from "../policy/names.ts";
import type { Diagnostic } from "../schemas/plan.ts";

/** The files of a policy, from a folder or from a git revision. */
export interface Source {
  files: SourceFile[];
  /** Why some entries were not read. */
  diagnostics: Diagnostic[];
}

export interface SourceFile {
  /** Relative to the policy folder, with forward slashes. */
  path: string;
  bytes: Uint8Array;
}

export interface FolderEntry {
  path: string;
  kind: "file" | "symbolic link" | "submodule" | "special file";
  size: number;
}

const MIB = 1024 * 1024;
const MAX_FILE_SIZE = 64 * MIB;
const MAX_POLICY_SIZE = 512 * MIB;

export function isHidden(path: string): boolean {
  return path.split("/").some((segment) => segment.startsWith("."));
}

export function isPolicyFile(path: string): boolean {
  return /\.(ya?ml|json)$/i.test(path) && !isHidden(path);
}

/** Decides from a listing, before any byte is read, which entries make up the policy. */
export function chooseFiles<E extends FolderEntry>(entries: E[]): { chosen: E[]; diagnostics: Diagnostic[] } {
  const diagnostics: Diagnostic[] = [];
  const refuse = (code: Code, file: string, cause: string, hint: string) =>
    diagnostics.push({ ...finding(code, cause, hint), file, line: 1, column: 1 });
  const chosen: E[] = [];
  let total = 0;
  for (const entry of entries.toSorted((a, b) => compareText(a.path, b.path))) {
    const { path, kind, size } = entry;
    if (isHidden(path) || (kind !== "symbolic link" && kind !== "submodule" && !isPolicyFile(path))) continue;
    if (kind !== "file") {
      refuse(
        "schema",
        path,
        `This is a ${kind}, and a review would not show what lies behind it.`,
        "Replace it with ordinary files.",
      );
    } else if (size > MAX_FILE_SIZE) {
      refuse("limit", path, "This file is larger than 64 MiB.", "Split it: any number of files may share a scope.");
    } else {
      chosen.push(entry);
      total += size;
    }
    if (total > MAX_POLICY_SIZE) {
      refuse(
        "limit",
        path,
        "With this file, the policy is larger than 512 MiB.",
        "Keep bulk memberships in external groups.",
      );
      break;
    }
  }
  return { chosen: diagnostics.some(({ code }) => code === "limit") ? [] : chosen, diagnostics };
}

export function digestOf({ files }: Source): string {
  const hash = createHash("sha256");
  for (const { path, bytes } of files) hash.update(`${path}\0${bytes.length}\0`).update(bytes);
  return hash.digest("hex");
}
