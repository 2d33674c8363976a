import { compareText } from "../../policy/names.ts";
import type { Span } from "../yaml.ts";

/** A YAML tree that can be changed, and that remembers the text of each part that was read from a file. */

export interface Node {
  kind: "scalar" | "list" | "map" | "alias";
  /** Of a scalar. */
  text: string;
  /** How a scalar is written. With none, it is quoted only if it has to be. */
  form?: "'" | '"' | "plain" | "literal" | "null";
  entries: Entry[];
  /** A new collection that is written as a block, however short it is. */
  isBlock?: boolean;
  /** Of an alias. */
  target?: Node;
  hasAnchor?: boolean;
  /** Absent from a new node. */
  written?: Written;
}

export interface Written extends Span {
  isFlow: boolean;
  /** Where the entries start and end: inside the brackets, if there are any. */
  inner: Span;
  slots: Slot[];
}

export interface Entry {
  /** Absent in a list. */
  key?: string;
  value: Node;
  slot?: Slot;
  /** Comments that a new entry takes over from the one that it replaces. */
  above?: string[];
  beside?: string;
}

/** An entry as it was written. A collection's text is each slot's lead, entry, gap, comma and trail. */
export interface Slot extends Span {
  lead: string;
  /** In a map: the key as it was read, and where it ends. */
  key?: { text: string; end: number };
  /** Just after the colon or the dash. */
  headEnd: number;
  value: Node;
  /** What stands before the comma. Absent if there is no comma. */
  gap?: string;
  /** The rest of the line, if that is only spaces and a comment. */
  trail: string;
}

export function scalar(text: string, form?: Node["form"]): Node {
  return { kind: "scalar", text, form, entries: [] };
}

export function collection(kind: "list" | "map", entries: Entry[] = [], isBlock = false): Node {
  return { kind, text: "", entries, isBlock };
}

export function nodeOf(value: unknown): Node {
  if (typeof value === "string") return scalar(value);
  if (typeof value !== "object" || value === null) return scalar(String(value), "literal");
  if (Array.isArray(value))
    return collection(
      "list",
      value.map((item) => ({ value: nodeOf(item) })),
    );
  const fields = Object.entries(value).sort(([a], [b]) => compareText(a, b));
  return collection(
    "map",
    fields.map(([key, field]) => ({ key, value: nodeOf(field) })),
  );
}

export function resolved(node: Node): Node {
  return node.target ?? node;
}

/** A collection and the maps that `<<` merges into it. */
export function layersOf(node: Node | undefined): Node[] {
  if (!node) return [];
  const own = resolved(node);
  const merged = own.entries.find(isMerge)?.value;
  if (!merged) return [own];
  const sources = resolved(merged).kind === "list" ? resolved(merged).entries.map(({ value }) => value) : [merged];
  return [own, ...sources.flatMap(layersOf)];
}

function isMerge({ key, value, slot }: Entry): boolean {
  return key === "<<" && resolved(value).kind !== "scalar" && slot?.headEnd === (slot?.start ?? 0) + "<<:".length;
}

export function entriesOf(node: Node | undefined): Entry[] {
  return layersOf(node).flatMap(({ entries }) => entries.filter((entry) => !isMerge(entry)));
}

export function entryAt(map: Node | undefined, key: string): Entry | undefined {
  return entriesOf(map).find((entry) => entry.key === key);
}

export function valueAt(map: Node | undefined, key: string): Node | undefined {
  const entry = entryAt(map, key);
  return entry && resolved(entry.value);
}

/** The name that an entry is about, as it is written. */
export function nameOf({ key, value }: Entry): string {
  return key ?? (valueAt(value, "user") ?? resolved(value)).text;
}

export function contains(node: Node, isWanted: (node: Node) => unknown): boolean {
  return Boolean(isWanted(node)) || node.entries.some(({ value }) => contains(value, isWanted));
}

export function isShared(node: Node): boolean {
  return contains(node, ({ hasAnchor, target }) => hasAnchor || target);
}
