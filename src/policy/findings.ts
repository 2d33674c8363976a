import { type Names, namesIn, type Phrase } from "./phrases.ts";
import { type Advice, type Audience, type Remedy, remedyText } from "./remedies.ts";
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

/** What a finding says to whoever reads it, in words and as data. */
export interface Statement {
  severity: "error" | "warning";
  code: Code;
  /** The cause and, on a second line, the hint. It is for showing: nothing takes it apart. */
  message: string;
  cause: string;
  hint: string;
  /** All that the cause names. Absent if that is not known, and then only a reader of the whole policy sees the cause. */
  names?: Names;
  /** The hint as data. Absent if it is not known what the hint names, with the same effect. */
  remedy?: Remedy | Advice;
  /** The rule that is broken. */
  rule?: { name: string; description?: string };
}

/** A problem, before it has a place in a file. */
export interface Finding extends Statement {
  at?: Subject;
  /** The guard rail that the row at `at` is against. Its line is shown if that row is not in the files. */
  guardRail?: Subject;
  /** Where a rule is broken, which can be below both the rule and the line to blame. */
  brokenAt?: string;
  /** Of a refusal: the end of its cause, for a page that already shows who tried what. */
  reason?: string;
}

/** A plain string does not declare what it names. That suits only what no call of a tenant can cause, such as bad YAML. */
export type Wording = Phrase | string;

function wayOut(hint: Wording | Remedy): Pick<Statement, "hint" | "remedy"> {
  if (typeof hint === "string") return { hint };
  if ("kind" in hint) return { hint: remedyText(hint, "cli"), remedy: hint };
  return { hint: hint.text, remedy: { kind: "advice", names: namesIn(hint) } };
}

export function finding(code: Code, cause: Wording, hint: Wording | Remedy, at?: Subject): Finding {
  const severity = (WARNING_CODES as readonly Code[]).includes(code) ? "warning" : "error";
  const why = typeof cause === "string" ? { cause } : { cause: cause.text, names: namesIn(cause) };
  const how = wayOut(hint);
  return { severity, code, message: `${why.cause}\n${how.hint}`, ...why, ...how, ...(at && { at }) };
}

/** The same finding with another cause, of which it is not known what it names. */
export function withCause<T extends Statement>(found: T, cause: string): T {
  return { ...found, message: `${cause}\n${found.hint}`, cause, names: undefined };
}

/** A finding is worded for the command line until this is called. */
export function wordedFor<T extends Statement>(audience: Audience, found: T): T {
  if (!found.remedy || found.remedy.kind === "advice") return found;
  const hint = remedyText(found.remedy, audience);
  return { ...found, message: `${found.cause}\n${hint}`, hint };
}

/** Without what only the engine needs. */
export function diagnosticOf<T extends Finding>({ at, guardRail, brokenAt, reason, ...diagnostic }: T) {
  return diagnostic;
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
