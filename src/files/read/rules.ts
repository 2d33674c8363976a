import { BARE, type Rule } from "../../policy/model.ts";
import { canonical } from "../../policy/values.ts";
import type { RuleEntry } from "../../schemas/document.ts";
import { atKey, into, type Spot } from "../places.ts";
import { type Draft, type Referable, readTexts, report, resolve, resolveList } from "./draft.ts";
import { compile } from "./expressions.ts";

/** Rules, whose keys are valid only in certain company. */

const WAYS_TO_COUNT = ["perChild", "ownHolders", "exactRole"] as const;
const RULE_KINDS: { key: keyof RuleEntry; companions: (keyof RuleEntry)[] }[] = [
  { key: "separate", companions: ["except"] },
  { key: "separatePermissions", companions: ["except"] },
  { key: "maxRoles", companions: [] },
  { key: "role", companions: ["minHolders", "maxHolders", ...WAYS_TO_COUNT, "require"] },
  { key: "roleNames", companions: [] },
];

function ruleProblem(rule: RuleEntry): [key: string | undefined, cause: string, hint: string] | undefined {
  const kind = RULE_KINDS.find(({ key }) => key in rule);
  if (!kind)
    return [undefined, "This rule asks for nothing.", `Give it one of ${RULE_KINDS.map(({ key }) => key).join(", ")}.`];
  const stray = Object.keys(rule).find((key) => ![kind.key, "description", ...kind.companions].includes(key));
  if (stray) return [stray, `${stray} does not go with ${kind.key}.`, "Remove it, or make it a rule of its own."];
  const { minHolders, maxHolders } = rule;
  const countsHolders = minHolders !== undefined || maxHolders !== undefined;
  if (kind.key === "role" && !countsHolders && !rule.require)
    return ["role", "This rule asks nothing of the role.", "Add minHolders, maxHolders or require."];
  const way = WAYS_TO_COUNT.find((key) => rule[key]);
  if (way && !countsHolders) return [way, `${way} needs holders to count.`, "Add minHolders or maxHolders."];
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
    const [key, cause, hint] = problem;
    report(draft, "schema", key ? atKey(spot, key) : atKey(spot), cause, hint);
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
