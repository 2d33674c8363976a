import { type Finding, finding, isError } from "../../policy/findings.ts";
import type { Proposal } from "../../policy/model.ts";
import { ROOT } from "../../policy/scope.ts";
import type { Diagnostic } from "../../schemas/plan.ts";
import { memoized } from "../../util/maps.ts";
import { diagnosticAt, placeOf, placeOfSpan } from "../places.ts";
import type { Source, SourceFile } from "../source.ts";
import { filesToResolve, spliced } from "./changed-tenants.ts";
import { checkShadowing, type Declaration, declareNames, declareScope } from "./declare.ts";
import { defineNames } from "./define.ts";
import { readDocuments } from "./documents.ts";
import type { Draft, Part } from "./draft.ts";
import { newDraft } from "./draft.ts";
import { readAssignments, readDefaultRoles } from "./links.ts";
import { readOptions } from "./options.ts";
import { type Origins, originOf, spotOf } from "./origins.ts";
import { warnOfForgottenScopes, warnOfScopesAlike } from "./slips.ts";
import { readTests } from "./tests.ts";

/**
 * From a folder of YAML to a `Policy`. Each document is parsed and held to the schema. Then a first pass declares every
 * name, and a second resolves the references, so that neither the order of files nor of lines matters. Errors pile up, each
 * with its place, and nothing stops at the first.
 */

/** What the files say. If a diagnostic is an error, the policy is only the part that could be read. */
export interface ParsedFiles extends Proposal {
  diagnostics: Diagnostic[];
  origins: Origins;
  /** Those that depend on no other tenant. */
  ownDiagnostics: Diagnostic[];
  /** The documents of each file, by its path. */
  parts: ReadonlyMap<string, Part[]>;
}

/** One file's documents do not depend on any other file, so a file that is met again is not parsed again. */
const documentsIn = memoized((file: SourceFile) => {
  const draft = newDraft();
  return { parts: readDocuments(draft, file), diagnostics: draft.diagnostics, unread: draft.unread };
});

function resolveFiles(source: Source): Draft {
  const documents = source.files.map((file) => documentsIn(file));
  const draft: Draft = {
    ...newDraft(),
    diagnostics: source.diagnostics.concat(documents.flatMap(({ diagnostics }) => diagnostics)),
    unread: documents.flatMap(({ unread }) => unread),
  };
  const parts = documents.flatMap((file) => file.parts);
  checkVersion(draft, source, parts);

  const declarations: Declaration[] = [];
  for (const part of parts) declareScope(draft, part);
  for (const part of parts) declareNames(draft, part, declarations);
  checkShadowing(draft);

  defineNames(draft, declarations);
  for (const part of parts) {
    readOptions(draft, part);
    readAssignments(draft, part);
    readDefaultRoles(draft, part);
    readTests(draft, part);
  }
  return draft;
}

/** Resolves only the tenants whose files differ from `previous`. An error's hints can name any tenant, so then nothing. */
function resolveChanged(source: Source, parts: ParsedFiles["parts"], previous: ParsedFiles): Draft | undefined {
  const paths = previous.diagnostics.some(isError) ? undefined : filesToResolve(previous.parts, parts);
  if (!paths) return undefined;
  const draft = resolveFiles({ ...source, files: source.files.filter(({ path }) => paths.has(path)) });
  return draft.diagnostics.some(isError) ? undefined : spliced(previous, draft, parts, paths);
}

/** With `previous`, an earlier reading of much the same files, the result is the same, and shares what is unchanged. */
export function parseFiles(source: Source, previous?: ParsedFiles): ParsedFiles {
  const parts = new Map(source.files.map((file) => [file.path, documentsIn(file).parts]));
  const draft = (previous && resolveChanged(source, parts, previous)) ?? resolveFiles(source);
  const ownDiagnostics = [...draft.diagnostics];
  warnOfForgottenScopes(draft, [...parts.values()].flat());
  warnOfScopesAlike(draft);
  const { policy, tests, renames, diagnostics, origins } = draft;
  return { policy, tests, renames, diagnostics, origins, parts, ownDiagnostics };
}

function checkVersion(draft: Draft, source: Source, parts: Part[]): void {
  const platform = parts.filter((part) => part.scope === ROOT);
  const mayBeUnread = source.diagnostics.length > 0 || draft.unread.some((text) => text.includes("version"));
  if (mayBeUnread || platform.some((part) => part.document.version === 1)) return;
  const file = (platform[0] ?? parts[0])?.spot.file;
  const cause =
    source.files.length === 0
      ? "The folder holds no .yaml, .yml or .json file."
      : "No document at the platform scope says version: 1.";
  const hint = "Check that this is the right folder, then put version: 1 in a document with no scope.";
  draft.diagnostics.push(diagnosticAt(finding("schema", cause, hint), file && placeOfSpan(file, { start: 0, end: 1 })));
}

/** Gives a finding its place in the files. */
export function locate({ origins }: ParsedFiles, found: Finding): Diagnostic {
  const { at, guardRail } = found;
  const subject = guardRail && at && at.table !== "tests" && !originOf(origins, at) ? guardRail : at;
  const spot = subject && spotOf(origins, subject);
  return diagnosticAt(found, spot && placeOf(spot));
}
