import { Hono } from "hono";
import { listRequestsQuery, requestAccessBody } from "#input-validators";
import { makersOf } from "../../authority/token-limits.ts";
import type { AccessRequests } from "../../bot/access-requests.ts";
import { Failure } from "../../policy/findings.ts";
import { isWithin } from "../../policy/scope.ts";
import { parseDuration } from "../../policy/time.ts";
import { RequestRefused } from "../../reconcile/edits/access-request.ts";
import type { Caller, Env } from "../caller.ts";
import { bodyOf, checked } from "../input.ts";
import { pageOf } from "../paging.ts";
import { Problem } from "../problems.ts";
import { allowanceOf } from "../rate.ts";

export function requestRoutes(
  requests: AccessRequests | undefined,
  perMinute: number,
  onError: (error: unknown) => void,
): Hono<Env> {
  const allowance = allowanceOf(perMinute);

  async function withRequests<T>({ login }: Caller, work: (requests: AccessRequests) => Promise<T>): Promise<T> {
    if (!requests) throw new Problem("not-configured", "This server has no GitHub repository to open requests in.");
    allowance.charge(login.user);
    return work(requests).catch((error) => {
      if (error instanceof RequestRefused) throw new Problem("refused", error.message);
      if (!(error instanceof Failure)) throw error;
      // The cause may name files and people of other tenants.
      onError(error);
      throw new Problem("upstream", "The policy's repository could not be used. The server's log has the cause.");
    });
  }

  return new Hono<Env>()
    .get("/requests", async (c) => {
      const { caller } = c.var;
      const scope = caller.enter(c.req.query("scope"));
      checked(listRequestsQuery, c.req.query());
      const shown = (await withRequests(caller, ({ pending }) => pending())).filter(
        (request) =>
          isWithin(request.scope, scope) && (request.user === caller.login.user || caller.may("read", request.scope)),
      );
      // Padded, so that the cursors sort as the numbers do.
      const byCursor = new Map(shown.map((request) => [String(request.number).padStart(10, "0"), request]));
      return c.json(pageOf(c.req.query(), byCursor.keys(), (cursor) => byCursor.get(cursor)));
    })
    .post("/requests", async (c) => {
      const { caller } = c.var;
      const body = await bodyOf(c);
      const scope = caller.enter(body.scope);
      const { role, reason, for: length } = checked(requestAccessBody, body);
      const duration = parseDuration(length);
      if (duration === undefined)
        throw new Problem("invalid", "for must be a whole number and m, h or d, such as 30d.");
      const roleRequest = { user: caller.login.user, role, scope, reason, duration, makers: makersOf(caller.login) };
      const { request, isNew } = await withRequests(caller, ({ ask }) => ask(roleRequest));
      return c.json(request, isNew ? 201 : 200);
    });
}
