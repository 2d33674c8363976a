import { createRequire } from "node:module";
import type { RE2JS } from "re2js";
import type { Matcher } from "../access/rules.ts";
import { entryOf } from "../policy/maps.ts";

const compiled = new Map<string, RE2JS>();

export function compile(expression: string): RE2JS {
  // Loaded on first use: few policies have a naming rule, and every command reads a policy.
  const re2: { RE2JS: typeof RE2JS } = createRequire(import.meta.url)("re2js");
  return entryOf(compiled, expression, () => re2.RE2JS.compile(expression));
}

export const matchesExpression: Matcher = (expression, text) => compile(expression).matcher(text).find();
