// Compiles the schemas to plain functions with Ajv, so that no command pays for loading Ajv or for compiling.
import { writeFileSync } from "node:fs";
import { isDeepStrictEqual } from "node:util";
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
const FOR_INPUT = { unicode: false, verbose: true, formats: { text: /^[^\0\p{Cs}]*$/u } };

/** Writes what the server needs of each route's definition. `src/http/compiled-routes.d.ts` has the module's types. */
export function writeCompiledRoutes(file, definitions, namedSchemas, longestText) {
  const text = { type: "string", minLength: 1, maxLength: longestText, format: "text" };
  const tightened = (schema) =>
    JSON.parse(JSON.stringify(schema), (_, value) => {
      if (value?.$ref) return tightened(namedSchemas[value.$ref.split("/").at(-1)]);
      return value?.type === "string" ? { ...text, ...value } : value;
    });
  // In a URL everything is text.
  const inUrl = (names) => ({
    type: "object",
    properties: Object.fromEntries(names.map((name) => [name, text])),
    additionalProperties: false,
  });

  const schemas = { rowFields: tightened(namedSchemas.RowFields), userInPath: inUrl(["user"]) };
  /** The name of a schema's validator. Routes that take the same input share one. */
  function validatorFor(schema, name) {
    const same = Object.keys(schemas).find((other) => isDeepStrictEqual(schemas[other], schema));
    if (!same) schemas[name] = schema;
    return same ?? name;
  }
  const routes = Object.entries(definitions).map(([id, { method, path, access, query, body }]) => {
    const ofQuery = query && validatorFor(inUrl(Object.keys(query)), `${id}Query`);
    const ofBody = body && validatorFor(tightened(body), `${id}Body`);
    return `${id}: { method: "${method}", path: "${path}", access: "${access}", query: ${ofQuery}, body: ${ofBody} }`;
  });
  writeValidators(file, schemas, { options: FOR_INPUT, more: `export const ROUTES = {\n${routes.join(",\n")}\n};\n` });
}
