import { warnOfWeakGuards } from "../authority/weak-guards.ts";
import { matchesExpression } from "../files/read/expressions.ts";
import { locate, type ParsedFiles, parseFiles } from "../files/read/read.ts";
import { digestOf, type Source } from "../files/source.ts";
import { type Finding, isError } from "../policy/findings.ts";
import { compareText } from "../policy/names.ts";
import { checkConstraints } from "../rules/constraints.ts";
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
  const parsed = parseFiles(source);
  const meaning = checkMeaning(parsed, now);
  const diagnostics = sortDiagnostics(parsed.diagnostics.concat(meaning.map((found) => locate(parsed, found))));
  const isReadable =
    !parsed.diagnostics.some(isError) && !meaning.some(({ code }) => code === "limit" || code === "cycle");
  return { ...parsed, diagnostics, isValid: !diagnostics.some(isError), isReadable, digest: digestOf(source) };
}

export function checkMeaning({ policy, tests, diagnostics }: Omit<ParsedFiles, "origins">, now: number): Finding[] {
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
  const diagnostics = problems.map(({ at, brokenAt, ...diagnostic }) => diagnostic);
  return { format: 1, verdict, changes: [], access: [], eligible: [], paths: [], sensitive: [], diagnostics };
}

export function validationResult({ isValid, diagnostics }: Validated): Plan {
  return barePlan(isValid ? "clean" : "invalid", diagnostics);
}
