// Compiles the schemas to plain functions with Ajv, so that no command pays for loading Ajv or for compiling.
import { writeFileSync } from "node:fs";
import Ajv from "ajv";
import standalone from "ajv/dist/standalone/index.js";

/** Writes a module that exports a validator for each schema, by its name. */
export function writeValidators(path, schemas, { options, more = "" } = {}) {
  const code = { source: true, esm: true };
  const ajv = new Ajv({ allowUnionTypes: true, messages: false, logger: false, code, ...options });
  for (const [name, schema] of Object.entries(schemas)) ajv.addSchema(JSON.parse(JSON.stringify(schema)), name);
  const names = Object.fromEntries(Object.keys(schemas).map((name) => [name, name]));
  writeFileSync(path, `${standalone(ajv, names)}\n${more}`);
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

  const schemas = {};
  for (const { operationId, parameters = [], requestBody } of Object.values(paths).flatMap(Object.values)) {
    if (requestBody) schemas[`${operationId}Body`] = tightened(requestBody.content["application/json"].schema);
    for (const [place, suffix] of Object.entries({ query: "Query", path: "Path" })) {
      // In a URL everything is text. The route reads its numbers and instants.
      const properties = Object.fromEntries(parameters.filter((it) => it.in === place).map(({ name }) => [name, text]));
      if (Object.keys(properties).length > 0)
        schemas[operationId + suffix] = { type: "object", properties, additionalProperties: false };
    }
  }
  return schemas;
}
