import { Hono } from "hono";
import type { Caller, Env } from "../caller.ts";
import { allowOnly, bodyOf, type Fields, objectOf, optionalTextIn, textIn } from "../input.ts";
import { LIMITS } from "../limits.ts";
import { Problem } from "../problems.ts";

function answer(caller: Caller, question: Fields): { allowed: boolean } {
  const scope = caller.enter(question.scope);
  const user = optionalTextIn(question, "user") ?? caller.login.user;
  caller.requireSightOf(user, scope);
  allowOnly(question, "user", "permission", "scope");
  return { allowed: caller.access.can(user, textIn(question, "permission"), scope) };
}

export const checkRoutes = new Hono<Env>()
  .post("/check", async (c) => c.json(answer(c.var.caller, await bodyOf(c))))
  .post("/check/batch", async (c) => {
    const { caller } = c.var;
    const body = await bodyOf(c);
    if (!Array.isArray(body.checks) || body.checks.length > LIMITS.batch)
      throw new Problem("invalid", `checks must be a list of at most ${LIMITS.batch} questions.`);
    const questions = body.checks.map((question) => objectOf(question, "Each check"));
    for (const { scope } of questions) caller.enter(scope);
    allowOnly(body, "checks");
    return c.json({ results: questions.map((question) => answer(caller, question)) });
  });
