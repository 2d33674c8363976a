// A real OpenID Connect provider on this machine. It signs in whoever is typed into its form.
import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { decodeJwt, exportJWK, generateKeyPair, SignJWT } from "jose";
import Provider from "oidc-provider";
import { onTestFinished } from "vitest";

export const AUDIENCE = "https://access.example";
export const SECRETS = {
  GRANTLINE_SESSION_SECRET: "the-session-secret-".repeat(2),
  GRANTLINE_OIDC_CLIENT_SECRET: "the-client-secret",
};

const [OWN, OTHER] = await Promise.all([1, 2].map(() => generateKeyPair("RS256", { extractable: true })));
export const OTHER_KEY = OTHER.privateKey;

const FORM =
  '<!doctype html><title>Sign in</title><form method="post"><label>Account <input name="account"></label><button>Continue</button></form>';

async function configurationFor(origins) {
  const client_secret = SECRETS.GRANTLINE_OIDC_CLIENT_SECRET;
  const lives = ["AccessToken", "ClientCredentials", "Grant", "IdToken", "Interaction", "Session"];
  return {
    clients: [
      { client_id: "console", client_secret, redirect_uris: origins.map((origin) => `${origin}/auth/callback`) },
      { client_id: "app", client_secret, grant_types: ["client_credentials"], response_types: [], redirect_uris: [] },
    ],
    jwks: { keys: [{ ...(await exportJWK(OWN.privateKey)), kid: "own" }] },
    cookies: { keys: ["for-tests"] },
    pkce: { required: () => true },
    claims: { openid: ["sub"], email: ["email", "email_verified"] },
    ttl: Object.fromEntries(lives.map((kind) => [kind, 600])),
    findAccount: (_, sub) => ({
      accountId: sub,
      claims: () => ({ sub, email: "ada@acme.example", email_verified: sub !== "mallory" }),
    }),
    features: {
      devInteractions: { enabled: false },
      clientCredentials: { enabled: true },
      resourceIndicators: {
        getResourceServerInfo: (_, audience) => ({ audience, scope: "access:write", accessTokenFormat: "jwt" }),
      },
    },
  };
}

async function interact(provider, request, response) {
  if (request.method === "GET") return response.writeHead(200, { "content-type": "text/html" }).end(FORM);
  const accountId = new URLSearchParams(await text(request)).get("account");
  const grant = new provider.Grant({ accountId, clientId: "console" });
  grant.addOIDCScope("openid email");
  await provider.interactionFinished(request, response, {
    login: { accountId },
    consent: { grantId: await grant.save() },
  });
}

/** Its address is known at once. It answers once `serve` has been told the consoles' addresses. */
export async function startIssuer() {
  const server = createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  // Under another name than the console, so that a browser takes the way back for one between two sites.
  const url = `http://localhost:${server.address().port}`;
  const sign = (claims, key = OWN.privateKey) =>
    new SignJWT(claims).setProtectedHeader({ alg: "RS256", kid: "own" }).sign(key);
  const issuer = {
    url,
    /** Set it to { claims, key } to have ID tokens altered. */
    forgery: undefined,
    stop: () => server.close().closeAllConnections(),
    async serve(...origins) {
      const provider = new Provider(url, await configurationFor(origins));
      provider.use(async (context, next) => {
        await next();
        const { body } = context;
        if (body?.id_token && issuer.forgery)
          body.id_token = await sign({ ...decodeJwt(body.id_token), ...issuer.forgery.claims }, issuer.forgery.key);
      });
      const answer = provider.callback();
      server.on("request", (request, response) =>
        request.url.startsWith("/interaction/") ? interact(provider, request, response) : answer(request, response),
      );
    },
    /** As the client `app` gets one. */
    async tokenOfApp(scope = "") {
      const body = new URLSearchParams({ grant_type: "client_credentials", resource: AUDIENCE, scope });
      const headers = { authorization: `Basic ${btoa(`app:${SECRETS.GRANTLINE_OIDC_CLIENT_SECRET}`)}` };
      return (await (await fetch(`${url}/token`, { method: "POST", headers, body })).json()).access_token;
    },
    tokenWith(claims, key) {
      const iat = Math.floor(Date.now() / 1000);
      return sign({ iss: url, aud: AUDIENCE, iat, exp: iat + 600, ...claims }, key);
    },
  };
  return issuer;
}
