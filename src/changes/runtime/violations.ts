import { asWarning, type Finding, isError } from "../../policy/findings.ts";
import type { Policy } from "../../policy/model.ts";
import { keyOf } from "../../policy/names.ts";
import { rowAt, rowKey } from "../../policy/rows.ts";
import { ROOT } from "../../policy/scope.ts";
import { canonicalJson, without } from "../../policy/values.ts";
import { checkConstraints } from "../../rules/constraints.ts";
import { checkGraphs } from "../../rules/graphs.ts";
import {
  findingsOf,
  type Matcher,
  newViolations,
  type Violation,
  violationsOf,
  violationsOfNames,
} from "../../rules/rules.ts";
import { notingOutsiders } from "../unmanaged.ts";
import { dueToTenantRows, type Transition } from "./tenant-violations.ts";

/** The files are validated by themselves. This holds the run-time rows to the same rules and limits. */

function asViolation(policy: Policy, found: Finding): Violation {
  const row = found.at?.table === "tests" ? undefined : found.at;
  // With the row's value in it, changing a row that breaks a limit already is a new violation.
  const value =
    row && (found.code === "max-duration" || row.table === "groupAssignments")
      ? canonicalJson(rowAt(policy, row) ?? null)
      : "";
  const fact = keyOf(found.code, row && rowKey(row), row?.item, value);
  return { finding: found, about: fact, facts: [fact], scope: row?.scope ?? ROOT };
}

/** What makes a policy invalid, other than who holds what. */
function violationsOfLimits(policy: Policy, now: number, matches: Matcher): Violation[] {
  const graphs = checkGraphs(policy);
  const errors = graphs.some(({ code }) => code === "limit") ? graphs : graphs.concat(checkConstraints(policy, now));
  return errors
    .filter(isError)
    .map((found) => asViolation(policy, found))
    .concat(violationsOfNames(policy, now, matches));
}

function checkNew(transition: Transition, find: (policy: Policy) => Violation[]): Finding[] {
  const found = find(transition.after);
  const fresh = found.length === 0 ? [] : newViolations(found, find(transition.before));
  const excused = dueToTenantRows(fresh, transition, find);
  return [...findingsOf(without(fresh, excused)), ...findingsOf(excused).map(asWarning)];
}

/** The limits that a change newly breaks. */
export function checkNewLimits(transition: Transition, now: number, matches: Matcher): Finding[] {
  return checkNew(transition, (policy) => violationsOfLimits(policy, now, matches));
}

/** The rules that a change newly breaks. What was broken before holds nothing up. */
export function checkNewRules(transition: Transition, now: number): Finding[] {
  return checkNew(transition, (policy) => violationsOf(policy, now));
}

export function warnOfBrokenLimits(applied: Policy, now: number, matches: Matcher): Finding[] {
  return findingsOf(violationsOfLimits(applied, now, matches))
    .map(notingOutsiders)
    .map(asWarning);
}
