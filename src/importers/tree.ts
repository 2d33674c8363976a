import { decode } from "../files/decode.ts";
import { atKey, into, placeOf, placeOfSpan, type Spot } from "../files/places.ts";
import type { SourceFile } from "../files/source.ts";
import { Blank, isMapping, parseYaml, type Value } from "../files/yaml.ts";
import { type Builder, nameFrom } from "./builder.ts";
import { note, type Where } from "./problems.ts";

/** A value in another system's YAML or JSON. Reading it as the wrong kind is reported, and gives nothing. */
export interface Tree {
  builder: Builder;
  value: Value | undefined;
  spot: Spot;
}

export const whereOf =
  ({ spot }: Tree): Where =>
  () =>
    placeOf(spot);
export const whereOfKey =
  ({ spot }: Tree): Where =>
  () =>
    placeOf(atKey(spot));

export function treesIn(builder: Builder, { path, bytes }: SourceFile): Tree[] {
  const { text, problem: undecodable } = decode(bytes);
  const file = { path, text };
  const { documents, repeatedKeys, problem } = undecodable
    ? { documents: [], repeatedKeys: [], problem: undecodable }
    : parseYaml(text);
  if (problem)
    note(
      builder,
      problem.code,
      () => placeOfSpan(file, { start: problem.offset, end: problem.offset + 1 }),
      problem.cause,
      problem.hint,
    );
  for (const { key, again } of repeatedKeys)
    note(
      builder,
      "duplicate",
      () => placeOfSpan(file, again),
      `The key ${key} is written twice.`,
      "Merge the two, or remove one.",
    );
  return documents.map((value, index) => ({ builder, value, spot: { file, step: index } }));
}

export function isAbsent({ value }: Tree): boolean {
  return value === undefined || value instanceof Blank;
}

function wrongKind(tree: Tree, expected: string): undefined {
  return isAbsent(tree)
    ? undefined
    : note(
        tree.builder,
        "schema",
        whereOf(tree),
        `This should be ${expected}.`,
        "Check that the file is in the format that was named.",
      );
}

export function field(tree: Tree, key: string): Tree {
  if (!isMapping(tree.value)) wrongKind(tree, "a map");
  return { ...tree, value: isMapping(tree.value) ? tree.value[key] : undefined, spot: into(tree.spot, key) };
}

export function fieldsOf(tree: Tree): [string, Tree][] {
  return Object.keys((isMapping(tree.value) ? tree.value : wrongKind(tree, "a map")) ?? {}).map((key) => [
    key,
    field(tree, key),
  ]);
}

export function itemsOf(tree: Tree): Tree[] {
  const items = (Array.isArray(tree.value) ? tree.value : wrongKind(tree, "a list")) ?? [];
  return items.map((value, index) => ({ ...tree, value, spot: into(tree.spot, index) }));
}

export function textOf(tree: Tree): string | undefined {
  return typeof tree.value === "string" ? tree.value : wrongKind(tree, "text");
}

export function nameOf(tree: Tree, what: string): string | undefined {
  const text = tree.value instanceof Blank ? tree.value.text : tree.value === undefined ? "" : textOf(tree);
  return text === undefined ? undefined : nameFrom(tree.builder, text, what, whereOf(tree));
}

/** Whether it says nothing: it is absent, or an empty list or map. */
export function isEmpty(tree: Tree): boolean {
  return isAbsent(tree) || (typeof tree.value === "object" && Object.keys(tree.value).length === 0);
}

/** A switch. One that cannot be read is an error, never a guess. */
export function flagOf(tree: Tree): boolean | undefined {
  const text = textOf(tree)?.trim().toLowerCase();
  if (text === undefined) return undefined;
  if (text === "true" || text === "false") return text === "true";
  return note(tree.builder, "schema", whereOf(tree), `"${text}" is neither true nor false.`, "Write true or false.");
}

/** A key that the format does not have may be a slip, or something new that limits access. Neither may be dropped. */
export function refuseOtherKeys(tree: Tree, isKnown: (key: string) => boolean): void {
  for (const [key, value] of fieldsOf(tree)) {
    if (isKnown(key)) continue;
    const hint = "Correct it, or remove it if it has no bearing on access.";
    note(tree.builder, "inexpressible", whereOfKey(value), `The key "${key}" is not one that can be imported.`, hint);
  }
}
