import { readFileSync } from "node:fs";
import type { HttpBindings } from "@hono/node-server";
import { Hono } from "hono";
import { bodyLimit } from "hono/body-limit";
import type { AccessRequests } from "../bot/access-requests.ts";
import { packaged } from "../package.ts";
import { Failure } from "../policy/findings.ts";
import { type LiveCopyOptions, liveCopyOf } from "../reconcile/copies/live-copy.ts";
import type { Target } from "../store/connection/target.ts";
import type { Database } from "../store/database.ts";
import type { Caller } from "./caller.ts";
import { callerOf, type Env } from "./caller.ts";
import { LIMITS, RATES, type Rates } from "./limits.ts";
import { gateOn, originsOn } from "./login.ts";
import { Problem, replyTo, unavailable } from "./problems.ts";
import { auditRoutes } from "./routes/audit.ts";
import { checkRoutes } from "./routes/checks.ts";
import { listRoutes } from "./routes/lists.ts";
import { requestRoutes } from "./routes/requests.ts";
import { userRoutes } from "./routes/users.ts";
import { servedKind } from "./served.ts";
import type { Shortcut } from "./shortcut.ts";
import { checkShortcut } from "./shortcut.ts";

/**
 * The HTTP API, for `serve` and the daemon alike. A call's token makes a `Caller`, who may ask only about their own scopes.
 * Routes answer from one copy of the store in memory. `schemas/openapi.ts` describes them, and checks their input.
 */

interface ApiOptions extends Omit<LiveCopyOptions, "onError"> {
  /** Without it, the routes for access requests give 501. */
  requests?: AccessRequests;
  rates?: Partial<Rates>;
  /** Gets each cause that is kept from the caller. */
  onError?(error: unknown): void;
}

export interface Api {
  app: Hono;
  shortcut: Shortcut;
  /** Whether calls can be answered, as far as the last look at the store tells. */
  isReady(): boolean;
  /** Of the copy, in milliseconds. */
  age(): number | undefined;
  /** Reads the store now. Until a read has worked, every call gets 503. */
  refresh(): Promise<void>;
  /** Leaves the database open. */
  close(): Promise<void>;
}

/** The routes under /v1, and /openapi.json. They never write to the store. */
export function openApi(database: Database, target: Target, options: ApiOptions = {}): Api {
  const { onError = () => {} } = options;
  const rates = { ...RATES, ...options.rates };
  const document = readFileSync(packaged("schemas", "openapi.json"), "utf8");
  const gate = gateOn(database, rates, onError);
  const copy = liveCopyOf(database, target, servedKind(onError), { ...options, onTokenNotice: gate.doubtAll });
  const withOrigin = originsOn(database);

  const confirmed = () => (copy.isInTouch() && copy.current()) || undefined;
  function problemOf(error: unknown): Problem {
    if (error instanceof Problem) return error;
    onError(error);
    return error instanceof Failure ? unavailable() : new Problem("internal", "This is a fault in Grantline.");
  }
  function recallCaller(authorization: string | undefined): (() => Caller) | undefined {
    const served = confirmed();
    const login = served && gate.recall(authorization, served);
    return (
      login &&
      (() => {
        const newest = copy.current();
        if (!newest) throw unavailable();
        return callerOf(login, newest);
      })
    );
  }

  const v1 = new Hono<Env & { Bindings?: HttpBindings }>()
    .use(async (c, next) => {
      await next();
      c.header("cache-control", "no-store");
    })
    .use(async (c, next) => {
      const address = c.env?.incoming?.socket.remoteAddress ?? "";
      const login = await gate.logIn(c.req.header("authorization"), address, confirmed());
      const served = copy.current();
      if (!served) throw unavailable();
      c.set("caller", callerOf(await withOrigin(login, served.state.head.revision), served));
      await next();
    })
    .use(
      bodyLimit({
        maxSize: LIMITS.bodyBytes,
        onError: () => replyTo(new Problem("too-large", `A body holds at most ${LIMITS.bodyBytes} bytes.`)),
      }),
    )
    .route("/", checkRoutes)
    .route("/", userRoutes)
    .route("/", listRoutes)
    .route("/", auditRoutes(database))
    .route("/", requestRoutes(options.requests, rates.accessRequests, onError))
    .all("*", () => replyTo(new Problem("not-found", "There is no such route. See /openapi.json.")))
    .onError((error) => replyTo(problemOf(error)));

  const app = new Hono()
    .get("/openapi.json", (c) => c.body(document, 200, { "content-type": "application/json" }))
    .route("/v1", v1);
  const isReady = () => confirmed() !== undefined;
  return {
    app,
    shortcut: checkShortcut(recallCaller, problemOf),
    isReady,
    age: copy.age,
    refresh: copy.refresh,
    close: copy.close,
  };
}
