import type { Context } from "hono";
import type { InputError, Validator } from "#input-validators";
import { Problem } from "./problems.ts";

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

function messageOf({ keyword, instancePath, params: { missingProperty }, parentSchema }: InputError): string {
  if (keyword === "additionalProperties")
    return `Unknown field or parameter. This takes only: ${Object.keys(parentSchema.properties ?? {}).join(", ")}.`;

  const name = missingProperty ?? instancePath.split("/").at(-1);
  const { maxLength, maxItems } = (missingProperty && parentSchema.properties?.[missingProperty]) || parentSchema;
  if (maxItems !== undefined) return `${name} must be a list of at most ${maxItems} questions.`;
  return maxLength === undefined
    ? "Each check must be a JSON object."
    : `${name} must be a text of 1 to ${maxLength} characters.`;
}

export function checked<T>(isValid: Validator<T>, input: unknown): T {
  if (isValid(input)) return input;
  throw new Problem("invalid", messageOf(isValid.errors[0]));
}
