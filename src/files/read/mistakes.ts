import type { SchemaError } from "#document-validator";
import { nearest } from "../suggest.ts";
import { CURLY_QUOTES } from "../syntax.ts";
import { isMapping } from "../yaml.ts";

/** The cause and a hint, for each way in which a document can miss the schema. */

export function explainKey(key: string, known: string[]) {
  if (/[“”‘’„]/.test(key)) return CURLY_QUOTES;
  if (/^\u00A0/.test(key))
    return { cause: "This line is indented with a no-break space.", hint: "Indent with ordinary spaces." };
  const meant = nearest(key, known);
  const comma = key.includes(" ") ? " Inside { }, quote text that holds a comma." : "";
  return {
    cause: `Unknown key "${key}".`,
    hint: meant ? `Did you mean "${meant}"?` : `The keys here are ${known.join(", ")}.${comma}`,
  };
}

/** The field that people mean when they write a list straight after a name. */
const LIST_FIELDS = new Map([
  ["roles", "permissions"],
  ["groups", "members"],
]);

/** `path` leads from the document to the value. */
export function explainBareList(path: string[], value: unknown) {
  const [section = "", name] = path;
  const field = path.length === 2 ? LIST_FIELDS.get(section) : undefined;
  if (field === undefined || !(Array.isArray(value) || typeof value === "string")) return undefined;
  const items = [value].flat().map((item) => (typeof item !== "string" ? "…" : /^\*/.test(item) ? `"${item}"` : item));
  return {
    cause: `The ${section.slice(0, -1)} ${name} must be a map, but is ${Array.isArray(value) ? "a list" : "text"}.`,
    hint: `Write ${name}: { ${field}: [${items.slice(0, 4).join(", ")}${items.length > 4 ? ", …" : ""}] }`,
  };
}

function collectionText(value: unknown): string | undefined {
  if (Array.isArray(value)) return "a list";
  return isMapping(value) ? "a map" : undefined;
}

export function explainValue({ keyword, params }: SchemaError, label: string, types: string[], value: unknown) {
  if (keyword === "type") return explainType(label, types, value);
  if (keyword === "required")
    return {
      cause: `${label} has no ${params.missingProperty}.`,
      hint: `Add ${params.missingProperty}: and a name.`,
    };
  if (keyword !== "enum") return { cause: `${label} is out of range.`, hint: `Its limit is ${params.limit}.` };
  const allowed = (params.allowedValues ?? []).filter((choice) => choice !== null).join(" or ");
  const hint = label === "version" ? "Write version: 1, or use a newer Grantline." : `Write ${allowed}.`;
  return { cause: `${label} cannot be ${collectionText(value) ?? value}.`, hint };
}

function explainType(label: string, types: string[], value: unknown) {
  const found = collectionText(value) ?? (value === null ? "empty" : `"${value}"`);
  const is = (expected: string, hint: string) => ({
    cause: `${label} must be ${expected}, but is ${found}.`,
    hint,
  });
  if (types[0] === "boolean") return is("true or false", "Write true or false.");
  if (types[0] === "integer") return is("a whole number", "Write it in digits.");
  if (types[0] === "array") {
    const hint = typeof value === "string" ? `Write [${value}].` : 'Write [a, b], or start each line with "- ".';
    return is(types.includes("object") ? "a list or a map" : "a list", hint);
  }
  if (types[0] === "object") return is("a map", "Write it as key: value pairs.");
  return is(
    "text",
    value === null ? "Fill it in, or remove it." : 'Write one value, and quote it if it holds ": " or brackets.',
  );
}
