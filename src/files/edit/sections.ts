import type { Delta } from "../../policy/rows.ts";
import { addEntries, asMap, opened, openSection, pruneField, removeEntries, replaceValue } from "./change.ts";
import { editFields, editNames, fieldsNode, mappingNode } from "./fields.ts";
import {
  collection,
  type Entry,
  entriesOf,
  entryAt,
  type Node,
  nameOf,
  nodeOf,
  resolved,
  scalar,
  valueAt,
} from "./nodes.ts";
import { documentFor, documentsOf, type EditSession, meaningOf } from "./session.ts";

/** The tables that are a section of a document, with an entry for each row. */

const LISTABLE = new Set(["users", "permissions", "defaultRoles"]);

/** The field that is written straight after the name, when a row has no other. */
const SHORT_FIELD: Record<string, string> = {
  applications: "title",
  permissions: "description",
  extensions: "permissions",
  governance: "permission",
  settings: "value",
};

function shortValue({ table, after = {} }: Delta): unknown {
  if (table === "applications") return Reflect.get(after, "title") ?? "";
  const field = SHORT_FIELD[table];
  return field && Object.keys(after).length === 1 ? Reflect.get(after, field) : undefined;
}

function rowNode(delta: Delta): Node {
  if (delta.table === "targets") return mappingNode(delta.after ?? {});
  const short = shortValue(delta);
  return short === undefined ? fieldsNode(delta.after ?? {}) : nodeOf(short);
}

function changeRow(session: EditSession, entry: Entry, delta: Delta): void {
  const { scope, before = {}, after = {} } = delta;
  if (delta.table === "extensions") {
    const meaning = (written: string) => meaningOf(session, "permissions", scope, written);
    editNames(opened(entry, collection("list")), meaning, delta.before?.permissions, delta.after?.permissions);
  } else if (delta.table !== "settings" && resolved(entry.value).entries.length > 0)
    editFields(session, scope, resolved(entry.value), before, after);
  else replaceValue(entry, rowNode(delta));
}

const hasFields = ({ after = {} }: Delta) => Object.keys(after).length > 0;

/** The deltas are all of one table and scope. */
export function editSections(session: EditSession, { table, scope }: Delta, deltas: Delta[]): void {
  const byName = new Map(deltas.map((delta) => [delta.name, delta]));
  const referred = table === "extensions" || table === "defaultRoles" ? "roles" : undefined;
  const deltaFor = (entry: Entry) => byName.get(meaningOf(session, referred, scope, nameOf(entry)));
  const isRemoved = (entry: Entry) => {
    const delta = deltaFor(entry);
    return delta !== undefined && !delta.after;
  };
  const thinned: Node[] = [];
  for (const root of documentsOf(session, scope)) {
    const section = entryAt(root, table);
    if (!section) continue;
    if (removeEntries(section.value, isRemoved)) thinned.push(root);
    const list = resolved(section.value);
    if (list.kind === "list" && list.entries.some(deltaFor)) section.value = asMap(list);
    for (const entry of entriesOf(section.value)) {
      const delta = deltaFor(entry);
      if (delta) changeRow(session, entry, delta);
    }
  }
  const added = deltas.filter(({ before }) => !before);
  if (added.length > 0) addRows(session, table, scope, added);
  for (const root of thinned) pruneField(root, table);
}

function addRows(session: EditSession, table: string, scope: string, added: Delta[]): void {
  const needsMap = !LISTABLE.has(table) || added.some(hasFields);
  const withMap = needsMap && documentsOf(session, scope).find((root) => valueAt(root, table)?.kind === "map");
  const root = withMap || documentFor(session, scope, table);
  let section = openSection(root, table, needsMap ? collection("map", [], true) : collection("list"));
  if (needsMap && section.kind === "list") {
    section = asMap(section);
    for (const entry of root.entries) if (entry.key === table) entry.value = section;
  }
  const isList = section.kind === "list";
  // A setting with nothing after it is no row, but its key is taken.
  const names = new Set(added.map(({ name }) => name));
  removeEntries(section, (entry) => names.has(nameOf(entry)));
  addEntries(
    section,
    added.map((delta) => (isList ? { value: scalar(delta.name) } : { key: delta.name, value: rowNode(delta) })),
  );
}
