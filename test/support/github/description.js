// GitHub's OpenAPI description, which keeps the fake from agreeing with a mistake in the code under test.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import Ajv from "ajv";

const FILE = createRequire(import.meta.url).resolve("@octokit/openapi/generated/api.github.com.json");
const description = JSON.parse(readFileSync(FILE, "utf8"));

const options = {
  strict: false,
  validateSchema: false,
  inlineRefs: false,
  logger: false,
  code: { optimize: false },
  formats: { "date-time": /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ$/ },
};
const forBodies = new Ajv(options);
const forParameters = new Ajv({ ...options, coerceTypes: true });

const resolved = (node) =>
  node.$ref
    ? resolved(
        node.$ref
          .split("/")
          .slice(1)
          .reduce((at, key) => at[key], description),
      )
    : node;

/** OpenAPI's dialect as JSON Schema. Ajv is told only of the few schemas that are referred to. */
function translated(ajv, node) {
  if (typeof node !== "object" || node === null) return node;
  if (Array.isArray(node)) return node.map((item) => translated(ajv, item));
  if (node.$ref) {
    const name = node.$ref.split("/").at(-1);
    if (!ajv.schemas[name]) {
      const schema = {};
      ajv.addSchema(schema, name);
      Object.assign(schema, translated(ajv, resolved(node)));
    }
    return { $ref: name };
  }
  const { nullable, example: _, ...rest } = node;
  const schema = Object.fromEntries(Object.entries(rest).map(([key, value]) => [key, translated(ajv, value)]));
  return nullable === true ? { anyOf: [{ type: "null" }, schema] } : schema;
}

const validators = new Map();

function check(ajv, schema, value, what) {
  if (!validators.has(schema)) validators.set(schema, ajv.compile(translated(ajv, schema)));
  const validate = validators.get(schema);
  if (!validate(value)) throw new Error(`${what}: ${ajv.errorsText(validate.errors)}`);
}

const PLACEHOLDERS = { uri: "https://github.example/", "date-time": "2020-01-01T00:00:00Z" };

/** The value with its required fields filled in. A field that GitHub does not describe is an error. */
function completed(node, value) {
  const schema = resolved(node);
  if (value === null || (value === undefined && schema.nullable)) return null;
  const choices = schema.oneOf ?? schema.anyOf;
  if (choices) {
    const fits = (choice) => Object.keys(value ?? {}).every((key) => key in (resolved(choice).properties ?? {}));
    return completed(choices.find(fits) ?? choices[0], value);
  }
  if (schema.allOf) return completed(schema.allOf[0], value);
  if (schema.type === "array") return (value ?? []).map((item) => completed(schema.items, item));
  if (schema.properties) {
    const keys = new Set([...(schema.required ?? []), ...Object.keys(value ?? {})]);
    const field = (key) => {
      if (!schema.properties[key]) throw new Error(`GitHub describes no field ${key} in ${schema.title}`);
      return [key, completed(schema.properties[key], value?.[key])];
    };
    return Object.fromEntries([...keys].map(field));
  }
  const empty = { string: PLACEHOLDERS[schema.format] ?? "", boolean: false, object: {} };
  return value ?? schema.enum?.[0] ?? empty[schema.type] ?? 0;
}

const jsonSchemaOf = (part) => resolved(part).content["application/json"].schema;

function operationOf(route) {
  const [method, path] = route.split(" ");
  const operation = description.paths[path]?.[method.toLowerCase()];
  if (!operation) throw new Error(`GitHub describes no route ${route}`);
  return operation;
}

export function checkRequest(route, parameters, body) {
  const operation = operationOf(route);
  const described = (operation.parameters ?? []).map(resolved);
  for (const [name, value] of Object.entries(parameters)) {
    const parameter = described.find((other) => other.name === name);
    if (!parameter) throw new Error(`${route} has no parameter ${name}`);
    check(forParameters, parameter.schema, value, `${route}, parameter ${name}`);
  }
  if (body === undefined && !operation.requestBody?.required) return;
  if (!operation.requestBody) throw new Error(`${route} takes no body`);
  const schema = jsonSchemaOf(operation.requestBody);
  check(forBodies, schema, body, `${route}, request`);
  const unknown = Object.keys(body).find((key) => !(key in schema.properties));
  if (unknown) throw new Error(`${route} takes no field ${unknown}`);
}

/** The route's status for success, and the whole reply made from the fields that matter. */
export function checkedReply(route, fields) {
  const [status, response] = Object.entries(operationOf(route).responses).find(([code]) => code.startsWith("2"));
  const body = completed(jsonSchemaOf(response), JSON.parse(JSON.stringify(fields)));
  check(forBodies, jsonSchemaOf(response), body, `${route}, reply`);
  return { status: Number(status), body };
}
