import { Hono } from "hono";
import { checkBatchBody, checkBody, type Question } from "#input-validators";
import type { Caller, Env } from "../caller.ts";
import { requireCanSee, requireOwnScope } from "../caller.ts";
import { readBody, validate } from "../input.ts";
import { LIMITS } from "../limits.ts";

/** What the caller may not ask is refused before the rest of the question is looked at. */
function admit(caller: Caller, { scope, user }: { scope?: unknown; user?: unknown }): void {
  const entered = requireOwnScope(caller, scope);
  if (typeof user === "string" && user !== "") requireCanSee(caller, user, entered);
}

function answer(caller: Caller, { user = caller.user, permission, scope }: Question): { allowed: boolean } {
  return { allowed: caller.access.can(user, permission, requireOwnScope(caller, scope)) };
}

export function answerCheck(caller: Caller, body: Record<string, unknown>): { allowed: boolean } {
  admit(caller, body);
  return answer(caller, validate(checkBody, body));
}

export const checkRoutes = new Hono<Env>()
  .post("/check", async (c) => c.json(answerCheck(c.var.caller, await readBody(c))))
  .post("/check/batch", async (c) => {
    const [{ caller }, body] = [c.var, await readBody(c)];
    const asked: unknown[] = Array.isArray(body.checks) && body.checks.length <= LIMITS.batch ? body.checks : [];
    for (const question of asked) if (question instanceof Object && !Array.isArray(question)) admit(caller, question);
    return c.json({ results: validate(checkBatchBody, body).checks.map((question) => answer(caller, question)) });
  });
