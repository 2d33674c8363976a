import { warnOfWeakGuards } from "../authority/advice/weak-guards.ts";
import { matchesExpression } from "../files/read/expressions.ts";
import { locate, type ParsedFiles, parseFiles } from "../files/read/read.ts";
import { digestOf, type Source } from "../files/source.ts";
import { diagnosticOf, type Finding, isError } from "../policy/findings.ts";
import type { Policy } from "../policy/model.ts";
import { BARE } from "../policy/model.ts";
import { compareText } from "../policy/names.ts";
import { ROOT, tenantOf } from "../policy/scope.ts";
import { checkConstraints, warnOfConstraints } from "../rules/constraints.ts";
import { checkGraphs } from "../rules/graphs.ts";
import { checkLockout } from "../rules/lockout.ts";
import { checkRules } from "../rules/rules.ts";
import { checkTests } from "../rules/tests.ts";
import type { Diagnostic, Plan } from "../schemas/plan.ts";

/** A policy's files, read and checked at one moment. */
export interface Validated extends ParsedFiles {
  isValid: boolean;
  /** The files say one policy, though it may break a rule, a test or a constraint. */
  isReadable: boolean;
  digest: string;
}

export function validate(source: Source, now: number): Validated {
  return validateParsed(parseFiles(source), source, now);
}

/** With `valid`, a policy that passed earlier and shares sections with this one, the result is the same, and quicker. */
export function validateParsed(parsed: ParsedFiles, source: Source, now: number, valid?: Policy): Validated {
  const meaning = (valid && recheckMeaning(parsed, valid, now)) ?? checkMeaning(parsed, now);
  const diagnostics = sortDiagnostics(parsed.diagnostics.concat(meaning.map((found) => locate(parsed, found))));
  const isReadable =
    !parsed.diagnostics.some(isError) && !meaning.some(({ code }) => code === "limit" || code === "cycle");
  return { ...parsed, diagnostics, isValid: !diagnostics.some(isError), isReadable, digest: digestOf(source) };
}

export function checkMeaning(
  { policy, tests, diagnostics }: Pick<ParsedFiles, "policy" | "tests" | "diagnostics">,
  now: number,
): Finding[] {
  const graphs = checkGraphs(policy);
  if (graphs.some(({ code }) => code === "limit")) return graphs;
  const structure = graphs.concat(checkConstraints(policy, now));
  // Rules and tests would report on a policy that nobody wrote if parts of it could not be read.
  if (diagnostics.some(isError)) return structure;
  return structure.concat(
    checkRules(policy, now, matchesExpression),
    checkTests(policy, tests, now),
    checkLockout(policy),
    warnOfWeakGuards(policy, now),
  );
}

/**
 * Time alone never makes a valid policy invalid, so under the same platform only a changed tenant can have an error.
 * Nothing, if one has: all the errors are then found in the usual way.
 */
function recheckMeaning(
  { policy, tests, diagnostics }: ParsedFiles,
  valid: Policy,
  now: number,
): Finding[] | undefined {
  const platform = policy.get(ROOT);
  if (!platform || platform.roles !== valid.get(ROOT)?.roles || diagnostics.some(isError)) return undefined;
  const changed = new Set(
    [...policy].flatMap(([scope, section]) => (section === valid.get(scope) ? [] : tenantOf(scope))),
  );
  changed.delete(ROOT);

  const part = new Map([...policy].filter(([scope]) => scope === ROOT || changed.has(tenantOf(scope))));
  part.set(ROOT, { ...platform, scopes: new Map([...changed].map((tenant) => [tenant, BARE])) });
  const found = checkMeaning({ policy: part, tests: tests.filter(({ scope }) => part.has(scope)), diagnostics }, now);
  return found.some(isError) ? undefined : warnOfConstraints(policy, now).concat(warnOfWeakGuards(policy, now));
}

/** Errors first, then by place. */
export function sortDiagnostics(diagnostics: Diagnostic[]): Diagnostic[] {
  return diagnostics.sort(
    (a, b) =>
      compareText(a.severity, b.severity) ||
      compareText(a.file ?? "", b.file ?? "") ||
      (a.line ?? 0) - (b.line ?? 0) ||
      (a.column ?? 0) - (b.column ?? 0),
  );
}

/** A result that compares nothing. */
export function barePlan(verdict: Plan["verdict"], problems: (Diagnostic & Finding)[]): Plan {
  const diagnostics = problems.map(diagnosticOf);
  return { format: 1, verdict, changes: [], access: [], eligible: [], paths: [], sensitive: [], diagnostics };
}

export function validationResult({ isValid, diagnostics }: Validated): Plan {
  return barePlan(isValid ? "clean" : "invalid", diagnostics);
}
