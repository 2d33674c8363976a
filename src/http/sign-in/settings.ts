import { randomBytes } from "node:crypto";
import { Failure } from "../../policy/findings.ts";
import { DAY } from "../../policy/time.ts";

/**
 * People and applications can sign in without a Grantline token. Their identity is proved by an OpenID Connect issuer
 * (`issuer.ts`), or by a link that the command line printed. A browser keeps it in an encrypted cookie (`cookies.ts`,
 * `routes.ts`). `authenticator.ts` makes a `Login` of it, which is then treated like that of any token.
 */

export interface SignInFlags {
  console?: boolean;
  publicUrl?: string;
  sessionFor?: number;
  oidcIssuer?: string;
  oidcClientId?: string;
  oidcUserClaim?: string;
  oidcAudience?: string;
  oidcWriteScope?: string;
}

export interface IssuerSettings {
  url: string;
  clientId?: string;
  clientSecret?: string;
  userClaim: string;
  /** Without it, no access token is accepted. */
  audience?: string;
  /** Without it, no access token may write. */
  writeScope?: string;
}

export interface SignInSettings {
  hasConsole: boolean;
  /** Encrypts cookies and cursors. */
  secret: string;
  /** In milliseconds. */
  sessionFor: number;
  /** Where browsers reach the server. Without it, only on this machine. */
  origin?: string;
  issuer?: IssuerSettings;
  /** Signs this user in, once. */
  link?: { user: string; key: string };
}

const HOUR = 3_600_000;
const [USUAL_SESSION, LONGEST_SESSION] = [8 * HOUR, 30 * DAY];
const SHORTEST_SECRET = 32;

const randomKey = () => randomBytes(32).toString("base64url");

export function isLoopback(host: string): boolean {
  return /^(localhost|127(\.\d+){3}|::1|\[::1\])$/.test(host);
}

function safeUrl(text: string, flag: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  const isSafe = url?.protocol === "https:" || (url?.protocol === "http:" && isLoopback(url.hostname));
  if (url && isSafe && !url.username && !url.password && !url.search && !url.hash) return url;
  throw new Failure(`${flag} must be an https:// URL with no query or credentials. Only this machine may use http://.`);
}

function originOf({ publicUrl, host }: SignInFlags & { host: string }): string | undefined {
  if (publicUrl === undefined && isLoopback(host)) return undefined;
  if (publicUrl === undefined)
    throw new Failure("On this --host, --console needs --public-url: the https:// address that people will open.");
  const url = safeUrl(publicUrl, "--public-url");
  if (url.pathname === "/") return url.origin;
  throw new Failure("--public-url must have no path. Give the console a host name of its own.");
}

function checkFlagsAgree(flags: SignInFlags): void {
  const [hasIssuer, hasAudience] = [flags.oidcIssuer !== undefined, flags.oidcAudience !== undefined];
  const needs: [given: unknown, isMet: unknown, message: string][] = [
    [
      flags.console,
      hasIssuer && flags.oidcClientId,
      "--console needs --oidc-issuer and --oidc-client-id. To try it without, run grantline console --actor USER.",
    ],
    [flags.oidcAudience ?? flags.oidcUserClaim, hasIssuer, "--oidc-audience and --oidc-user-claim need --oidc-issuer."],
    [
      flags.oidcIssuer,
      flags.console || hasAudience,
      "--oidc-issuer does nothing by itself. Add --console, or --oidc-audience.",
    ],
    [flags.oidcWriteScope, hasAudience, "--oidc-write-scope is for access tokens, so it needs --oidc-audience."],
    [
      flags.oidcClientId ?? flags.publicUrl ?? flags.sessionFor,
      flags.console,
      "--oidc-client-id, --public-url and --session-for need --console.",
    ],
    [
      flags.oidcAudience,
      flags.oidcAudience !== flags.oidcClientId,
      "--oidc-audience must differ from --oidc-client-id, or an ID token would pass for an access token.",
    ],
    [flags.sessionFor, (flags.sessionFor ?? 0) <= LONGEST_SESSION, "--session-for can be at most 30d."],
  ];
  const unmet = needs.find(([given, isMet]) => given !== undefined && given !== false && !isMet);
  if (unmet) throw new Failure(unmet[2]);
}

function secretFor(flags: SignInFlags, given = ""): string {
  if (given.length >= SHORTEST_SECRET) return given;
  if (!flags.console && given === "") return randomKey();
  throw new Failure(
    `Set GRANTLINE_SESSION_SECRET to at least ${SHORTEST_SECRET} random characters, the same for every copy: openssl rand -base64 32 makes some.`,
  );
}

/** Undefined if only Grantline's own tokens are to be accepted. */
export function signInFrom(flags: SignInFlags & { host: string }, env: NodeJS.ProcessEnv): SignInSettings | undefined {
  checkFlagsAgree(flags);
  if (flags.oidcIssuer === undefined) return undefined;
  safeUrl(flags.oidcIssuer, "--oidc-issuer");
  return {
    hasConsole: flags.console === true,
    secret: secretFor(flags, env.GRANTLINE_SESSION_SECRET?.trim()),
    sessionFor: flags.sessionFor ?? USUAL_SESSION,
    origin: flags.console ? originOf(flags) : undefined,
    issuer: {
      url: flags.oidcIssuer,
      clientId: flags.oidcClientId,
      clientSecret: env.GRANTLINE_OIDC_CLIENT_SECRET?.trim() || undefined,
      userClaim: flags.oidcUserClaim ?? "sub",
      audience: flags.oidcAudience,
      writeScope: flags.oidcWriteScope,
    },
  };
}

/** For `grantline console`. The secret is random and never stored, so the sessions end with the process. */
export function signInByLink(user: string): SignInSettings {
  return { hasConsole: true, secret: randomKey(), sessionFor: USUAL_SESSION, link: { user, key: randomKey() } };
}

export function secretsOfSignIn(settings: SignInSettings | undefined): string[] {
  return [settings?.secret, settings?.issuer?.clientSecret].filter((secret) => secret !== undefined);
}
