import { Failure } from "../../policy/findings.ts";
import { NO_POLICY, type Policy, type Rename } from "../../policy/model.ts";
import { compareText } from "../../policy/names.ts";
import { type Address, type Delta, deltaAt, rowGroupsOf, rowKey, rowsAt, withDeltas } from "../../policy/rows.ts";
import { compareScopes, ROOT, tenantOf } from "../../policy/scope.ts";
import { sameValue } from "../../policy/values.ts";
import { parseFiles } from "../read/read.ts";
import type { Source, SourceFile } from "../source.ts";
import { pruneField, removeEntries } from "./change.ts";
import { closeFile, type EditedFile } from "./editable-file.ts";
import { entriesOf, type Node, nameOf, valueAt } from "./nodes.ts";
import { editRename } from "./rename.ts";
import { addDocument, type EditSession, meaningOf, openSession } from "./session.ts";
import { editTables, isWritable } from "./tables.ts";
import { requireReadable, verify, writtenRow } from "./verify.ts";

/**
 * The one way to change policy files. Each file is parsed to nodes that remember their text, the nodes are changed, and
 * only what changed is printed anew, so comments and layout stay. The result is then read back, and refused unless it says
 * exactly what was asked for.
 */

export interface EditOptions {
  /** Drops the tests about a user, and takes the user out of `only` lists. `scope` is the test's. */
  dropFromTests?: (user: string, scope: string) => boolean;
}

const NO_FILES: Source = { files: [], diagnostics: [] };

/**
 * The files that must change for each delta's `after` to hold, with as little text changed as can
 * be. A file with no bytes is to be deleted. Throws a Failure rather than give any other policy.
 */
export function editSource(
  source: Source,
  deltas: readonly Delta[],
  { dropFromTests }: EditOptions = {},
): EditedFile[] {
  const unwritable = deltas.find((delta) => !isWritable(delta));
  if (unwritable) throw new Failure(`Policy files cannot hold ${unwritable.table}.`);
  const session = openReadable(source);
  if (dropFromTests) dropTests(session, dropFromTests);
  return write(session, source, deltas, withDeltas(session.policy, deltas));
}

/** The files that change with a rename. `target` is the policy that they must then say. */
export function renameInSource(source: Source, rename: Rename, target: Policy): EditedFile[] {
  const session = openReadable(source);
  editRename(session, rename);
  return write(session, source, [], target);
}

function openReadable(source: Source): EditSession {
  const parsed = parseFiles(source);
  requireReadable(parsed, "The files have errors. Correct them first.");
  return openSession(source, parsed.policy);
}

/** A whole policy as new files: one for the platform, and one for each tenant and all below it. */
export function policyFiles(policy: Policy): SourceFile[] {
  const session = openSession(NO_FILES, NO_POLICY, tenantOf);
  addDocument(session, ROOT);
  const rows = [...rowGroupsOf(policy)]
    .filter(isWritable)
    .flatMap((rowGroup) => [...rowsAt(policy, rowGroup).keys()].map((name) => ({ ...rowGroup, name })));
  return write(session, NO_FILES, rows, policy);
}

/** The source once the changed files are saved. */
export function withFiles(source: Source, changed: readonly SourceFile[]): Source {
  const paths = new Set(changed.map(({ path }) => path));
  const files = source.files
    .filter(({ path }) => !paths.has(path))
    .concat(changed.filter(({ bytes }) => bytes.length > 0));
  return { ...source, files: files.sort((a, b) => compareText(a.path, b.path)) };
}

function write(session: EditSession, source: Source, addresses: readonly Address[], target: Policy): EditedFile[] {
  const deltas = [...new Map(addresses.map((address) => [rowKey(address), address])).values()]
    .map((address) => deltaAt(address, address.name, writtenRow(session.policy, address), writtenRow(target, address)))
    .filter(({ before, after }) => !sameValue(before, after));
  editTables(session, deltas, target);
  const scopeOf = (root: Node) => valueAt(root, "scope")?.text ?? ROOT;
  for (const { roots } of session.newFiles.values()) roots.sort((a, b) => compareScopes(scopeOf(a), scopeOf(b)));
  const changed = [...session.editables, ...session.newFiles.values()].flatMap((editable) => closeFile(editable) ?? []);
  verify(session, parseFiles(withFiles(source, changed)), target);
  return changed.sort((a, b) => compareText(a.path, b.path));
}

function dropTests(session: EditSession, isDropped: (user: string, scope: string) => boolean): void {
  for (const [scope, roots] of session.documents) {
    const isGone = (written: string) => isDropped(meaningOf(session, "users", scope, written), scope);
    for (const root of roots) {
      const tests = valueAt(root, "tests");
      for (const { value } of entriesOf(tests)) removeEntries(valueAt(value, "only"), (entry) => isGone(nameOf(entry)));
      if (removeEntries(tests, (test) => valueAt(test.value, "user") !== undefined && isGone(nameOf(test))))
        pruneField(root, "tests");
    }
  }
}
