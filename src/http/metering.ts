import { setImmediate } from "node:timers";
import type { Context, MiddlewareHandler } from "hono";
import { keyOf } from "../policy/names.ts";
import { askedScope, ROOT, tenantOf } from "../policy/scope.ts";
import type { Meter } from "../reconcile/planner/meter.ts";
import { plannersWith } from "../reconcile/planner/planner.ts";
import { startStopwatch } from "../reconcile/planner/stopwatch.ts";
import type { Planner } from "../reconcile/runtime/plan.ts";
import { LIMITS } from "../schemas/api/limits.ts";
import { oneAtATime } from "../util/queue.ts";
import type { Caller, Env } from "./caller.ts";
import { isOwn, may } from "./caller.ts";
import { type Rates, WORKERS_OF_A_TENANT } from "./limits.ts";
import { createRateLimiter } from "./rate-limiter.ts";

/**
 * One call can cost a thousand times what another does, so counting calls is not enough. The CPU time that a call takes
 * is charged to its user and its tenant, whichever token it came with. Time that it spends waiting is not. A call does
 * its work in turns, each of which is one round of the event loop.
 */

export interface Metering {
  /** The meter for a call about these scopes, with a planner that charges to it. */
  meterFor(caller: Caller, scopes: readonly string[], postponeAfter?: number): Meter & { planner: Planner };
  /** Charges what a handler does before it first waits. For most reads, that is all of it. */
  middleware: MiddlewareHandler<Env>;
}

/**
 * Gives a function that waits until the call has a round of the event loop to itself, and reports how long that round
 * took. Calls take these turns one at a time, so checks are answered between any two.
 */
function createTurnQueue(): (onEnd: (milliseconds: number) => void) => Promise<void> {
  const queued = oneAtATime();
  return (onEnd) =>
    new Promise((begin) => {
      const take = (end: (value?: unknown) => void) => {
        let elapsed: () => number;
        setImmediate(() => {
          elapsed = startStopwatch();
          begin();
        });
        // Between these two immediates, Node runs only the code that was waiting for `begin`.
        setImmediate(() => end(onEnd(elapsed())));
      };
      void queued(() => new Promise(take));
    });
}

/** The scope that a call names, or else the caller's only tenant. */
function scopesOfCall(caller: Caller, written: string | undefined): string[] {
  const named = written !== undefined && written.length <= LIMITS.text ? askedScope(written) : undefined;
  if (named !== undefined && isOwn(caller, named)) return [named];
  const tenants = [...new Set(caller.scopes.map(tenantOf))];
  return tenants.length === 1 ? tenants : [];
}

/** A suspension ignores the tenant's limits: its admin must be able to suspend the users who are exhausting them. */
export function isSuspension({ req }: Context<Env>): boolean {
  return req.method === "PUT" && /\/users\/[^/]+\/suspension$/.test(req.path);
}

export function createMetering(rates: Rates): Metering {
  const [ofUser, ofTenant] = [createRateLimiter(rates.work), createRateLimiter(rates.work * WORKERS_OF_A_TENANT)];
  const [turn, plannerFor] = [createTurnQueue(), plannersWith()];

  function createMeter(caller: Caller, scopes: readonly string[], isUrgent = false): Meter {
    // Only the caller's own tenants pay, so that a stranger cannot use up a tenant's limit by naming it.
    const tenants = [...new Set(scopes.filter((scope) => isOwn(caller, scope)).map(tenantOf))];
    const isPlatform = may(caller, "read", ROOT);
    const payers = tenants.length > 0 ? tenants : [ROOT];
    const accounts = payers
      .filter((tenant) => !(isPlatform && tenant === ROOT))
      // A platform user is not charged to the tenant, so a tenant that is over its limit cannot lock the platform out.
      .map((tenant) => ({ user: keyOf(caller.user, tenant), tenant: isPlatform || tenant === ROOT ? "" : tenant }));

    function charge(milliseconds: number): void {
      for (const { user, tenant } of accounts) {
        // The tenant pays only up to the user's own limit, so that no single user can use up the tenant's.
        const spent = ofUser.spend(user, milliseconds);
        if (tenant) ofTenant.spend(tenant, spent);
      }
    }
    return {
      charge,
      turn: () => turn(charge),
      require() {
        for (const { user, tenant } of accounts) {
          ofUser.left(user);
          if (tenant && !isUrgent) ofTenant.left(tenant);
        }
      },
    };
  }

  return {
    meterFor(caller, scopes, postponeAfter) {
      const meter = createMeter(caller, scopes);
      return { ...meter, planner: plannerFor(meter, postponeAfter) };
    },
    async middleware(c, next) {
      const { caller } = c.var;
      const meter = createMeter(caller, scopesOfCall(caller, c.req.query("scope")), isSuspension(c));
      await meter.turn();
      meter.require();
      c.set("meter", meter);
      await next();
    },
  };
}
