import { hasScope } from "../../policy/lookup.ts";
import { groupBy } from "../../policy/maps.ts";
import type { Policy, Table } from "../../policy/model.ts";
import { keyOf } from "../../policy/names.ts";
import { compareAddresses, type Delta } from "../../policy/rows.ts";
import { childOf, compareScopes, pathTo } from "../../policy/scope.ts";
import { editAssignments } from "./assignments.ts";
import { addDocument, type Desk, documentsOf } from "./desk.ts";
import { editMembers } from "./members.ts";
import { editThings } from "./things.ts";

/** Which editor takes which table. */

/** `deltas` are of one scope, and `first` is the first of them. */
type Editor = (desk: Desk, first: Delta, deltas: Delta[]) => void;

const EDITORS: Partial<Record<Table, Editor>> = {
  applications: editThings,
  permissions: editThings,
  roles: editThings,
  extensions: editThings,
  users: editThings,
  groups: editThings,
  members: editMembers,
  subgroups: editMembers,
  userAssignments: editAssignments,
  groupAssignments: editAssignments,
  defaultRoles: editThings,
  rules: editThings,
  governance: editThings,
  settings: editThings,
};

/** Whether files can hold the rows of a table. */
export function isWritable({ table }: { table: Table }): boolean {
  return table === "scopes" || table in EDITORS;
}

/** Each delta goes from a row of the desk's policy to a different row of `target`. */
export function editTables(desk: Desk, deltas: Delta[], target: Policy): void {
  const sorted = deltas.toSorted(compareAddresses);
  const batches = groupBy(sorted, ({ scope, table }) =>
    keyOf(scope, table === "groupAssignments" ? "userAssignments" : table),
  );
  for (const batch of batches.values()) if (batch[0]) EDITORS[batch[0].table]?.(desk, batch[0], batch);
  editScopes(desk, target);
}

/** A scope exists for as long as a document names it, or one below it. */
function editScopes(desk: Desk, target: Policy): void {
  const gone = [...desk.documents.keys()].filter((scope) => !hasScope(target, scope));
  const removed = new Set(gone.flatMap((scope) => documentsOf(desk, scope)));
  for (const scope of gone) desk.documents.delete(scope);
  for (const sheet of desk.sheets) sheet.removed = new Set(sheet.roots.filter((root) => removed.has(root)));
  const named = new Set([...desk.documents.keys()].flatMap(pathTo));
  const wanted = [...target].flatMap(([parent, { scopes }]) => [...scopes.keys()].map((name) => childOf(parent, name)));
  for (const scope of wanted.sort(compareScopes))
    if (!named.has(scope) && !target.get(scope)?.scopes.size) addDocument(desk, scope);
}
