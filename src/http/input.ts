import type { Context } from "hono";
import type { InputError, InputSchema, Validator } from "#compiled-routes";
import { cleanName, MAX_NAME_LENGTH, nameProblem } from "../policy/names.ts";
import { declaredScope, ROOT } from "../policy/scope.ts";
import { parseDuration } from "../policy/time.ts";
import { fieldText } from "../reconcile/runtime/batch.ts";
import { fieldProblem, Problem } from "./problems.ts";

/**
 * Parses and validates a call's input. Unknown fields are refused, so that a mistyped name cannot quietly change the
 * question.
 */

/** Its fields are not validated yet. A handler looks at the scope first, since 403 comes before 400. */
export function parseJsonObject(text: string): Record<string, unknown> {
  try {
    const body = JSON.parse(text.replace(/^\uFEFF/, ""));
    if (typeof body === "object" && body !== null && !Array.isArray(body)) return body;
  } catch {
    // Invalid JSON gets the same message as JSON that is not an object.
  }
  throw new Problem("invalid", "The body must be a JSON object.");
}

export async function readBody(c: Context): Promise<Record<string, unknown>> {
  return parseJsonObject(await c.req.text().catch(() => ""));
}

/** An empty body counts as `{}`. One that cannot be read is refused. */
export async function readOptionalBody(c: Context): Promise<Record<string, unknown>> {
  const text = await c.req.text().catch(() => "?");
  return text.trim() === "" ? {} : parseJsonObject(text);
}

function describeExpected({ type, enum: choices, minLength, maxLength, maxItems, minimum }: InputSchema): string {
  if (choices) return `one of ${choices.join(", ")}`;
  if (type === "string") return `a text of ${minLength} to ${maxLength} characters`;
  if (type === "array") return maxItems === undefined ? "a list" : `a list of at most ${maxItems} items`;
  if (type === "integer") return `a whole number from ${minimum ?? 0}`;
  return type === "boolean" ? "true or false" : "a JSON object";
}

function describeInputError({ keyword, instancePath, params, parentSchema }: InputError): Problem {
  const { missingProperty, additionalProperty } = params;
  const steps = [...instancePath.split("/").slice(1), missingProperty ?? additionalProperty ?? []].flat();
  const field = fieldText(steps.map((step) => (/^\d+$/.test(step) ? Number(step) : step.slice(0, MAX_NAME_LENGTH))));
  if (keyword === "additionalProperties") {
    const known = Object.keys(parentSchema.properties ?? {}).join(", ");
    return fieldProblem(field, `Unknown field or parameter. This takes only: ${known}.`);
  }
  if (keyword === "maxProperties") return fieldProblem(field, `${field} holds at most ${params.limit} entries.`);
  const schema = (missingProperty && parentSchema.properties?.[missingProperty]) || parentSchema;
  return fieldProblem(field, `${field} must be ${describeExpected(schema)}.`);
}

export function validate<T>(isValid: Validator<T>, input: unknown): T {
  if (isValid(input)) return input;
  throw describeInputError(isValid.errors[0]);
}

export function parseFlag<Name extends string>(query: Partial<Record<Name, string>>, name: Name): boolean {
  const text = query[name] ?? "false";
  if (text === "true" || text === "false") return text === "true";
  throw fieldProblem(name, `${name} must be true or false.`);
}

export function parseChoice<Name extends string, const Choice extends string>(
  query: Partial<Record<Name, string>>,
  name: Name,
  choices: readonly Choice[],
): Choice | undefined {
  const choice = choices.find((it) => it === query[name]);
  if (choice !== undefined || query[name] === undefined) return choice;
  throw fieldProblem(name, `${name} must be one of ${choices.join(", ")}.`);
}

/** A name that may be written to the store or its log. */
export function parseNameField(field: string, written: string): string {
  const name = cleanName(written);
  const problem = nameProblem(name);
  if (problem) throw fieldProblem(field, `${field} ${problem}.`);
  return name;
}

/** A scope that may be written to the store or its log. */
export function parseScopeField(field: string, written = ROOT): string {
  const read = declaredScope(written);
  if ("problem" in read) throw fieldProblem(field, `${field} ${read.problem}. Give / or a path such as acme/emea.`);
  return read.scope;
}

export function parseDurationField(field: string, written: string): number {
  const duration = parseDuration(written);
  if (duration === undefined) throw fieldProblem(field, `${field} must be a whole number and m, h or d, such as 30d.`);
  return duration;
}

export function parseReasonField(field: string, written: string): string {
  if (written.trim() === "") throw fieldProblem(field, `${field} is empty. Say why.`);
  return written.trim();
}
