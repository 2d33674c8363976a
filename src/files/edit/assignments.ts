import type { Terms } from "../../policy/model.ts";
import { keyOf } from "../../policy/names.ts";
import type { Delta } from "../../policy/rows.ts";
import { instantText, parseInstant } from "../../policy/time.ts";
import { canonical, canonicalJson, sameValue } from "../../policy/values.ts";
import { groupBy } from "../../util/maps.ts";
import { addEntries, hasAnchors, openField, openSection, pruneField, removeEntries } from "./change.ts";
import { editFields, fieldsNode } from "./fields.ts";
import { collection, type Entry, entriesOf, isShared, type Node, nameOf, resolved, scalar, valueAt } from "./nodes.ts";
import { documentFor, documentsOf, type EditSession, meaningOf } from "./session.ts";

const HOLDERS = ["users", "groups"] as const;

interface Assignment {
  root: Node;
  entry: Entry;
  map: Node;
  terms: Terms;
}

/** An assignment, and a list of it that has lost a holder. */
type Thinned = Assignment & { field: string };

const fieldOf = ({ table }: Delta) => (table === "userAssignments" ? "users" : "groups");
const termsKey = (terms: object = {}) => canonicalJson(terms);

function termsOf(map: Node): Terms {
  const textAt = (key: string) => {
    const node = valueAt(map, key);
    return node && node.form !== "null" ? node.text.trim() : "";
  };
  const instant = parseInstant(textAt("expires"));
  return canonical({
    expires: instant === undefined ? undefined : instantText(instant),
    reason: textAt("reason"),
    onDemand: /^t/i.test(textAt("onDemand")),
  });
}

/** The deltas are all of one scope: assignments to users and to groups. */
export function editAssignments(session: EditSession, { scope }: Delta, deltas: Delta[]): void {
  const written = documentsOf(session, scope).flatMap((root) =>
    entriesOf(valueAt(root, "assignments")).map((entry) => ({
      root,
      entry,
      map: resolved(entry.value),
      terms: termsOf(entry.value),
    })),
  );
  const byRole = groupBy(written, ({ map }) => meaningOf(session, "roles", scope, valueAt(map, "role")?.text ?? ""));
  const thinned: Thinned[] = [];
  for (const [role, changes] of groupBy(deltas, ({ of }) => of)) {
    const assignments = byRole.get(role) ?? [];
    const unmet = new Set(changes.filter(({ after }) => after));
    const byHolder = new Map(changes.map((delta) => [keyOf(fieldOf(delta), delta.name), delta]));
    const deltaFor = (field: (typeof HOLDERS)[number], entry: Entry) =>
      byHolder.get(keyOf(field, meaningOf(session, field, scope, nameOf(entry))));
    for (const assignment of assignments) {
      const { map } = assignment;
      const moves = HOLDERS.flatMap((field) => entriesOf(valueAt(map, field)).map((entry) => deltaFor(field, entry)));
      const terms = moves[0]?.after;
      const movesAsOne = terms && moves.every((move) => sameValue(move?.after, terms));
      if (
        movesAsOne &&
        !isShared(assignment.entry.value) &&
        !assignments.some((other) => sameValue(other.terms, terms))
      ) {
        editFields(session, scope, map, assignment.terms, terms);
        assignment.terms = terms as Terms;
        for (const move of moves) if (move) unmet.delete(move);
      } else {
        for (const field of HOLDERS)
          if (removeEntries(valueAt(map, field), (entry) => deltaFor(field, entry) !== undefined))
            thinned.push({ ...assignment, field });
      }
    }
    addHolders(session, scope, role, assignments, unmet);
  }
  prune(thinned);
}

function addHolders(
  session: EditSession,
  scope: string,
  role: string,
  assignments: Assignment[],
  deltas: Iterable<Delta>,
): void {
  // Joining an assignment that has an anchor or an alias could give the holder more than this one role.
  const joinable = groupBy(
    assignments.filter(({ entry }) => !isShared(entry.value)),
    ({ terms }) => termsKey(terms),
  );
  const last = assignments.at(-1);
  const fresh: Entry[] = [];
  for (const [key, alike] of groupBy(deltas, ({ after }) => termsKey(after))) {
    const maps = joinable.get(key)?.map(({ map }) => map) ?? [];
    const first = maps[0] ?? fieldsNode({ role, ...alike[0]?.after });
    if (maps.length === 0) fresh.push({ value: first });
    for (const [field, holders] of groupBy(alike, fieldOf)) {
      const map = maps.find((map) => valueAt(map, field)) ?? first;
      addEntries(
        openField(map, field, collection("list")),
        holders.map(({ name }) => ({ value: scalar(name) })),
      );
    }
  }
  if (fresh.length === 0) return;
  const list = openSection(
    last?.root ?? documentFor(session, scope, "assignments"),
    "assignments",
    collection("list", [], true),
  );
  const at = last ? list.entries.indexOf(last.entry) + 1 : list.entries.length;
  list.entries = list.entries.slice(0, at).concat(fresh, list.entries.slice(at));
}

function prune(thinned: Thinned[]): void {
  const isIdle = ({ map }: Assignment) =>
    !hasAnchors(map) && HOLDERS.every((field) => !valueAt(map, field)?.entries.length);
  const idle = new Set(thinned.filter(isIdle).map(({ entry }) => entry));
  for (const { map, field } of thinned) pruneField(map, field);
  for (const root of new Set(thinned.map(({ root }) => root))) {
    removeEntries(valueAt(root, "assignments"), (entry) => idle.has(entry));
    pruneField(root, "assignments");
  }
}
