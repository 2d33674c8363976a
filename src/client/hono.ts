import { type Guards, guardsWith, type Identify } from "./guard.ts";
import type { Access } from "./types.ts";

/** Middleware for Hono. `identify` is given its context. */
export function guards<Permission extends string, Context>(
  access: Access<Permission>,
  identify: Identify<Context>,
): Guards<Permission, (context: Context, next: () => Promise<void>) => Promise<Response | undefined>> {
  return guardsWith(access, identify, (refusalOf) => async (context, next) => {
    const refusal = refusalOf(context);
    if (refusal) return Response.json(refusal.body, { status: refusal.status });
    await next();
    return undefined;
  });
}
