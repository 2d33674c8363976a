import { RE2JS } from "re2js";
import type { Matcher } from "../../rules/rules.ts";
import { entryOf } from "../../util/maps.ts";

const compiled = new Map<string, RE2JS>();

export function compile(expression: string): RE2JS {
  return entryOf(compiled, expression, () => RE2JS.compile(expression));
}

export function forgetExpressions(): void {
  compiled.clear();
}

export const matchesExpression: Matcher = (expression, text) => compile(expression).matcher(text).find();
