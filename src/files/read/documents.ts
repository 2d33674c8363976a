import { finding } from "../../policy/findings.ts";
import { declaredScope, ROOT } from "../../policy/scope.ts";
import { decode } from "../decode.ts";
import { atKey, diagnosticAt, into, placeOfSpan, placeText, type Spot } from "../places.ts";
import type { SourceFile } from "../source.ts";
import { nearest } from "../suggest.ts";
import { findConflictMarker } from "../syntax.ts";
import { Blank, isMapping, parseYaml, type Value } from "../yaml.ts";
import { type Draft, type Part, report } from "./draft.ts";
import { checkShape } from "./shape.ts";

/** The documents of one file, each checked against the schema and given its scope. */
export function readDocuments(draft: Draft, { path, bytes }: SourceFile): Part[] {
  const { text, problem: undecodable } = decode(bytes);
  const file = { path, text };
  const early = undecodable ?? findConflictMarker(text);
  const { documents, repeatedKeys, problem } = early
    ? { documents: [], repeatedKeys: [], problem: early }
    : parseYaml(text);
  if (problem) {
    const { code, cause, hint, offset, length = 1 } = problem;
    draft.diagnostics.push(
      diagnosticAt(finding(code, cause, hint), placeOfSpan(file, { start: offset, end: offset + length })),
    );
  }
  for (const { key, first, again } of repeatedKeys) {
    const cause = `The key ${key} is written twice, here and at ${placeText(placeOfSpan(file, first))}.`;
    draft.diagnostics.push(
      diagnosticAt(finding("duplicate", cause, "Merge the two, or remove one."), placeOfSpan(file, again)),
    );
  }
  if (problem || repeatedKeys.length > 0) draft.unread.push(text);
  return documents.flatMap((value, index) => readDocument(draft, value, { file, step: index }) ?? []);
}

function readDocument(draft: Draft, value: Value, spot: Spot): Part | undefined {
  const { document, errors } = checkShape(value, spot);
  for (const error of errors) report(draft, "schema", error.spot, error.cause, error.hint);
  if (errors.length > 0) draft.unread.push(errors.map((error) => error.dropped).join(" "));
  const scope = isMapping(value) ? scopeOf(draft, value, document.scope, spot) : ROOT;
  if (scope === undefined) {
    draft.unread.push(spot.file.text);
    return undefined;
  }
  for (const key of scope === ROOT ? [] : (["applications", "governance", "targets"] as const)) {
    if (Object.keys(document[key] ?? {}).length > 0) {
      report(
        draft,
        "schema",
        atKey(spot, key),
        `${key} belongs to the platform, and this document is in ${scope}.`,
        "Move it to a document with no scope.",
      );
    }
    delete document[key];
  }
  return { document, scope, spot };
}

/** Nothing if the scope is in doubt: a tenant's document must never be read as the platform's. */
function scopeOf(
  draft: Draft,
  written: Record<string, Value>,
  text: string | undefined,
  spot: Spot,
): string | undefined {
  if (text === undefined) return Object.keys(written).some((key) => nearest(key, ["scope"])) ? undefined : ROOT;
  if (written.scope instanceof Blank) {
    return report(
      draft,
      "schema",
      into(spot, "scope"),
      `${text} could mean the platform or a tenant of that name.`,
      `Write / or "${text}".`,
    );
  }
  const declared = declaredScope(text);
  if ("scope" in declared) return declared.scope;
  return report(
    draft,
    "schema",
    into(spot, "scope"),
    `This scope ${declared.problem}.`,
    "Write / for the platform, or a path of names such as acme/emea.",
  );
}
