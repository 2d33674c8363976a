import { documentSchema, type Schema, type SchemaError, validate } from "#document-validator";
import type { Mapping } from "../../policy/mapping.ts";
import type { Document } from "../../schemas/document.ts";
import { atKey, into, type Spot } from "../places.ts";
import { Blank, isMapping, type Value } from "../yaml.ts";
import { explainBareList, explainKey, explainValue } from "./mistakes.ts";

interface ShapeError {
  spot: Spot;
  cause: string;
  hint: string;
  /** The text of what was left out of the document because of this error. */
  dropped: string;
}

const BOOLEANS = new Map(["true", "True", "TRUE", "false", "False", "FALSE"].map((word) => [word, /^t/i.test(word)]));

function errorsIn(document: unknown): SchemaError[] {
  return validate(document) ? [] : validate.errors;
}

function schemaOf({ properties, additionalProperties, items }: Schema, step: string | number): Schema | undefined {
  if (typeof step === "number") return items;
  return properties && Object.hasOwn(properties, step) ? properties[step] : additionalProperties || undefined;
}

/** `[]` where a map is due, or `{}` where a list is: either says as little as no value. */
function isEmptyOfOtherKind(types: string[], value: Value): boolean {
  if (Array.isArray(value)) return value.length === 0 && types.includes("object");
  return types[0] === "array" && !types.includes("object") && isMapping(value) && Object.keys(value).length === 0;
}

/** Gives each scalar the type that the schema expects there, and leaves what does not fit for Ajv to find. */
function typed(schema: Schema | undefined, value: Value): unknown {
  const types = schema?.type ?? [];
  if (typeof value === "string") {
    if (types[0] === "boolean") return BOOLEANS.get(value) ?? value;
    return types[0] === "integer" && /^\d+$/.test(value) ? Number(value) : value;
  }
  if (value instanceof Blank && schema?.default === null) return null;
  if (value instanceof Blank) return types.includes("null") ? undefined : value.text || null;
  if (!schema) return value;
  if (Array.isArray(value)) return value.map((item) => typed(schema.items, item));
  const fields: Record<string, unknown> = Object.create(null);
  for (const key in value) {
    const inner = schemaOf(schema, key);
    const written = value[key] as Value;
    const field = inner && isEmptyOfOtherKind(inner.type, written) ? undefined : typed(inner, written);
    // In a map of names, a name with nothing after it is still defined.
    if (field !== undefined) fields[key] = field;
    else if (!schema.properties)
      fields[key] = inner?.type.includes("array") ? [] : inner?.type.includes("object") ? {} : "";
  }
  return fields;
}

/**
 * Checks a document against the schema. What does not fit is left out, so that the rest can still be checked.
 * The first `depth` levels of the value are not in the file.
 */
export function checkShape(value: Value, spot: Spot, depth = 0): { document: Document; errors: ShapeError[] } {
  const root = { document: typed(documentSchema, value) ?? {} };
  const found = errorsIn(root.document).map((error) => explain(error, root, spot, depth));
  // A wrong type can also fail an enum, and a mistyped key can also be a missing one: say the first only.
  const mistyped = new Set(
    found.flatMap(({ error }) => (error.keyword === "additionalProperties" ? [error.instancePath] : [])),
  );
  const errors = new Map<string, ShapeError>();
  for (const { error, drop, ...shapeError } of found) {
    drop();
    const key = `${error.instancePath}\0${error.params.additionalProperty ?? ""}`;
    if (!errors.has(key) && !(error.keyword === "required" && mistyped.has(error.instancePath)))
      errors.set(key, shapeError);
  }
  // Leaving out a field that is required spoils the entry that held it.
  if (found.length > 0)
    for (const { drop } of errorsIn(root.document ?? {}).map((error) => explain(error, root, spot, depth))) drop();
  return { document: root.document ?? {}, errors: [...errors.values()] };
}

/** The same for one target's mapping, which stands by itself at `spot`. */
export function checkMappingShape(value: Value, spot: Spot): { document: Mapping; errors: ShapeError[] } {
  const { document, errors } = checkShape({ targets: { app: value } }, spot, 2);
  return { document: document.targets?.app ?? {}, errors };
}

function explain(error: SchemaError, root: object, start: Spot, depth: number) {
  const { instancePath, params } = error;
  let [holder, key, schema, spot]: [object, string | number, Schema | undefined, Spot] = [
    root,
    "document",
    documentSchema,
    start,
  ];
  let label = "A document";
  const path: string[] = [];
  for (const escaped of instancePath.split("/").slice(1)) {
    holder = Reflect.get(holder, key);
    key = Array.isArray(holder) ? Number(escaped) : escaped.replaceAll("~1", "/").replaceAll("~0", "~");
    label = typeof key === "number" ? `An item of ${label}` : key;
    path.push(String(key));
    schema = schema && schemaOf(schema, key);
    if (path.length > depth) spot = into(spot, key);
  }
  const value: unknown = Reflect.get(holder, key);
  const unknownKey = params.additionalProperty;
  const [target, property] = unknownKey === undefined ? [holder, key] : [value as object, unknownKey];
  // Deleting from a list leaves a hole, so the indexes of the other items still lead to their lines.
  const removal = {
    error,
    dropped: textOf(Reflect.get(target, property), String(property)),
    drop: () => Reflect.deleteProperty(target, property),
  };
  if (unknownKey !== undefined)
    return {
      ...removal,
      spot: atKey(spot, unknownKey),
      ...explainKey(unknownKey, Object.keys(schema?.properties ?? {})),
    };
  const reason = explainBareList(path, value) ?? explainValue(error, label, schema?.type ?? [], value);
  return { ...removal, spot, ...reason };
}

function textOf(value: unknown, key: string, depth = 0): string {
  if (typeof value !== "object" || value === null) return `${key} ${value}`;
  return depth > 6
    ? key
    : [key, ...Object.entries(value).map(([name, inner]) => textOf(inner, name, depth + 1))].join(" ");
}
