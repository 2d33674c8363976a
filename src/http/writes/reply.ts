import type { Code } from "../../policy/findings.ts";
import { hasCode, INVALID_CODES, isError, isRefusal } from "../../policy/findings.ts";
import type { Address } from "../../policy/rows.ts";
import type { Diagnostic, Plan } from "../../schemas/plan.ts";
import { type Steps, withoutPausing } from "../../util/steps.ts";
import type { Caller } from "../caller.ts";
import { unavailable } from "../problems.ts";
import { redacting } from "../redact/plan.ts";
import type { JsonResponse } from "../router.ts";

const CONFLICTS: Code[] = ["duplicate", "managed-in-git", "stale-plan", "unmanaged"];

/**
 * A plan can have several errors. The reply's `error` is the one that comes first here. Other codes follow, and
 * `mass-removal` is last, as a flag lifts it.
 */
const PRECEDENCE: Code[] = ["tampered", "duplicate", ...INVALID_CODES, ...CONFLICTS];

function rankOf({ code }: Diagnostic): number {
  if (code === "mass-removal") return PRECEDENCE.length + 1;
  return PRECEDENCE.includes(code) ? PRECEDENCE.indexOf(code) : PRECEDENCE.length;
}

function statusOf(code: Code): number {
  if (CONFLICTS.includes(code)) return 409;
  return INVALID_CODES.some((invalid) => invalid === code) ? 422 : 403;
}

/** So many characters of JSON are encoded at a time. */
const CHUNK = 65_536;

/** Like `Response.json`, but it can pause between a list's items, as a plan can run to megabytes. */
function* jsonResponse<Body extends object>(body: Body, status: number): Steps<JsonResponse<Body>> {
  const chunks: Buffer[] = [];
  let text = "{";
  const fields = Object.entries(body).filter(([, value]) => value !== undefined);
  for (const [position, [key, value]] of fields.entries()) {
    text += `${position > 0 ? "," : ""}${JSON.stringify(key)}:`;
    if (!Array.isArray(value)) {
      text += JSON.stringify(value);
      continue;
    }
    text += "[";
    for (const [index, item] of value.entries()) {
      text += `${index > 0 ? "," : ""}${JSON.stringify(item)}`;
      if (text.length < CHUNK) continue;
      chunks.push(Buffer.from(text));
      text = "";
      yield;
    }
    text += "]";
  }
  chunks.push(Buffer.from(`${text}}`));
  const headers = { "content-type": "application/json" };
  return new Response(Buffer.concat(chunks), { status, headers }) as JsonResponse<Body>;
}

/**
 * Replies with as much of the plan as the caller may see. A refused plan also has the status, `error` and `message` of
 * any other problem.
 */
export function* replyInSteps(caller: Caller, whole: Plan, asked: readonly Address[]): Steps<JsonResponse<Plan>> {
  if (hasCode(whole, "tampered")) throw unavailable();
  const plan = yield* redacting(caller, whole, asked);
  const [first] = isRefusal(plan) ? plan.diagnostics.filter(isError).toSorted((a, b) => rankOf(a) - rankOf(b)) : [];
  if (!first) return yield* jsonResponse(plan, 200);
  const { code, message, field } = first;
  return yield* jsonResponse({ error: code, message, field, ...plan }, statusOf(code));
}

/** For a plan of one row, which is too small to need pauses. */
export function replyWithPlan(caller: Caller, whole: Plan, asked: readonly Address[]): JsonResponse<Plan> {
  return withoutPausing(replyInSteps(caller, whole, asked));
}
