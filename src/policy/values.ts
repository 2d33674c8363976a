import { BARE } from "./model.ts";
import { compareText } from "./names.ts";

type Canonical<T> = { [K in keyof T]?: Exclude<T[K], false | null | undefined> };

function isEmpty(value: unknown): boolean {
  if (Array.isArray(value)) return value.length === 0;
  if (typeof value === "object" && value !== null) return Object.keys(value).length === 0;
  return value === undefined || value === null || value === false || value === "";
}

/** The fields that say something. An absent, null, false or empty field all mean the same. */
export function canonical<const T extends object>(fields: T): Canonical<T> {
  let kept: Record<string, unknown> | undefined;
  for (const key in fields) {
    if (isEmpty(fields[key])) continue;
    kept ??= {};
    kept[key] = fields[key];
  }
  return (kept ?? BARE) as Canonical<T>;
}

/** JSON with sorted keys, so that equal values have equal text. */
export function canonicalJson(value: unknown): string {
  if (typeof value !== "object" || value === null) return JSON.stringify(value);
  if (Array.isArray(value)) return `[${value.map(canonicalJson).join(",")}]`;
  const fields = Object.entries(value)
    .filter(([, field]) => field !== undefined)
    .sort(([a], [b]) => compareText(a, b));
  return `{${fields.map(([key, field]) => `${JSON.stringify(key)}:${canonicalJson(field)}`).join(",")}}`;
}

export function sameValue(a: unknown, b: unknown): boolean {
  if (a === b) return true;
  if (typeof a !== "object" || typeof b !== "object" || a === null || b === null) return false;
  if (Array.isArray(a)) return Array.isArray(b) && a.length === b.length && a.every((item, i) => sameValue(item, b[i]));
  const keys = Object.keys(a);
  return (
    keys.length === Object.keys(b).length &&
    keys.every((key) => Object.hasOwn(b, key) && sameValue(Reflect.get(a, key), Reflect.get(b, key)))
  );
}

export function changedFields(before: object = BARE, after: object = BARE): string[] {
  const fields = new Set([...Object.keys(before), ...Object.keys(after)]);
  return [...fields].filter((field) => !sameValue(Reflect.get(before, field), Reflect.get(after, field)));
}

export function without<T>(items: Iterable<T> = [], unwanted: Iterable<T> = []): T[] {
  const dropped = new Set(unwanted);
  return [...items].filter((item) => !dropped.has(item));
}
