import type { Context } from "hono";
import { LIMITS } from "./limits.ts";
import { Problem } from "./problems.ts";

export type Fields = Record<string, unknown>;

export function objectOf(value: unknown, what: string): Fields {
  if (typeof value === "object" && value !== null && !Array.isArray(value)) return value as Fields;
  throw new Problem("invalid", `${what} must be a JSON object.`);
}

export async function bodyOf(c: Context): Promise<Fields> {
  return objectOf(await c.req.json().catch(() => undefined), "The body");
}

/** A mistyped name must not quietly become a question about something else. */
export function allowOnly(fields: Fields, ...names: string[]): void {
  if (Object.keys(fields).some((name) => !names.includes(name)))
    throw new Problem("invalid", `Unknown field or parameter. This takes only: ${names.join(", ")}.`);
}

export function textIn(fields: Fields, name: string, longest = LIMITS.text): string {
  const value = fields[name];
  if (typeof value === "string" && value && value.length <= longest && value.isWellFormed() && !value.includes("\0"))
    return value;
  throw new Problem("invalid", `${name} must be a text of 1 to ${longest} characters.`);
}

export function optionalTextIn(fields: Fields, name: string): string | undefined {
  return fields[name] === undefined ? undefined : textIn(fields, name);
}
