import type { Code } from "../../policy/findings.ts";
import { hasCode, INVALID_CODES, isError, isRefusal } from "../../policy/findings.ts";
import type { Address } from "../../policy/rows.ts";
import type { Diagnostic, Plan } from "../../schemas/plan.ts";
import type { Caller } from "../caller.ts";
import { unavailable } from "../problems.ts";
import { planFor } from "../redact/plan.ts";

const CONFLICTS: Code[] = ["duplicate", "managed-in-git", "stale-plan", "unmanaged"];

/** The first of these is the reply's `error`. Any other code comes after them, and `mass-removal` last, as a flag lifts it. */
const PRECEDENCE: Code[] = ["tampered", "duplicate", ...INVALID_CODES, ...CONFLICTS];

function rankOf({ code }: Diagnostic): number {
  if (code === "mass-removal") return PRECEDENCE.length + 1;
  return PRECEDENCE.includes(code) ? PRECEDENCE.indexOf(code) : PRECEDENCE.length;
}

function statusOf(code: Code): number {
  if (CONFLICTS.includes(code)) return 409;
  return INVALID_CODES.some((invalid) => invalid === code) ? 422 : 403;
}

/** The plan, as much of it as the caller may see. A refusal is also a problem like any other. */
export function replyWithPlan(caller: Caller, whole: Plan, asked: readonly Address[]): Response {
  if (hasCode(whole, "tampered")) throw unavailable();
  const plan = planFor(caller, whole, asked);
  const [first] = isRefusal(plan) ? plan.diagnostics.filter(isError).toSorted((a, b) => rankOf(a) - rankOf(b)) : [];
  if (!first) return Response.json(plan);
  const { code, message, field } = first;
  return Response.json({ error: code, message, field, ...plan }, { status: statusOf(code) });
}
