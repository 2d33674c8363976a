import { readFileSync } from "node:fs";
import type { HttpBindings } from "@hono/node-server";
import { Hono } from "hono";
import type { AccessRequests } from "../bot/access-requests.ts";
import { packaged } from "../package.ts";
import { Failure } from "../policy/findings.ts";
import { keyOf } from "../policy/names.ts";
import { type FollowOptions, followStore } from "../reconcile/cache/follow.ts";
import type { StoreAddress } from "../store/connection/address.ts";
import type { Database } from "../store/database.ts";
import type { Login } from "../store/tokens.ts";
import { limitBody } from "./body-limit.ts";
import type { Caller } from "./caller.ts";
import { type Env, getCaller } from "./caller.ts";
import { type Rates, withDefaultRates } from "./limits.ts";
import { Problem, problemResponse, unavailable } from "./problems.ts";
import { createRateLimiter } from "./rate-limiter.ts";
import { createPullRequests } from "./requests/pull-requests.ts";
import { createRequestHandlers } from "./requests/routes.ts";
import { createRouter, type Handlers } from "./router.ts";
import { createAuditHandlers } from "./routes/audit.ts";
import { createChangeHandlers } from "./routes/changes.ts";
import { checkHandlers } from "./routes/checks.ts";
import { createCommandHandlers } from "./routes/commands.ts";
import { definitionHandlers } from "./routes/definitions.ts";
import { createMeHandlers } from "./routes/me.ts";
import { scopeHandlers } from "./routes/scopes.ts";
import { userHandlers } from "./routes/users.ts";
import type { Served } from "./served.ts";
import { servedKind } from "./served.ts";
import type { Shortcut } from "./shortcut.ts";
import { createCheckShortcut } from "./shortcut.ts";
import { createIdentityAuthenticator } from "./sign-in/authenticator.ts";
import type { SignInSettings } from "./sign-in/settings.ts";
import { ACTOR_HEADER, actOnBehalfOf, parseActorHeader } from "./tokens/acting.ts";
import { createLegacyTokenResolver, createTokenAuthenticator } from "./tokens/authenticator.ts";
import type { WriterOptions } from "./writes/writer.ts";
import { createWriter } from "./writes/writer.ts";

/**
 * The HTTP API, for `serve` and the daemon alike. A call's credential makes a `Caller`, who may ask only about their
 * own scopes. Routes are defined in `schemas/api/`, and `router.ts` joins each to its handler. Reads are answered from
 * a copy of the store in memory, which follows the store's changes.
 */

interface ApiOptions extends Omit<FollowOptions, "onError">, WriterOptions {
  /** Opens pull requests. Without it, only requests that wait in the store can be made. */
  requests?: AccessRequests;
  /** Without it there is no console, and only Grantline's own tokens are accepted. */
  signIn?: SignInSettings;
  rates?: Partial<Rates>;
  /** Receives the errors whose details are hidden from the caller, for the server's log. */
  onError?(error: unknown): void;
}

export interface Api {
  app: Hono;
  shortcut: Shortcut;
  /** Whether calls can be answered, judging by the last attempt to read the store. */
  isReady(): boolean;
  /** Milliseconds since the store last confirmed the copy in memory. */
  age(): number | undefined;
  /** Reads the store now. Until a read has worked, every call gets 503. */
  refresh(): Promise<void>;
  /** Leaves the database open. */
  close(): Promise<void>;
}

