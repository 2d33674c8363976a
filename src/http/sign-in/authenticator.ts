import { type Context, Hono } from "hono";
import type { Database } from "../../store/database.ts";
import type { Login } from "../../store/tokens.ts";
import { CONSOLE, consoleRoutes, pageHeaders } from "../console.ts";
import type { Rates } from "../limits.ts";
import { unauthenticated } from "../problems.ts";
import { createRateLimiter } from "../rate-limiter.ts";
import type { Served, ServedCopy } from "../served.ts";
import { type Identity, InvalidProof } from "./identity.ts";
import { createIssuer } from "./issuer.ts";
import { createLogin } from "./logins.ts";
import { signInRoutes } from "./routes.ts";
import { createSessions } from "./sessions.ts";
import type { SignInSettings } from "./settings.ts";

export interface IdentityAuthenticator {
  /** The console and its sign-in, if they are on. */
  pages: Hono;
  /** Undefined if the call has neither a session nor an access token of the issuer. */
  logIn(c: Context, address: string, served: () => Served): Promise<Login | undefined>;
}

const JWT = /^Bearer +([\w-]+\.[\w-]+\.[\w-]*)$/i;

export function createIdentityAuthenticator(
  database: Database,
  copy: ServedCopy,
  settings: SignInSettings,
  rates: Rates,
  onError: (error: unknown) => void,
): IdentityAuthenticator {
  const issuer = settings.issuer && createIssuer(settings.issuer);
  const sessions = settings.hasConsole ? createSessions(database, copy, settings, onError) : undefined;
  const failures = createRateLimiter(rates.failedLogins);

  async function identityOf(c: Context, address: string): Promise<Identity | undefined> {
    const authorization = c.req.header("authorization");
    if (authorization === undefined) return sessions?.find(c);
    const token = JWT.exec(authorization)?.[1];
    if (token === undefined) return undefined;
    return issuer?.identityIn(token).catch((error) => {
      if (!(error instanceof InvalidProof)) throw error;
      failures.charge(address);
      throw unauthenticated();
    });
  }

  const pages = new Hono();
  if (sessions)
    pages
      .get("/", (c) => c.redirect(CONSOLE))
      .use("/auth/*", pageHeaders)
      .route("/auth", signInRoutes(settings, sessions, issuer, onError))
      .route("/", consoleRoutes(issuer ? "issuer" : "link"));
  return {
    pages,
    async logIn(c, address, served) {
      const identity = await identityOf(c, address);
      const kind = c.req.header("authorization") === undefined ? "session" : "oidc";
      return identity && createLogin(kind, identity, served(), settings);
    },
  };
}
