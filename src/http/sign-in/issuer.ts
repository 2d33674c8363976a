import { hash } from "node:crypto";
import { createRemoteJWKSet, errors, type JWTPayload, jwtVerify } from "jose";
import * as oidc from "openid-client";
import { Failure } from "../../policy/findings.ts";
import { type Identity, InvalidProof, userFromClaims } from "./identity.ts";
import type { IssuerSettings } from "./settings.ts";

/** Kept in a cookie during a sign-in, and checked on the way back, so that nobody can substitute another person's sign-in. */
export interface Attempt {
  state: string;
  nonce: string;
  verifier: string;
}

/** Each throws `InvalidProof` for a bad proof, and a `Failure` if the issuer cannot be asked. */
export interface Issuer {
  start(redirectUri: string): Promise<{ url: URL; attempt: Attempt }>;
  /** The user that the issuer has sent back to this URL. */
  finish(url: URL, attempt: Attempt): Promise<string>;
  identityIn(accessToken: string): Promise<Identity>;
}

/** In seconds. */
const [TIMEOUT, CLOCK_SKEW] = [10, 30];
/** How long a failure to reach the issuer is remembered, in milliseconds, so that callers cannot flood it with retries. */
const RETRY_AFTER = 2000;

const SCOPE_OF_CLAIM: Record<string, string> = { sub: "openid", email: "openid email", phone_number: "openid phone" };

function causeOf(error: unknown): string {
  const { message, cause, error: code } = error as Error & { error?: string };
  return [message, cause instanceof Error ? cause.message : code].filter(Boolean).join(": ");
}

function unreachable({ url }: IssuerSettings, error: unknown): Failure {
  return new Failure(`The issuer ${url} could not be used (${causeOf(error)}). Check --oidc-issuer, and the network.`);
}

async function discover(settings: IssuerSettings) {
  const { url, clientId = "grantline", clientSecret } = settings;
  // The settings allow plain HTTP only on this machine.
  const execute = [oidc.enableNonRepudiationChecks, ...(url.startsWith("http:") ? [oidc.allowInsecureRequests] : [])];
  const authentication: oidc.ClientAuth = (server, ...rest) => {
    const takesBasic = server.token_endpoint_auth_methods_supported?.includes("client_secret_basic") ?? true;
    const method = takesBasic ? oidc.ClientSecretBasic : oidc.ClientSecretPost;
    return (clientSecret === undefined ? oidc.None() : method(clientSecret))(server, ...rest);
  };
  const config = await oidc.discovery(new URL(url), clientId, {}, authentication, { execute, timeout: TIMEOUT });
  const { issuer, jwks_uri: keysAt = "" } = config.serverMetadata();
  if (url.startsWith("https:") && !keysAt.startsWith("https:")) throw new Error("its keys are not served over HTTPS");
  return { config, issuer, keys: createRemoteJWKSet(new URL(keysAt), { timeoutDuration: TIMEOUT * 1000 }) };
}

function scopesOf({ scope, scp }: JWTPayload): unknown[] {
  const granted = scope ?? scp;
  return typeof granted === "string" ? granted.split(" ") : Array.isArray(granted) ? granted : [];
}

function isAboutToken(error: unknown): boolean {
  const isOfKeys = error instanceof errors.JWKSTimeout || error instanceof errors.JWKSInvalid;
  return error instanceof errors.JOSEError && !isOfKeys && error.code !== errors.JOSEError.code;
}

/** Discovery waits until the issuer is first needed, so that the server can start while the issuer is down. */
export function createIssuer(settings: IssuerSettings): Issuer {
  const { userClaim, audience, writeScope } = settings;
  let known: ReturnType<typeof discover> | undefined;
  function discovered() {
    known ??= discover(settings).catch((error) => {
      setTimeout(() => {
        known = undefined;
      }, RETRY_AFTER).unref();
      throw unreachable(settings, error);
    });
    return known;
  }

  return {
    async start(redirectUri) {
      const attempt = { state: oidc.randomState(), nonce: oidc.randomNonce(), verifier: oidc.randomPKCECodeVerifier() };
      const url = oidc.buildAuthorizationUrl((await discovered()).config, {
        redirect_uri: redirectUri,
        scope: SCOPE_OF_CLAIM[userClaim] ?? "openid profile",
        state: attempt.state,
        nonce: attempt.nonce,
        code_challenge: await oidc.calculatePKCECodeChallenge(attempt.verifier),
        code_challenge_method: "S256",
      });
      return { url, attempt };
    },

    async finish(url, { state, nonce, verifier }) {
      const { config } = await discovered();
      try {
        const checks = { expectedState: state, expectedNonce: nonce, pkceCodeVerifier: verifier };
        const tokens = await oidc.authorizationCodeGrant(config, url, checks);
        const claims = tokens.claims() as oidc.IDToken;
        // Some issuers put only `sub` in the ID token, and give the other claims at the UserInfo endpoint.
        const full = userClaim in claims ? claims : await oidc.fetchUserInfo(config, tokens.access_token, claims.sub);
        return userFromClaims(full, userClaim);
      } catch (error) {
        if (error instanceof InvalidProof) throw error;
        if (error instanceof TypeError || (error as { code?: string }).code === "OAUTH_TIMEOUT")
          throw unreachable(settings, error);
        throw new InvalidProof("The issuer's answer was not accepted.", { cause: causeOf(error) });
      }
    },

    async identityIn(token) {
      if (audience === undefined) throw new InvalidProof("This server takes no access tokens.");
      const { issuer, keys } = await discovered();
      const checks = { issuer, audience, requiredClaims: ["exp", "iat"], clockTolerance: CLOCK_SKEW };
      const { payload } = await jwtVerify(token, keys, checks).catch((error) => {
        throw isAboutToken(error) ? new InvalidProof(error.message) : unreachable(settings, error);
      });
      const [issued, expires] = [Number(payload.iat) * 1000, Number(payload.exp) * 1000];
      // A token dated in the future is refused: it would seem newer than a suspension, and so survive it.
      if (expires <= Date.now() || issued > Date.now() + CLOCK_SKEW * 1000)
        throw new InvalidProof("It is not valid now.");
      if (payload.cnf !== undefined) throw new InvalidProof("It is bound to a key, and is no bearer token.");
      const write = writeScope !== undefined && scopesOf(payload).includes(writeScope);
      return {
        id: hash("sha256", token).slice(0, 12),
        user: userFromClaims(payload, userClaim),
        issued,
        expires,
        write,
      };
    },
  };
}