/** The routes under /v1, /openapi.json, and the console. They write to the store only with `write`. */
export function openApi(database: Database, address: StoreAddress, options: ApiOptions = {}): Api {
  const { onError = () => {} } = options;
  const rates = withDefaultRates(options.rates);
  const document = readFileSync(packaged("schemas", "openapi.json"), "utf8");
  const kind = servedKind(onError, options.signIn !== undefined);
  const copy = followStore(database, address, kind, {
    ...options,
    onNotice(payload) {
      if (payload === "tokens") tokens.invalidateTokenCache();
      return !writer.isOwnNotice(payload);
    },
  });
  const tokens = createTokenAuthenticator(database, copy, rates, onError);
  const identities = options.signIn && createIdentityAuthenticator(database, copy, options.signIn, rates, onError);
  const resolveLegacyToken = createLegacyTokenResolver(database);
  const calls = createRateLimiter(rates.calls);
  const writer = createWriter(database, copy, rates, { ...options, onError });

  const confirmed = () => (copy.isInTouch() && copy.current()) || undefined;
  function toProblem(error: unknown): Problem {
    if (error instanceof Problem) return error;
    onError(error);
    return error instanceof Failure ? unavailable() : new Problem("internal", "This is a fault in Grantline.");
  }
  function current(): Served {
    const served = copy.current();
    if (!served) throw unavailable();
    return served;
  }

  function findCachedCaller(authorization: string | undefined): (() => Caller) | undefined {
    const served = confirmed();
    const login = served && tokens.findCached(authorization, served, calls.charge);
    return login && (() => getCaller(login, current()));
  }

  /** Each user that an application acts for has a rate limit of their own, so that one cannot use up the application's. */
  function chargedToActor(login: Login, callerNow: () => Caller): Caller {
    let payer = login.user;
    try {
      const caller = callerNow();
      // Users that the store does not know share one limit, or made-up names would get round it.
      payer = keyOf(login.user, caller.scopes.length > 0 ? caller.user : "");
      return caller;
    } finally {
      calls.charge(payer);
    }
  }

  const pullRequests = options.requests && createPullRequests(options.requests, rates.accessRequests, onError);
  const { check, checkBatch, ...metered }: Handlers = {
    ...checkHandlers,
    ...createMeHandlers(writer, pullRequests !== undefined),
    ...userHandlers,
    ...definitionHandlers,
    ...scopeHandlers,
    ...createChangeHandlers(writer),
    ...createCommandHandlers(writer),
    ...createAuditHandlers(database),
    ...createRequestHandlers(writer, pullRequests),
  };

  const v1 = new Hono<Env & { Bindings?: HttpBindings }>()
    .use(async (c, next) => {
      await next();
      c.res.headers.set("cache-control", "no-store");
    })
    .use(async (c, next) => {
      const address = c.env?.incoming?.socket.remoteAddress ?? "";
      const actor = c.req.header(ACTOR_HEADER);
      const charge = actor === undefined ? calls.charge : () => {};
      const signedIn = await identities?.logIn(c, address, current);
      if (signedIn) charge(signedIn.user);
      const found = signedIn ?? (await tokens.logIn(c.req.header("authorization"), address, confirmed(), charge));
      const login = await resolveLegacyToken(found, current().state.head.revision);
      const callerNow = () => {
        const own = getCaller(login, current());
        return actor === undefined ? own : actOnBehalfOf(own, parseActorHeader(actor));
      };
      c.set("caller", actor === undefined ? callerNow() : chargedToActor(login, callerNow));
      c.set("refreshCaller", () => copy.refresh().then(callerNow));
      await next();
    })
    .use(limitBody)
    .route("/", createRouter({ check, checkBatch }, writer))
    // This comes after the checks, so that those are answered even when their tenant has used up its CPU time.
    .use(writer.metering.middleware)
    .route("/", createRouter(metered, writer))
    .all("*", () => problemResponse(new Problem("not-found", "There is no such route. See /openapi.json.")))
    .onError((error) => problemResponse(toProblem(error)));

  const app = new Hono()
    .get("/openapi.json", (c) => c.body(document, 200, { "content-type": "application/json" }))
    .route("/v1", v1);
  if (identities) app.route("/", identities.pages);
  const isReady = () => confirmed() !== undefined;
  return {
    app,
    shortcut: createCheckShortcut(findCachedCaller, toProblem),
    isReady,
    age: copy.age,
    refresh: copy.refresh,
    close: copy.close,
  };
}
