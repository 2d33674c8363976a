import { ROUTES } from "#compiled-routes";
import { LIMITS } from "../../schemas/api/limits.ts";
import type { Shape } from "../../schemas/api/routes.ts";
import type { Caller } from "../caller.ts";
import { requireCanSee, requireOwnScope } from "../caller.ts";
import { readBody, validate } from "../input.ts";
import type { Handlers } from "../router.ts";

/** Runs before the question is validated, so that 403 comes before 400. */
function requireMayAsk(caller: Caller, { scope, user }: { scope?: unknown; user?: unknown }): void {
  const entered = requireOwnScope(caller, scope);
  if (typeof user === "string" && user !== "") requireCanSee(caller, user, entered);
}

function answer(caller: Caller, { user = caller.user, permission, scope }: Shape<"Question">): Shape<"Answer"> {
  return { allowed: caller.access.can(user, permission, requireOwnScope(caller, scope)) };
}

export function answerCheck(caller: Caller, body: Record<string, unknown>): Shape<"Answer"> {
  requireMayAsk(caller, body);
  return answer(caller, validate(ROUTES.check.body, body));
}

export const checkHandlers = {
  check: async ({ c, caller }) => answerCheck(caller, await readBody(c)),
  async checkBatch({ c, caller }) {
    const body = await readBody(c);
    const asked: unknown[] = Array.isArray(body.checks) && body.checks.length <= LIMITS.batch ? body.checks : [];
    for (const question of asked)
      if (question instanceof Object && !Array.isArray(question)) requireMayAsk(caller, question);
    return { results: validate(ROUTES.checkBatch.body, body).checks.map((question) => answer(caller, question)) };
  },
} satisfies Partial<Handlers>;
