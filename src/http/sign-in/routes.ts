import { hash, timingSafeEqual } from "node:crypto";
import { type Context, Hono } from "hono";
import { Failure } from "../../policy/findings.ts";
import { CONSOLE, failurePage } from "../console.ts";
import { Problem, problemResponse } from "../problems.ts";
import { createEncryptedCookie, originOf } from "./cookies.ts";
import { InvalidProof } from "./identity.ts";
import type { Attempt, Issuer } from "./issuer.ts";
import type { Sessions } from "./sessions.ts";
import type { SignInSettings } from "./settings.ts";

/** How a browser gets a session, and ends it. These are pages, and no part of the API. */

const ATTEMPT_LIFE = 10 * 60_000;
/** The address to return to has to fit in a cookie. */
const LONGEST_ADDRESS = 2000;

/** Where to go after signing in. It must be a page of the console, so that a sign-in link cannot redirect to another site. */
function destinationOf(asked: string, origin: string): string {
  const url = URL.canParse(asked, origin) ? new URL(asked, origin) : undefined;
  if (url?.origin !== origin || !url.pathname.startsWith(CONSOLE) || url.href.length > LONGEST_ADDRESS)
    throw new InvalidProof("This link leads to somewhere that is not the console.");
  return url.pathname + url.search;
}

function issuerRoutes(settings: SignInSettings, sessions: Sessions, issuer: Issuer): Hono {
  const cookie = createEncryptedCookie<Attempt & { to: string }>(settings, "sign-in");
  const callbackOf = (c: Context) => `${originOf(c, settings)}/auth/callback`;
  return new Hono()
    .get("/sign-in", async (c) => {
      const to = destinationOf(c.req.query("to") ?? CONSOLE, originOf(c, settings));
      const { url, attempt } = await issuer.start(callbackOf(c));
      await cookie.write(c, { ...attempt, to }, Date.now() + ATTEMPT_LIFE);
      return c.redirect(url.href, 303);
    })
    .get("/callback", async (c) => {
      const attempt = await cookie.read(c);
      if (!attempt) throw new InvalidProof("This sign-in was not started in this browser, or took over ten minutes.");
      const user = await issuer.finish(new URL(callbackOf(c) + new URL(c.req.url).search), attempt);
      cookie.clear(c);
      await sessions.start(c, user);
      return c.redirect(attempt.to, 303);
    });
}

function linkRoutes({ user, key }: NonNullable<SignInSettings["link"]>, sessions: Sessions): Hono {
  const digestOf = (text: string) => hash("sha256", text, "buffer");
  let isUsed = false;
  return new Hono().get("/link", async (c) => {
    if (isUsed || !timingSafeEqual(digestOf(c.req.query("key") ?? ""), digestOf(key)))
      throw new InvalidProof("This link signs in only once. Run grantline console again for a new one.");
    // A link preview or a scanner sends HEAD, and must not use the link up.
    if (c.req.method === "HEAD") return c.body(null);
    isUsed = true;
    await sessions.start(c, user);
    return c.redirect(CONSOLE, 303);
  });
}

export function signInRoutes(
  settings: SignInSettings,
  sessions: Sessions,
  issuer: Issuer | undefined,
  onError: (error: unknown) => void,
): Hono {
  const routes = new Hono()
    .use(async (c, next) => {
      await next();
      c.header("cache-control", "no-store");
    })
    .post("/sign-out", async (c) => {
      await sessions.end(c);
      return c.body(null, 204);
    });
  if (issuer) routes.route("/", issuerRoutes(settings, sessions, issuer));
  if (settings.link) routes.route("/", linkRoutes(settings.link, sessions));
  return routes.onError((error, c) => {
    if (error instanceof Problem) return problemResponse(error);
    if (!(error instanceof InvalidProof)) {
      onError(error);
      return c.html(failurePage("Signing in is not possible just now. The server's log has the cause."), 503);
    }
    if (error.cause) onError(new Failure(`A sign-in was refused: ${error.cause}`));
    return c.html(failurePage(error.message), 400);
  });
}
