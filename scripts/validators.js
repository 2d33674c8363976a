// Compiles the schemas to plain functions with Ajv, so that no command pays for loading Ajv or for compiling.
import { writeFileSync } from "node:fs";
import Ajv from "ajv";
import standalone from "ajv/dist/standalone/index.js";

const SUBSCHEMAS = ["items", "additionalProperties"];

/** The same schema, with each shape that it repeats defined once. Ajv would write out the code for every use. */
function withSharedShapes(schema) {
  const [definitions, names] = [{}, new Map()];
  function shapeOf({ description, default: _, ...shape }, { isRoot, isItem } = {}) {
    if (shape.properties)
      shape.properties = Object.fromEntries(Object.entries(shape.properties).map(([key, it]) => [key, shapeOf(it)]));
    for (const key of SUBSCHEMAS) if (shape[key] instanceof Object) shape[key] = shapeOf(shape[key], { isItem: true });
    if (isRoot) return { ...shape, definitions };
    // A list's items stay in its loop, as there can be a million of them.
    if (isItem) return shape;
    const text = JSON.stringify(shape);
    if (!names.has(text)) names.set(text, `s${names.size}`);
    definitions[names.get(text)] = shape;
    return { $ref: `#/definitions/${names.get(text)}` };
  }
  return shapeOf(schema, { isRoot: true });
}

/** Writes a module that exports a validator for each schema, by its name. With `isShared`, its errors cannot say which schema failed. */
export function writeValidators(path, schemas, { options, more = "", isShared = false } = {}) {
  const code = { source: true, esm: true };
  const ajv = new Ajv({ allowUnionTypes: true, messages: false, logger: false, inlineRefs: false, code, ...options });
  for (const [name, schema] of Object.entries(schemas)) {
    const plain = JSON.parse(JSON.stringify(schema));
    ajv.addSchema(isShared ? withSharedShapes(plain) : plain, name);
  }
  const names = Object.fromEntries(Object.keys(schemas).map((name) => [name, name]));
  // Nothing reads an error's place in the schema.
  writeFileSync(path, `${standalone(ajv, names).replaceAll(/schemaPath:"[^"]*",/g, "")}\n${more}`);
}

/** Lengths count as in JavaScript. Postgres can store neither a NUL nor half a surrogate pair. */
export const FOR_INPUT = { unicode: false, verbose: true, formats: { text: /^[^\0\p{Cs}]*$/u } };

/** The schemas of what each operation of an OpenAPI document takes: `checkBody`, `getContextQuery` and so on. */
export function inputSchemasOf({ paths, components }, longestText) {
  const text = { type: "string", minLength: 1, maxLength: longestText, format: "text" };
  const tightened = (schema) =>
    JSON.parse(JSON.stringify(schema), (_, value) => {
      if (value?.$ref) return tightened(components.schemas[value.$ref.split("/").at(-1)]);
      return value?.type === "string" ? { ...text, ...value } : value;
    });

  const resolved = (parameter) => components.parameters[parameter.$ref?.split("/").at(-1)] ?? parameter;
  const schemas = { rowFields: tightened(components.schemas.RowFields) };
  for (const { operationId, parameters = [], requestBody } of Object.values(paths).flatMap(Object.values)) {
    if (requestBody) schemas[`${operationId}Body`] = tightened(requestBody.content["application/json"].schema);
    for (const [place, suffix] of Object.entries({ query: "Query", path: "Path" })) {
      // In a URL everything is text. The route reads its numbers and instants.
      const properties = Object.fromEntries(
        parameters
          .map(resolved)
          .filter((it) => it.in === place)
          .map(({ name }) => [name, text]),
      );
      if (Object.keys(properties).length > 0)
        schemas[operationId + suffix] = { type: "object", properties, additionalProperties: false };
    }
  }
  return schemas;
}
