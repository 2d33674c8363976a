import { documentSchema, type Schema, type SchemaError, validate } from "#document-validator";
import type { Document } from "../schemas/document.ts";
import { atKey, into, type Spot } from "./places.ts";
import { nearest } from "./suggest.ts";
import { CURLY_QUOTES } from "./syntax.ts";
import { Blank, isMapping, type Value } from "./yaml.ts";

export interface ShapeError {
  spot: Spot;
  cause: string;
  wayOut: string;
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

/** Where a list or a map is due, an empty one of either kind says as little as no value. */
function isNothing(schema: Schema | undefined, value: Value): boolean {
  if (typeof value === "string" || value instanceof Blank) return false;
  if (!schema?.type.includes("array") && !schema?.type.includes("object")) return false;
  return (Array.isArray(value) ? value : Object.keys(value)).length === 0;
}

/** Gives each scalar the type that the schema expects there, and leaves what does not fit for Ajv to find. */
function typed(schema: Schema | undefined, value: Value): unknown {
  const types = schema?.type ?? [];
  if (typeof value === "string") {
    if (types[0] === "boolean") return BOOLEANS.get(value) ?? value;
    return types[0] === "integer" && /^\d+$/.test(value) ? Number(value) : value;
  }
  if (value instanceof Blank) return types.includes("null") ? undefined : value.text || null;
  if (!schema) return value;
  if (Array.isArray(value)) return value.map((item) => typed(schema.items, item));
  const fields: Record<string, unknown> = Object.create(null);
  for (const key in value) {
    const inner = schemaOf(schema, key);
    const written = value[key] as Value;
    const field = isNothing(inner, written) ? undefined : typed(inner, written);
    // In a map of names, a name with nothing after it is still defined.
    if (field !== undefined) fields[key] = field;
    else if (!schema.properties)
      fields[key] = inner?.type.includes("array") ? [] : inner?.type.includes("object") ? {} : "";
  }
  return fields;
}

/** Checks a document against the schema. What does not fit is left out, so that the rest can still be checked. */
export function checkShape(value: Value, spot: Spot): { document: Document; errors: ShapeError[] } {
  const root = { document: typed(documentSchema, value) ?? {} };
  const found = errorsIn(root.document).map((error) => explain(error, root, spot));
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
    for (const { drop } of errorsIn(root.document ?? {}).map((error) => explain(error, root, spot))) drop();
  return { document: root.document ?? {}, errors: [...errors.values()] };
}

function explain(error: SchemaError, root: object, start: Spot) {
  const { keyword, instancePath, params } = error;
  let [holder, key, schema, spot]: [object, string | number, Schema | undefined, Spot] = [
    root,
    "document",
    documentSchema,
    start,
  ];
  let label = "A document";
  for (const escaped of instancePath.split("/").slice(1)) {
    holder = Reflect.get(holder, key);
    key = Array.isArray(holder) ? Number(escaped) : escaped.replaceAll("~1", "/").replaceAll("~0", "~");
    label = typeof key === "number" ? `An item of ${label}` : key;
    schema = schema && schemaOf(schema, key);
    spot = into(spot, key);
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
  if (keyword === "required") {
    return {
      ...removal,
      spot,
      cause: `${label} has no ${params.missingProperty}.`,
      wayOut: `Add ${params.missingProperty}: and a name.`,
    };
  }
  if (keyword === "enum") {
    const allowed = (params.allowedValues ?? []).filter((choice) => choice !== null).join(" or ");
    const wayOut = label === "version" ? "Write version: 1, or use a newer Grantline." : `Write ${allowed}.`;
    return { ...removal, spot, cause: `${label} cannot be ${value}.`, wayOut };
  }
  if (keyword !== "type")
    return { ...removal, spot, cause: `${label} is out of range.`, wayOut: `Its limit is ${params.limit}.` };
  return { ...removal, spot, ...explainType(label, schema?.type ?? [], value) };
}

function textOf(value: unknown, key: string, depth = 0): string {
  if (typeof value !== "object" || value === null) return `${key} ${value}`;
  return depth > 6
    ? key
    : [key, ...Object.entries(value).map(([name, inner]) => textOf(inner, name, depth + 1))].join(" ");
}

function explainKey(key: string, known: string[]) {
  if (/[“”‘’„]/.test(key)) return CURLY_QUOTES;
  if (/^\u00A0/.test(key))
    return { cause: "This line is indented with a no-break space.", wayOut: "Indent with ordinary spaces." };
  const meant = nearest(key, known);
  const comma = key.includes(" ") ? " Inside { }, quote text that holds a comma." : "";
  return {
    cause: `Unknown key "${key}".`,
    wayOut: meant ? `Did you mean "${meant}"?` : `The keys here are ${known.join(", ")}.${comma}`,
  };
}

function explainType(label: string, types: string[], value: unknown) {
  const found = Array.isArray(value) ? "a list" : isMapping(value) ? "a map" : value === null ? "empty" : `"${value}"`;
  const is = (expected: string, wayOut: string) => ({
    cause: `${label} must be ${expected}, but is ${found}.`,
    wayOut,
  });
  if (types[0] === "boolean") return is("true or false", "Write true or false.");
  if (types[0] === "integer") return is("a whole number", "Write it in digits.");
  if (types[0] === "array") {
    const wayOut = typeof value === "string" ? `Write [${value}].` : 'Write [a, b], or start each line with "- ".';
    return is(types.includes("object") ? "a list or a map" : "a list", wayOut);
  }
  if (types[0] === "object") return is("a map", "Write it as key: value pairs.");
  return is(
    "text",
    value === null ? "Fill it in, or remove it." : 'Write one value, and quote it if it holds ": " or brackets.',
  );
}
