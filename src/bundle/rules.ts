import { createRequire } from "node:module";
import type { RE2JS } from "re2js";
import type { Matcher } from "../access/rules.ts";
import { entryOf } from "../policy/maps.ts";
import { BARE, type Rule, type Test } from "../policy/model.ts";
import { canonical } from "../policy/values.ts";
import type { Document, RuleEntry } from "../schemas/document.ts";
import { type Draft, type Part, type Referable, readTexts, report, resolve, resolveList } from "./draft.ts";
import { atKey, into, type Spot } from "./places.ts";

/** Rules and tests, whose keys are valid only in certain company. */

const RULE_KINDS: { key: keyof RuleEntry; companions: (keyof RuleEntry)[] }[] = [
  { key: "separate", companions: ["except"] },
  { key: "separatePermissions", companions: ["except"] },
  { key: "maxRoles", companions: [] },
  { key: "role", companions: ["minHolders", "maxHolders", "perChild", "require"] },
  { key: "roleNames", companions: [] },
];

const compiled = new Map<string, RE2JS>();

function compile(expression: string): RE2JS {
  // Loaded on first use: few policies have a naming rule, and every command reads a policy.
  const re2: { RE2JS: typeof RE2JS } = createRequire(import.meta.url)("re2js");
  return entryOf(compiled, expression, () => re2.RE2JS.compile(expression));
}

export const matchesExpression: Matcher = (expression, text) => compile(expression).matcher(text).find();

function ruleProblem(rule: RuleEntry): [key: string | undefined, cause: string, wayOut: string] | undefined {
  const kind = RULE_KINDS.find(({ key }) => key in rule);
  if (!kind)
    return [undefined, "This rule asks for nothing.", `Give it one of ${RULE_KINDS.map(({ key }) => key).join(", ")}.`];
  const stray = Object.keys(rule).find((key) => ![kind.key, "description", ...kind.companions].includes(key));
  if (stray) return [stray, `${stray} does not go with ${kind.key}.`, "Remove it, or make it a rule of its own."];
  const { minHolders, maxHolders } = rule;
  const countsHolders = minHolders !== undefined || maxHolders !== undefined;
  if (kind.key === "role" && !countsHolders && !rule.require)
    return ["role", "This rule asks nothing of the role.", "Add minHolders, maxHolders or require."];
  if (rule.perChild && !countsHolders)
    return ["perChild", "perChild needs holders to count.", "Add minHolders or maxHolders."];
  if ((minHolders ?? 0) > (maxHolders ?? Number.POSITIVE_INFINITY))
    return ["maxHolders", "maxHolders is less than minHolders.", "Correct one of them."];
  if (new Set(rule.separate ?? rule.separatePermissions).size === 1)
    return [kind.key, "There is only one thing here to keep apart.", "List at least two."];
  try {
    if (rule.roleNames !== undefined) compile(rule.roleNames);
  } catch (error) {
    return [
      "roleNames",
      `This is not an RE2 expression: ${(error as Error).message}.`,
      "RE2 has no lookaround and no backreferences.",
    ];
  }
  return undefined;
}

export function readRule(draft: Draft, scope: string, spot: Spot, entry: RuleEntry): Rule {
  const written = canonical(entry);
  const problem = ruleProblem(written);
  if (problem) {
    const [key, cause, wayOut] = problem;
    report(draft, "schema", key ? atKey(spot, key) : atKey(spot), cause, wayOut);
    return BARE;
  }
  const list = (table: Referable, key: "separate" | "separatePermissions" | "except") =>
    resolveList(draft, table, scope, written[key], into(spot, key));
  return canonical({
    ...written,
    description: written.description?.trim(),
    separate: list("roles", "separate"),
    separatePermissions: list("permissions", "separatePermissions"),
    except: list("users", "except"),
    role: written.role && resolve(draft, "roles", scope, written.role, () => into(spot, "role")),
    require: readTexts(draft, written.require, into(spot, "require")),
  });
}

function readTest(
  draft: Draft,
  scope: string,
  spot: Spot,
  written: NonNullable<Document["tests"]>[number],
): Test | undefined {
  const { user, permission, can, cannot, only } = written;
  const list = (table: Referable, key: "can" | "cannot" | "only") =>
    resolveList(draft, table, scope, written[key], into(spot, key));
  if (user !== undefined && permission === undefined && !only?.length) {
    const name = resolve(draft, "users", scope, user, () => into(spot, "user"));
    const expected = { can: list("permissions", "can"), cannot: list("permissions", "cannot") };
    return name === undefined ? undefined : { scope, user: name, ...expected };
  }
  if (permission !== undefined && user === undefined && !can?.length && !cannot?.length) {
    const name = resolve(draft, "permissions", scope, permission, () => into(spot, "permission"));
    const expected = { only: list("users", "only") };
    return name === undefined ? undefined : { scope, permission: name, ...expected };
  }
  return report(
    draft,
    "schema",
    spot,
    "This is neither kind of test.",
    "Write { user, can, cannot } or { permission, only }.",
  );
}

export function readTests(draft: Draft, { document, scope, spot }: Part): void {
  document.tests?.forEach((value, index) => {
    const at = into(spot, "tests", index);
    const test = readTest(draft, scope, at, value);
    if (!test) return;
    draft.tests.push(test);
    draft.origins.tests.push({ spot: at, value });
  });
}
