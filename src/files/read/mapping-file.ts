import { type Finding, finding } from "../../policy/findings.ts";
import type { Mapping } from "../../policy/mapping.ts";
import type { Diagnostic } from "../../schemas/plan.ts";
import { decode } from "../decode.ts";
import { atKey, diagnosticAt, into, placeOf, type Spot } from "../places.ts";
import type { SourceFile } from "../source.ts";
import { isMapping, parseYaml } from "../yaml.ts";
import { readDocuments } from "./documents.ts";
import { newDraft, readName, report } from "./draft.ts";
import { checkMappingShape } from "./shape.ts";
import { readMapping } from "./targets.ts";

interface MappingFile {
  targets: Map<string, Mapping>;
  diagnostics: Diagnostic[];
  /** Gives a finding about one of the targets its line. */
  locate(found: Finding): Diagnostic;
}

/** The file of `import database --mapping`: a document with `targets`, or one mapping by itself. */
export function readMappingFile(source: SourceFile): MappingFile {
  const draft = newDraft();
  const file = { path: source.path, text: decode(source.bytes).text };
  const start: Spot = { file, step: 0 };
  const written = new Map<string, [Mapping, Spot]>();
  const { documents, problem, repeatedKeys } = parseYaml(file.text);
  const [value] = documents;
  if (value && isMapping(value) && !("targets" in value) && !problem && repeatedKeys.length === 0) {
    const { document, errors } = checkMappingShape(value, start);
    for (const { spot, cause, hint } of errors) report(draft, "schema", spot, cause, hint);
    if (errors.length === 0) written.set("app", [document, start]);
  } else {
    for (const { document, spot } of readDocuments(draft, source))
      for (const [key, mapping] of Object.entries(document.targets ?? {}))
        written.set(readName(draft, key, () => atKey(spot, "targets")) ?? key, [mapping, into(spot, "targets", key)]);
  }
  if (written.size + draft.diagnostics.length === 0)
    draft.diagnostics.push({
      ...finding("schema", "There is no mapping here.", "Write one, as docs/targets.md shows."),
      file: file.path,
      line: 1,
      column: 1,
    });

  const targets = new Map(
    Array.from(written, ([name, [mapping, spot]]) => [name, readMapping(draft, mapping, spot) ?? {}]),
  );
  function locate(found: Finding): Diagnostic {
    const [mapping = {}, spot = start] = (found.at && "name" in found.at && written.get(found.at.name)) || [];
    const field = found.at?.field;
    return diagnosticAt(found, placeOf(field !== undefined && field in mapping ? atKey(spot, field) : spot));
  }
  return { targets, diagnostics: draft.diagnostics, locate };
}
