import { compareText } from "../../policy/names.ts";
import { collection, contains, type Entry, entryAt, layersOf, type Node, nameOf, resolved } from "./nodes.ts";

/** Changes to lists and maps of nodes. */

const SECTION_ORDER =
  `version scope applications permissions roles extensions users groups assignments defaultRoles rules
  tests governance settings targets`.split(/\s+/);

const FIELD_ORDER = `title description user role name email github githubId attributes protected platformOnly wildcard
  permissions includes system assignableBy approvals maxDuration users members groups maintainers external previously expires reason
  onDemand separate separatePermissions except maxRoles minHolders maxHolders perChild ownHolders exactRole
  require roleNames`.split(/\s+/);

/** A new scalar keeps the quotes of the one that it replaces. */
export function replaceValue(entry: Entry, value: Node): void {
  const { form } = entry.value;
  if (value.kind === "scalar" && value.form !== "literal" && (form === "'" || form === '"')) value.form = form;
  entry.value = value;
}

/** Sets a field. A new one goes after the last of those that usually come before it. */
export function setField(map: Node, key: string, value: Node, order = FIELD_ORDER): void {
  const own = map.entries.find((entry) => entry.key === key);
  if (own) return void replaceValue(own, value);
  const previous = map.entries.findLastIndex((entry) => order.indexOf(entry.key ?? "") < order.indexOf(key));
  map.entries.splice(previous + 1, 0, { key, value });
}

export function removeEntries(node: Node | undefined, isUnwanted: (entry: Entry) => boolean): boolean {
  let hasRemoved = false;
  for (const layer of layersOf(node)) {
    const kept = layer.entries.filter((entry) => !isUnwanted(entry));
    hasRemoved ||= kept.length < layer.entries.length;
    layer.entries = kept;
  }
  return hasRemoved;
}

/** New entries go in order if the others are in order, and otherwise last. They are quoted if all the others are. */
export function addEntries(node: Node, added: Entry[]): void {
  const old = node.entries;
  const form = old[0]?.value.form;
  if (
    node.kind === "list" &&
    old.length > 1 &&
    (form === "'" || form === '"') &&
    old.every(({ value }) => value.form === form)
  )
    for (const { value } of added) value.form ??= form;
  const names = old.map(nameOf);
  const isSorted = old.length > 1 && names.every((name, index) => compareText(names[index - 1] ?? "", name) <= 0);
  node.entries = old.concat(added);
  if (isSorted) node.entries.sort((a, b) => compareText(nameOf(a), nameOf(b)));
}

function hasCommentLines({ written }: Node): boolean {
  return written?.slots.some(({ lead }) => lead.includes("#")) ?? false;
}

/** The collection that is an entry's value. `fresh` takes the place of a null, `[]` or `{}`. */
export function opened(entry: Entry, fresh: Node): Node {
  const value = resolved(entry.value);
  const { written } = value;
  // Brackets that are further apart may have a comment between them.
  const isEmptyBrackets =
    value.entries.length === 0 && written?.slots.length === 0 && written.end - written.start <= "[ ]".length;
  const isPlaceholder = value.kind === "scalar" || isEmptyBrackets;
  if (isPlaceholder) entry.value = fresh;
  return isPlaceholder ? fresh : value;
}

export function openField(map: Node, key: string, fresh: Node, order = FIELD_ORDER): Node {
  const entry = entryAt(map, key);
  if (entry) return opened(entry, fresh);
  setField(map, key, fresh, order);
  return fresh;
}

export function openSection(root: Node, key: string, fresh: Node): Node {
  return openField(root, key, fresh, SECTION_ORDER);
}

export function hasAnchors(node: Node): boolean {
  return contains(node, ({ hasAnchor }) => hasAnchor);
}

/** Removes a field that has lost its last entry, unless comments or aliases depend on it. */
export function pruneField(map: Node, key: string): void {
  map.entries = map.entries.filter(
    ({ key: its, value }) =>
      its !== key || resolved(value).entries.length > 0 || hasAnchors(value) || hasCommentLines(value),
  );
}

/** A list of names as a map of names, with its comments. */
export function asMap(list: Node): Node {
  const entries = new Map<string, Entry>();
  for (const item of list.entries) {
    const { lead = "", trail = "" } = item.slot ?? {};
    const key = nameOf(item);
    const above = Array.from(lead.match(/#.*/g) ?? []);
    if (!entries.has(key)) entries.set(key, { key, value: collection("map"), above, beside: trail.trimEnd() });
  }
  return collection("map", [...entries.values()], true);
}
