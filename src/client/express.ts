import { type Guards, guardsWith, type Identify } from "./guard.ts";
import type { Access } from "./types.ts";

interface NodeResponse {
  statusCode: number;
  setHeader(name: string, value: string): unknown;
  end(body: string): unknown;
}

/** Middleware for Express, Connect, and anything else that calls `(request, response, next)`. */
export function guards<Permission extends string, Request>(
  access: Access<Permission>,
  identify: Identify<Request>,
): Guards<Permission, (request: Request, response: NodeResponse, next: () => void) => void> {
  return guardsWith(access, identify, (refusalOf) => (request, response, next) => {
    const refusal = refusalOf(request);
    if (!refusal) return next();
    response.statusCode = refusal.status;
    response.setHeader("content-type", "application/json");
    response.end(JSON.stringify(refusal.body));
  });
}
