import { Failure, finding, isError } from "../../policy/findings.ts";
import type { Policy } from "../../policy/model.ts";
import { withoutOwner } from "../../policy/ownership.ts";
import { type Address, rowAt, rowGroupsOf, rowsAt } from "../../policy/rows.ts";
import { inScope } from "../../policy/scope.ts";
import { canonical, sameValue } from "../../policy/values.ts";
import type { Diagnostic } from "../../schemas/plan.ts";
import { placeOfSpan } from "../places.ts";
import { locate, type ParsedFiles } from "../read/read.ts";
import type { Node } from "./nodes.ts";
import { spanOfNode } from "./parse.ts";
import { isChanged } from "./print.ts";
import type { EditSession } from "./session.ts";
import { isWritable } from "./tables.ts";

/** No edit is trusted: its result is read again, and must say exactly what was asked for. */

/** The files have errors, or would have after the edit. */
export class InvalidFiles extends Failure {
  readonly diagnostics: Diagnostic[];
  constructor(summary: string, diagnostics: Diagnostic[]) {
    super([summary, ...diagnostics.slice(0, 5).flatMap(linesOf)]);
    this.diagnostics = diagnostics;
  }
}

function placed({ file, line }: Pick<Diagnostic, "file" | "line">): string {
  return file ? `${file}:${line}: ` : "";
}

/** A diagnostic as the lines of a Failure. */
export function linesOf(diagnostic: Diagnostic): string[] {
  return [placed(diagnostic) + diagnostic.cause, diagnostic.hint];
}

export function requireReadable({ diagnostics }: ParsedFiles, summary: string): void {
  const errors = diagnostics.filter(isError);
  if (errors.length > 0) throw new InvalidFiles(summary, errors);
}

/** A row as files hold it. */
export function writtenRow(policy: Policy, address: Address): object | undefined {
  const row = withoutOwner(rowAt(policy, address));
  return row && "implicit" in row ? canonical({ ...row, implicit: undefined }) : row;
}

function firstDifference(one: Policy, other: Policy): Address | undefined {
  for (const rowGroup of rowGroupsOf(one)) {
    if (!isWritable(rowGroup)) continue;
    const others = rowsAt(other, rowGroup);
    for (const [name, row] of rowsAt(one, rowGroup)) {
      if (sameValue(row, others.get(name))) continue;
      const address = { ...rowGroup, name };
      if (!sameValue(writtenRow(one, address), writtenRow(other, address))) return address;
    }
  }
  return undefined;
}

function nodesIn(node: Node): Node[] {
  return [node, ...node.entries.flatMap(({ value }) => nodesIn(value))];
}

/** Where the edit has changed or removed something that an alias still stands for. */
function disturbedAnchor({ editables }: EditSession): string | undefined {
  for (const { file, roots } of editables) {
    const nodes = new Set(roots.flatMap(nodesIn));
    for (const { target } of nodes)
      if (target && (!nodes.has(target) || isChanged(target))) return placed(placeOfSpan(file, spanOfNode(target)));
  }
  return undefined;
}

export function verify(session: EditSession, result: ParsedFiles, target: Policy): void {
  const wrong = firstDifference(target, result.policy) ?? firstDifference(result.policy, target);
  const anchor = (wrong || result.diagnostics.some(isError)) && disturbedAnchor(session);
  if (anchor) {
    throw new Failure([
      `${anchor}This is shared through a YAML anchor, so the edit would change more than was asked.`,
      "Write it out in place of its aliases, or make the change by hand.",
    ]);
  }
  requireReadable(result, "The change would leave the files with errors.");
  if (!wrong) return;
  const { table, scope, of, name } = wrong;
  const cause = `${name} under ${table}${of && ` of ${of}`} ${inScope(scope)} would not read back as was asked.`;
  const found = locate(result, finding("schema", cause, "Make the change by hand.", wrong));
  throw new Failure(linesOf(found));
}
