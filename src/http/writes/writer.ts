import type { People } from "../../authority/people.ts";
import { Failure, Misnamed } from "../../policy/findings.ts";
import { keyOf } from "../../policy/names.ts";
import { RequestRefused } from "../../policy/requests.ts";
import { tenantOf } from "../../policy/scope.ts";
import type { LiveCopy } from "../../reconcile/copies/live-copy.ts";
import type { Desk } from "../../reconcile/desk.ts";
import { logRefusalAt } from "../../reconcile/runtime/change.ts";
import type { Writing } from "../../reconcile/targets/after-write.ts";
import type { Plan } from "../../schemas/plan.ts";
import type { Database } from "../../store/database.ts";
import type { Caller } from "../caller.ts";
import type { Rates } from "../limits.ts";
import { WRITERS_OF_A_TENANT } from "../limits.ts";
import { Problem } from "../problems.ts";
import { allowanceOf } from "../rate.ts";
import type { Served } from "../served.ts";
import { desksOn } from "./desk.ts";
import { type Work, workAt } from "./work.ts";
/** What every route that changes something goes through. The judging itself is the engine's. */

export interface WriteOptions extends Pick<Writing, "afterWrite"> {
  /** Without it the server only reads. */
  write?: boolean;
}

export interface Writer {
  database: Database;
  work: Work;
  /** Whether both the server and the token may write. */
  isOpenTo(caller: Caller): boolean;
  requireOpenTo(caller: Caller): void;
  /** Charges the call to the tenants, and runs the work. Once it has ended, this server answers from what it wrote. */
  run<T>(caller: Caller, scopes: string[], work: (desk: Desk, writing: Writing) => Promise<T>): Promise<T>;
  /** Runs the work for the server's own sake, at nobody's expense. */
  tidy(work: (desk: Desk, writing: Writing) => Promise<void>): Promise<void>;
  /** Logs the refusal of a call that never came before the engine. */
  logRefusal(caller: Caller, plan: Plan, dryRun?: boolean): Promise<void>;
}

/** In seconds. Someone is waiting for the reply. */
const LOCK_TIMEOUT = 10;

/** An application has the refusals of this many of its users logged in full. */
const ACTORS_LOGGED = 60;

export function writerOn(
  database: Database,
  copy: LiveCopy<Served | null>,
  rates: Rates,
  { write = false, afterWrite, onError }: WriteOptions & { onError(error: unknown): void },
): Writer {
  const deskFor = desksOn(database, copy);
  const cpu = workAt(rates);
  const writing = { lockTimeout: LOCK_TIMEOUT, afterWrite };
  const [ofUser, ofTenant] = [allowanceOf(rates.writes), allowanceOf(rates.writes * WRITERS_OF_A_TENANT)];
  const [refusals, refusalsOfToken] = [
    allowanceOf(rates.loggedRefusals),
    allowanceOf(rates.loggedRefusals * ACTORS_LOGGED),
  ];
  // An issuer may vouch for any number of strangers, so all whom the store does not know share one allowance.
  const deskOf = (caller: Caller) =>
    deskFor(
      () => refusals.take(caller.scopes.length > 0 ? caller.user : "") && refusalsOfToken.take(caller.login.user),
      caller,
    );

  function failed(error: unknown): never {
    if (error instanceof RequestRefused) throw new Problem("refused", error.message);
    if (!(error instanceof Failure) || error instanceof Misnamed) throw error;
    // The cause may name the application's tables, or another tenant's transaction.
    onError(error);
    const message = "The change could not be written. The server's log has the cause. It is safe to send it again.";
    throw new Problem("unavailable", message, { "retry-after": "5" });
  }

  return {
    database,
    work: cpu,
    isOpenTo: ({ login }) => write && login.write === true,
    requireOpenTo({ login }) {
      if (!write) throw new Problem("read-only", "This server only reads. Start it with --write.");
      if (!login.write) throw new Problem("read-only", "This token only reads. Use one that was made to write.");
    },
    async run(caller, scopes, work) {
      const tenants = [...new Set(scopes.map(tenantOf))];
      for (const tenant of tenants) ofUser.charge(keyOf(caller.user, tenant));
      for (const tenant of tenants) ofTenant.charge(tenant);
      const { planner, turn } = cpu.of(caller, scopes);
      const result = await work(deskOf(caller), { ...writing, planner }).catch(failed);
      await copy.refresh().catch(onError);
      await turn();
      return result;
    },
    async tidy(work) {
      if (write)
        await work(
          deskFor(() => false),
          writing,
        ).catch(onError);
    },
    logRefusal: (caller, plan, dryRun) =>
      logRefusalAt(deskOf(caller), plan, { ...writing, dryRun, people: alone(caller) }).catch(onError),
  };
}

export function alone({ person }: Caller): People {
  return { author: person, approvers: [] };
}
