import { cleanName } from "../../policy/names.ts";
import { expiryText } from "../../policy/time.ts";
import { changedFields, without } from "../../policy/values.ts";
import type { Referable } from "../read/draft.ts";
import { addEntries, openField, pruneField, removeEntries, replaceValue, setField } from "./change.ts";
import { collection, entriesOf, type Node, nameOf, nodeOf, scalar } from "./nodes.ts";
import { type EditSession, meaningOf } from "./session.ts";

/** The fields of one row. */

const REFERRED: Record<string, Referable> = {
  permissions: "permissions",
  separatePermissions: "permissions",
  includes: "roles",
  assignableBy: "roles",
  separate: "roles",
  maintainers: "users",
  except: "users",
};

function fieldNode(key: string, value: unknown): Node {
  const instant = key === "expires" ? Date.parse(String(value)) : Number.NaN;
  return Number.isNaN(instant) ? nodeOf(value) : scalar(expiryText(instant), "plain");
}

export function fieldsNode(fields: object): Node {
  const map = collection("map");
  for (const [key, value] of Object.entries(fields)) setField(map, key, fieldNode(key, value));
  return map;
}

const MAPPING_ORDER = `preset plugin domains prefix users tenants permissions roles rolePermissions assignments
  userPermissions flags only except table key name verified user role permission separator tenant eachTenant create cell
  empty where insert`.split(/\s+/);

export function mappingNode(mapping: object): Node {
  const map = nodeOf(mapping);
  for (const { entries } of [map, ...map.entries.map(({ value }) => value)])
    entries.sort((a, b) => MAPPING_ORDER.indexOf(a.key ?? "") - MAPPING_ORDER.indexOf(b.key ?? ""));
  return map;
}

/** Takes out and puts in only the names that differ. */
export function editNames(
  list: Node,
  meaning: (written: string) => string,
  before: string[] = [],
  after: string[] = [],
): void {
  const gone = new Set(without(before, after));
  removeEntries(list, (entry) => gone.has(meaning(nameOf(entry))));
  // Through an anchor, the same list may have been edited already.
  const added = without(
    after,
    entriesOf(list).map((entry) => meaning(nameOf(entry))),
  );
  addEntries(
    list,
    added.map((name) => ({ value: scalar(name) })),
  );
}

function editTexts(map: Node, before: object = {}, after: object = {}): void {
  const [old, wanted] = [new Map(Object.entries(before)), new Map(Object.entries(after))];
  removeEntries(map, ({ key = "" }) => old.has(cleanName(key)) && !wanted.has(cleanName(key)));
  for (const [key, text] of wanted) {
    if (old.get(key) === text) continue;
    const entry = map.entries.find((entry) => cleanName(nameOf(entry)) === key);
    if (entry) replaceValue(entry, nodeOf(text));
    else addEntries(map, [{ key, value: nodeOf(text) }]);
  }
}

export function editFields(session: EditSession, scope: string, map: Node, before: object, after: object): void {
  for (const key of changedFields(before, after)) {
    const [old, value] = [Reflect.get(before, key), Reflect.get(after, key)];
    if (typeof (old ?? value) === "object") {
      const meaning = (written: string) => meaningOf(session, REFERRED[key], scope, written);
      if (Array.isArray(old ?? value)) editNames(openField(map, key, collection("list")), meaning, old, value);
      else editTexts(openField(map, key, collection("map")), old, value);
      pruneField(map, key);
    } else if (value === undefined) removeEntries(map, (entry) => entry.key === key);
    else setField(map, key, fieldNode(key, value));
  }
}
