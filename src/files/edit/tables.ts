import { hasScope } from "../../policy/lookup.ts";
import type { Policy, Table } from "../../policy/model.ts";
import { keyOf } from "../../policy/names.ts";
import { compareAddresses, type Delta } from "../../policy/rows.ts";
import { childOf, compareScopes, pathTo } from "../../policy/scope.ts";
import { groupBy } from "../../util/maps.ts";
import { editAssignments } from "./assignments.ts";
import { editMembers } from "./members.ts";
import { editSections } from "./sections.ts";
import { addDocument, documentsOf, type EditSession } from "./session.ts";

/** Which editor takes which table. */

/** `deltas` are of one scope, and `first` is the first of them. */
type Editor = (session: EditSession, first: Delta, deltas: Delta[]) => void;

const EDITORS: Record<Table, Editor | null> = {
  // `editScopes` writes these, once all other edits are made.
  scopes: null,
  applications: editSections,
  permissions: editSections,
  roles: editSections,
  extensions: editSections,
  users: editSections,
  groups: editSections,
  members: editMembers,
  subgroups: editMembers,
  userAssignments: editAssignments,
  groupAssignments: editAssignments,
  defaultRoles: editSections,
  rules: editSections,
  governance: editSections,
  settings: editSections,
  targets: editSections,
  // Files never hold these.
  suspensions: null,
  elevations: null,
};

/** Whether files can hold the rows of a table. */
export function isWritable({ table }: { table: Table }): boolean {
  return table === "scopes" || EDITORS[table] !== null;
}

/** Each delta goes from a row of the session's policy to a different row of `target`. */
export function editTables(session: EditSession, deltas: Delta[], target: Policy): void {
  const sorted = deltas.toSorted(compareAddresses);
  const batches = groupBy(sorted, ({ scope, table }) =>
    keyOf(scope, table === "groupAssignments" ? "userAssignments" : table),
  );
  for (const batch of batches.values()) if (batch[0]) EDITORS[batch[0].table]?.(session, batch[0], batch);
  editScopes(session, target);
}

/** A scope exists for as long as a document names it, or one below it. */
function editScopes(session: EditSession, target: Policy): void {
  const gone = [...session.documents.keys()].filter((scope) => !hasScope(target, scope));
  const removed = new Set(gone.flatMap((scope) => documentsOf(session, scope)));
  for (const scope of gone) session.documents.delete(scope);
  for (const editable of session.editables)
    editable.removed = new Set(editable.roots.filter((root) => removed.has(root)));
  const named = new Set([...session.documents.keys()].flatMap(pathTo));
  const wanted = [...target].flatMap(([parent, { scopes }]) => [...scopes.keys()].map((name) => childOf(parent, name)));
  for (const scope of wanted.sort(compareScopes))
    if (!named.has(scope) && !target.get(scope)?.scopes.size) addDocument(session, scope);
}
