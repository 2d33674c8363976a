import type { Rename } from "../../policy/model.ts";
import { cleanName } from "../../policy/names.ts";
import { isWithin } from "../../policy/scope.ts";
import { addEntries, opened, openField, pruneField, removeEntries, replaceValue } from "./change.ts";
import { collection, type Entry, entriesOf, type Node, nameOf, resolved, scalar } from "./nodes.ts";
import { documentsOf, type EditSession, meaningOf } from "./session.ts";

/** Renames a role or a group where it stands, so that each line keeps its place and its comments. */

/** The ways from a document to each mention. `*` is any entry, and a last `key` means the entries' keys. */
const MENTIONS: Record<Rename["table"], string[]> = {
  permissions: [],
  roles: [
    "roles key",
    "roles * includes *",
    "roles * assignableBy *",
    "extensions key",
    "assignments * role",
    "defaultRoles *",
    "rules * role",
    "rules * separate *",
  ],
  groups: ["groups key", "groups * groups *", "assignments * groups *"],
};

function entriesAlong(node: Node, [step, ...rest]: string[]): Entry[] {
  const entries = entriesOf(node).filter(({ key }) => step === "*" || step === "key" || key === step);
  return rest.length === 0 ? entries : entries.flatMap(({ value }) => entriesAlong(value, rest));
}

function dropClaims(definition: Node, names: string[]): void {
  const claims = entriesOf(definition).find(({ key }) => key === "previously")?.value;
  if (removeEntries(claims, (claim) => names.includes(cleanName(nameOf(claim)))))
    pruneField(resolved(definition), "previously");
}

/** The renamed thing alone claims the old name. Nothing claims the new one, which is in use again. */
function writePreviously(session: EditSession, { table, scope, from, to }: Rename): void {
  for (const definition of documentsOf(session, scope).flatMap((root) => entriesAlong(root, [table, "*"]))) {
    dropClaims(definition.value, [from, to]);
    if (definition.key !== to) continue;
    const list = openField(opened(definition, collection("map")), "previously", collection("list"));
    addEntries(list, [{ value: scalar(from) }]);
  }
}

export function editRename(session: EditSession, rename: Rename): void {
  const { table, from, to } = rename;
  for (const [scope, roots] of session.documents) {
    if (!isWithin(scope, rename.scope)) continue;
    const isOld = (written = "") => meaningOf(session, table, scope, written) === from;
    for (const way of MENTIONS[table]) {
      for (const entry of roots.flatMap((root) => entriesAlong(root, way.split(" ")))) {
        if (!way.endsWith("key")) {
          if (isOld(resolved(entry.value).text)) replaceValue(entry, scalar(to));
        } else if (isOld(entry.key)) entry.key = to;
      }
    }
  }
  writePreviously(session, rename);
}
