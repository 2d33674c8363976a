import type { Context } from "hono";
import type { InputError, InputSchema, Validator } from "#input-validators";
import { cleanName, MAX_NAME_LENGTH, nameProblem } from "../policy/names.ts";
import { declaredScope, ROOT } from "../policy/scope.ts";
import { parseDuration } from "../policy/time.ts";
import { fieldText } from "../reconcile/runtime/batch.ts";
import { Problem, problemAt } from "./problems.ts";

/** A call's input is held to the OpenAPI document, so a mistyped name cannot quietly become another question. */

/** Not yet checked, but for being an object: a route looks at the scope first, as 403 comes before 400. */
export function objectIn(text: string): Record<string, unknown> {
  try {
    const body = JSON.parse(text.replace(/^\uFEFF/, ""));
    if (typeof body === "object" && body !== null && !Array.isArray(body)) return body;
  } catch {
    // Falls through to the one message for all that is no object.
  }
  throw new Problem("invalid", "The body must be a JSON object.");
}

export async function bodyOf(c: Context): Promise<Record<string, unknown>> {
  return objectIn(await c.req.text().catch(() => ""));
}

/** A PUT or a DELETE may come with no body. */
export async function bodyIfAny(c: Context): Promise<Record<string, unknown>> {
  const text = await c.req.text().catch(() => "?");
  return text.trim() === "" ? {} : objectIn(text);
}

function expectationOf({ type, enum: choices, minLength, maxLength, maxItems, minimum }: InputSchema): string {
  if (choices) return `one of ${choices.join(", ")}`;
  if (type === "string") return `a text of ${minLength} to ${maxLength} characters`;
  if (type === "array") return maxItems === undefined ? "a list" : `a list of at most ${maxItems} items`;
  if (type === "integer") return `a whole number from ${minimum ?? 0}`;
  return type === "boolean" ? "true or false" : "a JSON object";
}

function problemWith({ keyword, instancePath, params, parentSchema }: InputError): Problem {
  const { missingProperty, additionalProperty } = params;
  const steps = [...instancePath.split("/").slice(1), missingProperty ?? additionalProperty ?? []].flat();
  const field = fieldText(steps.map((step) => (/^\d+$/.test(step) ? Number(step) : step.slice(0, MAX_NAME_LENGTH))));
  if (keyword === "additionalProperties") {
    const known = Object.keys(parentSchema.properties ?? {}).join(", ");
    return problemAt(field, `Unknown field or parameter. This takes only: ${known}.`);
  }
  if (keyword === "maxProperties") return problemAt(field, `${field} holds at most ${params.limit} entries.`);
  const schema = (missingProperty && parentSchema.properties?.[missingProperty]) || parentSchema;
  return problemAt(field, `${field} must be ${expectationOf(schema)}.`);
}

export function checked<T>(isValid: Validator<T>, input: unknown): T {
  if (isValid(input)) return input;
  throw problemWith(isValid.errors[0]);
}

export function flagIn<Name extends string>(query: Partial<Record<Name, string>>, name: Name): boolean {
  const text = query[name] ?? "false";
  if (text === "true" || text === "false") return text === "true";
  throw problemAt(name, `${name} must be true or false.`);
}

export function choiceIn<Name extends string, const Choice extends string>(
  query: Partial<Record<Name, string>>,
  name: Name,
  choices: readonly Choice[],
): Choice | undefined {
  const choice = choices.find((it) => it === query[name]);
  if (choice !== undefined || query[name] === undefined) return choice;
  throw problemAt(name, `${name} must be one of ${choices.join(", ")}.`);
}

/** A name that may be written to the store or its log. */
export function nameAt(field: string, written: string): string {
  const name = cleanName(written);
  const problem = nameProblem(name);
  if (problem) throw problemAt(field, `${field} ${problem}.`);
  return name;
}

/** A scope that may be written to the store or its log. */
export function scopeAt(field: string, written = ROOT): string {
  const read = declaredScope(written);
  if ("problem" in read) throw problemAt(field, `${field} ${read.problem}. Give / or a path such as acme/emea.`);
  return read.scope;
}

export function durationAt(field: string, written: string): number {
  const duration = parseDuration(written);
  if (duration === undefined) throw problemAt(field, `${field} must be a whole number and m, h or d, such as 30d.`);
  return duration;
}

export function reasonAt(field: string, written: string): string {
  if (written.trim() === "") throw problemAt(field, `${field} is empty. Say why.`);
  return written.trim();
}
