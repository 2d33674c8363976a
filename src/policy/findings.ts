import type { Address } from "./rows.ts";

export const INVALID_CODES = [
  "syntax",
  "schema",
  "limit",
  "duplicate",
  "unknown-reference",
  "cycle",
  "platform-only",
  "wrong-application",
  "max-duration",
  "rule",
  "test",
  "lockout",
  "inexpressible",
  "target",
] as const;

export const BLOCKED_CODES = [
  "unauthorized",
  "escalation",
  "restricted-role",
  "approvals",
  "system-role",
  "protected-user",
  "mass-removal",
  "stale-plan",
  "tampered",
  "diverged",
  "after-write",
  "managed-in-git",
  "unmanaged",
] as const;

export const WARNING_CODES = [
  "repeated",
  "letter-case",
  "unused-pattern",
  "expired",
  "weak-guard",
  "left-behind",
  "assumed",
  "suspended",
  "token-cut",
  "privileges",
  "behind",
  "no-scope",
  "missing-comma",
  "looks-renamed",
  "pending",
  "odd-data",
  "left-alone",
  "cache",
  "runtime-unseen",
] as const;

export type Code = (typeof INVALID_CODES | typeof BLOCKED_CODES | typeof WARNING_CODES)[number];

/** A row or a test, and optionally one of its fields or one item of that field. */
export type Subject = (Address | { table: "tests"; index: number }) & { field?: string; item?: string };

/** A problem, before it has a place in a file. The message is the cause and, on a second line, a hint at what to do. */
export interface Finding {
  severity: "error" | "warning";
  code: Code;
  message: string;
  at?: Subject;
  /** Where a rule is broken, which can be below both the rule and the line to blame. */
  brokenAt?: string;
}

export function finding(code: Code, cause: string, hint: string, at?: Subject): Finding {
  const severity = (WARNING_CODES as readonly Code[]).includes(code) ? "warning" : "error";
  return { severity, code, message: `${cause}\n${hint}`, ...(at && { at }) };
}

/** For a problem that would be an error elsewhere, and here holds nothing up. */
export function asWarning(found: Finding): Finding {
  return { ...found, severity: "warning" };
}

export function isError(found: { severity: string }): boolean {
  return found.severity === "error";
}

/** The command could not run, for a reason that its message gives in full. */
export class Failure extends Error {
  /** Kept apart, because a line break inside one came from a user's text, and is not printed as one. */
  readonly lines: string[];

  constructor(message: string | string[], options?: ErrorOptions) {
    super([message].flat().join("\n"), options);
    this.lines = [message].flat();
  }
}

/** A command names something that is not there, or more than one thing. */
export class Misnamed extends Failure {}

export function isRefusal({ verdict }: { verdict: string }): boolean {
  return verdict === "blocked" || verdict === "invalid";
}

export function hasCode({ diagnostics }: { diagnostics: readonly { code: Code }[] }, code: Code): boolean {
  return diagnostics.some((found) => found.code === code);
}
