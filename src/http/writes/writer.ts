import { randomUUID } from "node:crypto";
import type { Context } from "hono";
import type { People } from "../../authority/people.ts";
import { Failure, Misnamed } from "../../policy/findings.ts";
import { keyOf } from "../../policy/names.ts";
import { RequestRefused } from "../../policy/requests.ts";
import { ROOT, tenantOf } from "../../policy/scope.ts";
import type { FollowedCache } from "../../reconcile/cache/follow.ts";
import { TargetFailure } from "../../reconcile/targets/failures.ts";
import { logRefusal } from "../../reconcile/transact/log-refusal.ts";
import type { WriteOptions } from "../../reconcile/transact/options.ts";
import type { Plan } from "../../schemas/plan.ts";
import type { Database } from "../../store/database.ts";
import { Abandoned } from "../../store/transactions/locks.ts";
import { type Caller, type Env, may } from "../caller.ts";
import type { Rates } from "../limits.ts";
import { WRITERS_OF_A_TENANT } from "../limits.ts";
import { createMetering, isSuspension, type Metering } from "../metering.ts";
import { Problem } from "../problems.ts";
import { createRateLimiter } from "../rate-limiter.ts";
import type { Served } from "../served.ts";
import { confirmCaller, isAbandoned } from "./confirm-caller.ts";
import { includingCommits } from "./own-commits.ts";

/** What every route that changes something goes through. The judging itself is the engine's. */

export interface WriterOptions extends Pick<WriteOptions, "afterWrite"> {
  /** Without it the server only reads. */
  write?: boolean;
}

export interface Writer {
  database: Database;
  metering: Metering;
  /** Whether both the server and the token may write. */
  isOpenTo(caller: Caller): boolean;
  requireOpenTo(caller: Caller): void;
  /** Charges the call to the tenants, and runs the work. Once it has ended, this server answers from what it wrote. */
  run<T>(
    c: Context<Env>,
    caller: Caller,
    scopes: string[],
    work: (options: WriteOptions) => Promise<T>,
    /** The way out to name if a target cannot be written. */
    targetHint?: string,
  ): Promise<T>;
  /** Runs the work for the server's own sake, at nobody's expense. */
  tidy(work: (options: WriteOptions) => Promise<void>): Promise<void>;
  /** Logs the refusal of a call that never came before the engine. */
  logRefusal(caller: Caller, plan: Plan, dryRun?: boolean): Promise<void>;
  /** Whether a notification is of one of this server's own writes, which its cache has already. */
  isOwnNotice(payload: string): boolean;
}

/** In seconds. Someone is waiting for the reply. */
const LOCK_TIMEOUT = 10;

/** In milliseconds. A plan that takes longer is finished without the locks, which the platform may be waiting for. */
const LOCKED_PLANNING = 1000;

/** An application has the refusals of this many of its users logged in full. */
const ACTORS_LOGGED = 60;

export function createWriter(
  database: Database,
  cache: FollowedCache<Served | null>,
  rates: Rates,
  { write = false, afterWrite, onError }: WriterOptions & { onError(error: unknown): void },
): Writer {
  const id = randomUUID();
  const afterCommit = includingCommits(cache, onError);
  const metering = createMetering(rates);
  const [ofUser, ofTenant] = [createRateLimiter(rates.writes), createRateLimiter(rates.writes * WRITERS_OF_A_TENANT)];
  const [refusals, refusalsOfToken] = [
    createRateLimiter(rates.loggedRefusals),
    createRateLimiter(rates.loggedRefusals * ACTORS_LOGGED),
  ];
  // An issuer may vouch for any number of strangers, so all whom the store does not know share one allowance.
  const mayLogRefusalOf = (caller: Caller) =>
    refusals.take(caller.scopes.length > 0 ? caller.user : "") && refusalsOfToken.take(caller.login.user);

  function optionsFor(caller?: Caller): WriteOptions {
    return {
      lockTimeout: LOCK_TIMEOUT,
      afterWrite,
      server: {
        id,
        cache,
        afterCommit,
        token: caller?.login.kind === "stored" ? caller.login.id : undefined,
        confirmCaller: (state, token) => caller && confirmCaller(caller, state, token),
        mayLogRefusal: () => caller !== undefined && mayLogRefusalOf(caller),
      },
    };
  }

  function failed(error: unknown, targetHint?: string): never {
    if (error instanceof RequestRefused) throw new Problem("refused", error.message);
    if (!(error instanceof Failure) || error instanceof Misnamed) throw error;
    // The cause may name the application's tables, or another tenant's transaction.
    if (!(error instanceof Abandoned)) onError(error);
    const message = "The change could not be written. The server's log has the cause. It is safe to send it again.";
    const hint = error instanceof TargetFailure && targetHint ? ` ${targetHint}` : "";
    throw new Problem("unavailable", message + hint, { "retry-after": "5" });
  }

  return {
    database,
    metering,
    isOpenTo: ({ login }) => write && login.write === true,
    requireOpenTo({ login }) {
      if (!write) throw new Problem("read-only", "This server only reads. Start it with --write.");
      if (!login.write) throw new Problem("read-only", "This token only reads. Use one that was made to write.");
    },
    async run(c, caller, scopes, work, targetHint) {
      const tenants = [...new Set(scopes.map(tenantOf))];
      for (const tenant of tenants) ofUser.charge(keyOf(caller.user, tenant));
      // As with CPU time, a tenant that is over its limit holds up neither the platform nor a suspension.
      const isExempt = may(caller, "read", ROOT) || isSuspension(c);
      for (const tenant of isExempt ? [] : tenants) ofTenant.charge(tenant);
      const { planner, turn } = metering.meterFor(caller, scopes, LOCKED_PLANNING);
      const result = await work({ ...optionsFor(caller), planner, isAbandoned: () => isAbandoned(c) }).catch((error) =>
        failed(error, targetHint),
      );
      await turn();
      return result;
    },
    async tidy(work) {
      if (write) await work(optionsFor()).catch(onError);
    },
    async logRefusal(caller, plan, dryRun) {
      if (dryRun || !mayLogRefusalOf(caller)) return;
      const { server, ...options } = optionsFor(caller);
      const request = {
        ...options,
        server: server && { ...server, mayLogRefusal: () => true },
        people: callerAsAuthor(caller),
      };
      await logRefusal(database, plan, request).catch(onError);
    },
    isOwnNotice: (payload) => payload.endsWith(id),
  };
}

export function callerAsAuthor({ person }: Caller): People {
  return { author: person, approvers: [] };
}
