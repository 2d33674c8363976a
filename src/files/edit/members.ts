import { cleanName } from "../../policy/names.ts";
import type { Delta } from "../../policy/rows.ts";
import { groupBy } from "../../util/maps.ts";
import { addEntries, opened, openField, pruneField, removeEntries } from "./change.ts";
import { editFields, fieldsNode } from "./fields.ts";
import { collection, type Entry, entriesOf, type Node, nameOf, resolved, scalar, valueAt } from "./nodes.ts";
import { documentsOf, type EditSession, meaningOf } from "./session.ts";

function memberNode({ name, after = {} }: Delta): Node {
  return Object.keys(after).length === 0 ? scalar(name) : fieldsNode({ user: name, ...after });
}

/** The deltas are all of one scope, and all members or all subgroups. */
export function editMembers(session: EditSession, { table, scope }: Delta, deltas: Delta[]): void {
  const [field, referred] = table === "members" ? (["members", "users"] as const) : (["groups", "groups"] as const);
  const byGroup = groupBy(deltas, ({ of }) => of);
  for (const definition of documentsOf(session, scope).flatMap((root) => entriesOf(valueAt(root, "groups")))) {
    const changes = byGroup.get(cleanName(nameOf(definition)));
    if (!changes) continue;
    const group = opened(definition, collection("map"));
    const list = openField(group, field, collection("list"));
    const byName = new Map(changes.map((delta) => [delta.name, delta]));
    const deltaFor = (entry: Entry) => byName.get(meaningOf(session, referred, scope, nameOf(entry)));
    const unmet = new Set(changes.filter(({ after }) => after));
    removeEntries(list, (entry) => {
      const delta = deltaFor(entry);
      return delta !== undefined && !delta.after;
    });
    for (const entry of list.entries) {
      const delta = deltaFor(entry);
      if (!delta?.after) continue;
      unmet.delete(delta);
      const [old, fresh] = [resolved(entry.value), memberNode(delta)];
      if (old.kind === "map" && fresh.kind === "map") editFields(session, scope, old, delta.before ?? {}, delta.after);
      else entry.value = fresh;
    }
    addEntries(
      list,
      [...unmet].map((delta) => ({ value: memberNode(delta) })),
    );
    pruneField(group, field);
  }
}
