import { policyFiles } from "../files/edit/edit.ts";
import { InvalidFiles } from "../files/edit/verify.ts";
import type { SourceFile } from "../files/source.ts";
import { finding, isError } from "../policy/findings.ts";
import { ROOT } from "../policy/scope.ts";
import type { Diagnostic } from "../schemas/plan.ts";
import { newBuilder } from "./builder.ts";
import { type CasbinOptions, importCasbin } from "./casbin/index.ts";
import { type CsvOptions, importCsv } from "./csv/index.ts";
import { finish } from "./finish.ts";
import { importKeycloak } from "./keycloak/index.ts";
import { importPeribolos } from "./peribolos/index.ts";
import { diagnosticsOf } from "./problems.ts";

/**
 * Other systems' data as a policy. An importer reads its format and adds roles, users and links to a `Builder`, or notes a
 * problem at its line. It may give less than the source, with a warning, but never more. `finish.ts` adds the owner, and the
 * files are written only if there was no error.
 */

/** Each format, and the files of a folder that it reads. */
export const FORMATS = {
  csv: { files: /\.(csv|tsv|txt)$/i, read: importCsv },
  peribolos: { files: /\.ya?ml$/i, read: importPeribolos },
  casbin: { files: /\.(csv|conf)$/i, read: importCasbin },
  keycloak: { files: /\.(json|ya?ml)$/i, read: importKeycloak },
};

export type ImportFormat = keyof typeof FORMATS;

interface ImportOptions extends CsvOptions, CasbinOptions {
  owner: string;
  /** The name of the folder that the files are in. */
  sourceName: string;
}

/** Another system's files as policy files. There are none if anything was refused. */
export function importFiles(
  format: ImportFormat,
  sources: SourceFile[],
  options: ImportOptions,
): { files: SourceFile[]; diagnostics: Diagnostic[]; ownerIsInSource?: boolean } {
  const builder = newBuilder();
  FORMATS[format].read(builder, sources, options);
  const diagnostics = diagnosticsOf(builder.problems);
  const isEmpty = builder.users.size === 0 && builder.policy.size === 1 && !builder.policy.get(ROOT)?.roles.size;
  if (isEmpty && !diagnostics.some(isError)) {
    diagnostics.push({
      ...finding("schema", "There is nothing here to import.", "Check that this is the right file."),
      file: sources[0]?.path,
      line: 1,
      column: 1,
    });
  }
  if (diagnostics.some(isError)) return { files: [], diagnostics };
  try {
    const files = policyFiles(finish(builder, options.owner));
    return { files, diagnostics, ownerIsInSource: builder.users.has(options.owner) };
  } catch (error) {
    if (error instanceof InvalidFiles) return { files: [], diagnostics: diagnostics.concat(error.diagnostics) };
    throw error;
  }
}
