import { type Finding, finding } from "../../policy/findings.ts";
import type { Proposal } from "../../policy/model.ts";
import { ROOT } from "../../policy/scope.ts";
import type { Diagnostic } from "../../schemas/plan.ts";
import { diagnosticAt, placeOf, placeOfSpan } from "../places.ts";
import type { Source } from "../source.ts";
import { checkShadowing, type Declaration, declareNames, declareScope } from "./declare.ts";
import { defineNames } from "./define.ts";
import { readDocuments } from "./documents.ts";
import type { Draft, Part } from "./draft.ts";
import { readAssignments, readDefaultRoles } from "./links.ts";
import { readOptions } from "./options.ts";
import { type Origins, spotOf } from "./origins.ts";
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
}

export function parseFiles(source: Source): ParsedFiles {
  const draft: Draft = {
    policy: new Map(),
    tests: [],
    renames: [],
    origins: { unsorted: [], rowGroups: new Map(), scopes: new Map(), tests: [] },
    diagnostics: [...source.diagnostics],
    unread: [],
    suggestionBudget: 2_000_000,
  };
  const parts = source.files.flatMap((file) => readDocuments(draft, file));
  checkVersion(draft, source, parts);
  const declarations: Declaration[] = [];
  for (const part of parts) declareScope(draft, part);
  for (const part of parts) declareNames(draft, part, declarations);
  checkShadowing(draft);
  warnOfForgottenScopes(draft, parts);
  warnOfScopesAlike(draft);
  defineNames(draft, declarations);
  for (const part of parts) {
    readOptions(draft, part);
    readAssignments(draft, part);
    readDefaultRoles(draft, part);
    readTests(draft, part);
  }
  const { policy, tests, renames, diagnostics, origins } = draft;
  return { policy, tests, renames, diagnostics, origins };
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
  const spot = found.at && spotOf(origins, found.at);
  return diagnosticAt(found, spot && placeOf(spot));
}
