import { setTimeout as sleep } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import { UnsecuredJWT } from "jose";
import { expect, onTestFinished, test, vi } from "vitest";
import { listen } from "../../src/http/server/listen.ts";
import { signInFrom } from "../../src/http/sign-in/settings.ts";
import { daemonOn, eventually, plainRemote } from "../daemon/support.js";
import { OPEN, outcome } from "../runtime/support.js";
import { apiOn, tokenFor } from "../support/http.js";
import { AUDIENCE, OTHER_KEY, SECRETS, startIssuer } from "../support/issuer.js";
import { fixture } from "../support/policies.js";
import { asReader, serverStore, shutOut } from "../support/stores.js";

const flagsFor = (issuer, more) => ({
  host: "127.0.0.1",
  console: true,
  oidcIssuer: issuer.url,
  oidcClientId: "console",
  oidcAudience: AUDIENCE,
  oidcWriteScope: "access:write",
  ...more,
});

/** Two copies of one server. */
async function served({ flags, patch, write = true, isReader = false } = {}) {
  const [store, issuer] = [await serverStore(), await startIssuer()];
  await store.apply(fixture(OPEN, patch));
  const reader = isReader ? await serverStore(await asReader(store.url)) : store;
  async function copy() {
    const api = await apiOn(store, { reader, write, signIn: signInFrom(flagsFor(issuer, flags), SECRETS) });
    const { url, close } = await listen(api, "127.0.0.1", 0);
    onTestFinished(close);
    return { ...api, url };
  }
  const [one, other] = [await copy(), await copy()];
  await issuer.serve(one.url, "https://access.example");
  return { store, reader, issuer, one, other };
}

/** As much of a browser as keeps cookies. It follows no redirect by itself. */
function visitor() {
  const jar = new Map();
  const cookie = () => [...jar.values()].join("; ");
  async function visit(url, { headers, ...init } = {}) {
    const response = await fetch(url, { redirect: "manual", ...init, headers: { cookie: cookie(), ...headers } });
    for (const line of response.headers.getSetCookie()) jar.set(line.split("=")[0], line.split(";")[0]);
    return response;
  }
  const follow = async (url, init) => new URL((await visit(url, init)).headers.get("location"), url);
  /** The address that the issuer sends the browser back to. */
  async function wayBack(server, account, to = "/console/") {
    const form = await follow(await follow(`${server.url}/auth/sign-in?to=${encodeURIComponent(to)}`));
    const back = await follow(await follow(form, { method: "POST", body: new URLSearchParams({ account }) }));
    return new URL(back.pathname + back.search, server.url);
  }
  return {
    visit,
    wayBack,
    cookie,
    signIn: async (server, account, to) => visit(await wayBack(server, account, to)),
    status: async (server, path = "/v1/me") => (await visit(server.url + path)).status,
    write: (server, path, origin = server.url, method = "PUT") =>
      visit(server.url + path, { method, headers: origin ? { origin } : {} }),
  };
}

const GIVING = "/v1/users/bob/roles/finance?scope=acme";

test("a session works on every copy, writes only from its own site, and ends everywhere on sign-out", async () => {
  const { store, one, other } = await served();
  const ada = visitor();
  expect(await ada.status(one)).toBe(401);
  const back = await ada.signIn(one, "ada", "/console/people?scope=acme");
  expect(back.headers.get("location")).toBe("/console/people?scope=acme");
  expect(back.headers.getSetCookie().at(-1)).toMatch(
    /^grantline-session=[^;]+; Max-Age=28800; Path=\/; HttpOnly; SameSite=Lax$/,
  );
  expect(await (await ada.visit(`${other.url}/v1/me`)).json()).toMatchObject({ user: "ada", scopes: ["acme"] });

  for (const origin of ["https://evil.example", other.url, "null", null]) {
    expect((await ada.write(one, GIVING, origin)).status).toBe(403);
    expect((await ada.write(one, "/auth/sign-out", origin, "POST")).status).toBe(403);
  }
  expect(await store.can("bob", "billing:read", "acme")).toBe(false);
  expect((await ada.write(one, GIVING)).status).toBe(200);
  expect((await store.audit()).at(-1)).toMatchObject({ author: "ada", role: "finance" });

  const cookie = ada.cookie();
  const statusWith = async (server, sent) => (await fetch(`${server.url}/v1/me`, { headers: { cookie: sent } })).status;
  expect(
    await statusWith(
      one,
      cookie.replace(/(session=[^.]+\.\.)./, (_, start) => `${start}~`),
    ),
  ).toBe(401);
  expect((await ada.write(one, "/auth/sign-out", one.url, "POST")).status).toBe(204);
  expect([await ada.status(one), await statusWith(one, cookie), await statusWith(other, cookie)]).toEqual([
    401, 401, 401,
  ]);
});

test("a session expires, and a suspension ends it for good", async () => {
  const { store, one, other } = await served({ patch: { globex: { users: { carol: {} } } } });
  const [bob, carol, again] = [visitor(), visitor(), visitor()];
  await bob.signIn(one, "bob");
  await carol.signIn(one, "carol");
  for (const command of ["suspend", "resume"]) {
    for (const user of ["bob", "carol"]) await store[command](user, { by: "ada", scope: "acme" });
    await other.refresh();
    expect([
      await bob.status(other),
      await carol.status(other, "/v1/me?scope=acme"),
      await carol.status(other, "/v1/me?scope=globex"),
    ]).toEqual([401, 403, 200]);
  }
  await again.signIn(one, "bob");
  expect(await again.status(other)).toBe(200);
  vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + 8 * 3_600_000 });
  onTestFinished(() => vi.useRealTimers());
  expect(await again.status(other)).toBe(401);
});

test("a tenant's suspension leaves a session what is given above", async () => {
  const { store, one } = await served({ patch: { acme: { users: { rhea: {} } } } });
  const rhea = visitor();
  await rhea.signIn(one, "rhea");
  await store.suspend("rhea", { by: "lena", approvers: ["ada"], scope: "acme" });
  await one.refresh();
  expect((await rhea.write(one, GIVING)).status).toBe(200);
});

test("a sign-in is refused with a wrong state, nonce, issuer, audience or signature, or once it has expired", async () => {
  const { issuer, one } = await served();
  async function expectRefusal(who, url) {
    expect([(await who.visit(url)).status, await who.status(one)], JSON.stringify(issuer.forgery)).toEqual([400, 401]);
  }
  for (const [name, value] of Object.entries({
    state: "another",
    code: "another",
    iss: "https://evil.example",
    error: "<b>denied",
  })) {
    const who = visitor();
    const url = await who.wayBack(one, "ada");
    url.searchParams.set(name, value);
    await expectRefusal(who, url);
  }
  await expectRefusal(visitor(), await visitor().wayBack(one, "ada"));

  const altered = [
    { nonce: "another" },
    { nonce: undefined },
    { iss: "https://evil.example" },
    { aud: "app" },
    { exp: 1 },
    { sub: "" },
  ];
  for (issuer.forgery of [...altered.map((claims) => ({ claims })), { key: OTHER_KEY }]) {
    const who = visitor();
    await expectRefusal(who, await who.wayBack(one, "ada"));
  }
  issuer.forgery = { claims: {} };
  expect((await visitor().signIn(one, "ada")).status).toBe(303);
  expect(String(one.errors)).not.toMatch(/the-(client|session)-secret|eyJ/);
});

test("no link to the sign-in leads to another site", async () => {
  const { one } = await served();
  for (const to of [
    "https://evil.example/console/",
    "//evil.example/console/",
    "/\\evil.example/console/",
    "/\t/evil.example",
    "/console/..//evil.example",
    "javascript:alert(1)",
    "/v1/me",
  ]) {
    const response = await visitor().visit(`${one.url}/auth/sign-in?to=${encodeURIComponent(to)}`);
    expect([response.status, response.headers.get("location")], to).toEqual([400, null]);
  }
});

test("an email counts only if it is verified, and a stranger holds nothing", async () => {
  const { issuer, one } = await served({ flags: { oidcUserClaim: "email" } });
  const [ada, mallory] = [visitor(), visitor()];
  expect([(await ada.signIn(one, "u1")).status, (await mallory.signIn(one, "mallory")).status]).toEqual([303, 400]);
  expect(await (await ada.visit(`${one.url}/v1/me`)).json()).toMatchObject({
    user: "ada@acme.example",
    scopes: [],
    permissions: [],
  });
  expect([await ada.status(one, "/v1/users?scope=acme"), (await ada.write(one, GIVING)).status]).toEqual([403, 403]);
  const statuses = [];
  for (const email_verified of [true, false, "false", undefined])
    statuses.push(
      (await one.withSecret(await issuer.tokenWith({ email: "ada", email_verified })).get("/v1/me")).status,
    );
  expect(statuses).toEqual([200, 401, 401, 401]);
});

test("the issuer's access tokens read, and write only with the scope", async () => {
  const { store, issuer, one } = await served();
  const [reading, writing] = [
    one.withSecret(await issuer.tokenOfApp()),
    one.withSecret(await issuer.tokenOfApp("access:write")),
  ];
  expect(await reading.can("bob", "users:read", "acme")).toBe(true);
  const outcomes = [
    await outcome(reading.put(GIVING)),
    await outcome(writing.actingFor("lena").put(GIVING)),
    await outcome(writing.actingFor("ada").put(GIVING)),
  ];
  expect(outcomes).toEqual(["403 read-only", "403 escalation", "200 applied"]);
  expect((await store.audit()).at(-1)).toMatchObject({ author: "ada", application: "app" });
  expect((await reading.all("/v1/audit?scope=acme&limit=5")).length).toBeGreaterThan(10);
  const withScope = async (claims) =>
    outcome(one.withSecret(await issuer.tokenWith({ sub: "ada", ...claims })).put(GIVING));
  expect([await withScope({ scp: ["access:write"] }), await withScope({ scope: "access:writer" })]).toEqual([
    "200 clean",
    "403 read-only",
  ]);
});

test("an access token is refused with a wrong issuer, audience, signature or time", async () => {
  const { issuer, one } = await served();
  const now = Math.floor(Date.now() / 1000);
  const wrong = [
    { iss: "https://evil.example" },
    { aud: "console" },
    { exp: now - 1 },
    { exp: undefined },
    { iat: undefined },
    { iat: now + 300 },
    { nbf: now + 300 },
    { sub: 7 },
    { cnf: { jkt: "x" } },
  ];
  const tokens = [
    ...(await Promise.all(wrong.map((claims) => issuer.tokenWith({ sub: "ada", ...claims })))),
    await issuer.tokenWith({ sub: "ada" }, OTHER_KEY),
    new UnsecuredJWT({ sub: "ada", iss: issuer.url, aud: AUDIENCE, iat: now, exp: now + 60 }).encode(),
    "a.b.c",
  ];
  for (const [index, token] of tokens.entries())
    expect((await one.withSecret(token).get("/v1/me")).status, String(index)).toBe(401);
  expect((await one.withSecret(await issuer.tokenWith({ sub: "ada" })).get("/v1/me")).status).toBe(200);
});

test("an access token from before a suspension stays refused after the resume", async () => {
  const { store, issuer, one } = await served();
  const old = one.withSecret(await issuer.tokenWith({ sub: "bob" }));
  expect((await old.get("/v1/me")).status).toBe(200);
  for (const command of ["suspend", "resume"]) {
    await store[command]("bob", { by: "rhea", scope: "/" });
    await one.refresh();
    expect((await old.get("/v1/me")).status).toBe(401);
  }
  const fresh = one.withSecret(await issuer.tokenWith({ sub: "bob", iat: Math.ceil(Date.now() / 1000) + 1 }));
  expect([(await fresh.get("/v1/me")).status, (await old.get("/v1/me")).status]).toEqual([200, 401]);
});

test("while the issuer is down, its tokens get 503 and ours go on working", async () => {
  const { issuer, one } = await served();
  issuer.stop();
  const statuses = [
    (await one.withSecret(await issuer.tokenWith({ sub: "ada" })).get("/v1/me")).status,
    await visitor().status(one, "/auth/sign-in"),
    (await (await one.as("ada")).get("/v1/me")).status,
  ];
  expect(statuses).toEqual([503, 503, 200]);
});

async function startOutage({ store, reader, one }) {
  await one.refresh();
  await shutOut(store, reader.url);
  await expect(one.refresh()).rejects.toThrow();
}

test("a session works through an outage of the store", async () => {
  const servers = await served({ write: false, isReader: true });
  const ada = visitor();
  await ada.signIn(servers.one, "ada");
  await startOutage(servers);
  expect(await ada.status(servers.one)).toBe(200);
});

test("an access token works through an outage, although other tokens have changed since its last call", async () => {
  const servers = await served({ write: false, isReader: true });
  const ada = servers.one.withSecret(await servers.issuer.tokenWith({ sub: "ada" }));
  await ada.get("/v1/me");
  await tokenFor(servers.store, "bob");
  await startOutage(servers);
  expect((await ada.get("/v1/me")).status).toBe(200);
});

test("an outage does not bring back a session that was signed out on another server", async () => {
  const servers = await served({ write: false, isReader: true });
  const { store, reader, one, other } = servers;
  await store.sql(`grant insert, delete on grantline.sign_outs to ${new URL(reader.url).username}`);
  const ada = visitor();
  await ada.signIn(one, "ada");
  const cookie = ada.cookie();
  await ada.write(other, "/auth/sign-out", other.url, "POST");
  // The copy reads sign-outs at most once a second.
  await sleep(1000);
  await startOutage(servers);
  expect((await fetch(`${one.url}/v1/me`, { headers: { cookie } })).status).toBe(401);
});

test("on a server that only reads, a session does too, and a sign-out that cannot be stored is told", async () => {
  const { one } = await served({ write: false, isReader: true, flags: { publicUrl: "https://access.example" } });
  const ada = visitor();
  expect((await ada.signIn(one, "ada")).headers.getSetCookie().at(-1)).toMatch(/^__Host-grantline-session=.*; Secure;/);
  expect(await (await ada.write(one, GIVING, "https://access.example")).json()).toMatchObject({ error: "read-only" });
  const cookie = ada.cookie();
  await ada.write(one, "/auth/sign-out", "https://access.example", "POST");
  expect((await fetch(`${one.url}/v1/me`, { headers: { cookie } })).status).toBe(401);
  expect(String(one.errors)).toContain("insert and delete on grantline.sign_outs");
});

test("the daemon offers the console, which cannot be framed and is small", async () => {
  const [store, issuer] = [await serverStore(), await startIssuer()];
  const daemon = await daemonOn(store, { repo: plainRemote().path, actor: "rhea", ...flagsFor(issuer) }, SECRETS);
  await issuer.serve(daemon.url);
  const ada = visitor();
  await ada.signIn(daemon, "ada");
  await eventually(async () => expect(await ada.status(daemon)).toBe(200));
  const policy = (await fetch(daemon.url)).headers.get("content-security-policy");
  expect(policy.split("; ")).toEqual(
    expect.arrayContaining(["default-src 'none'", "script-src 'self'", "frame-ancestors 'none'"]),
  );
  expect(gzipSync(await (await fetch(`${daemon.url}/console/console.js`)).text()).length).toBeLessThan(100_000);
  expect((await (await apiOn(store)).app.request("/console/")).status).toBe(404);
});

test.for([
  [{ oidcIssuer: undefined }, "--console needs --oidc-issuer"],
  [{ oidcIssuer: "http://id.example" }, "must be an https:// URL"],
  [{ host: "0.0.0.0" }, "needs --public-url"],
  [{ publicUrl: "https://example.com/access" }, "must have no path"],
  [{ oidcAudience: "console" }, "must differ from --oidc-client-id"],
  [{ oidcAudience: undefined }, "needs --oidc-audience"],
  [{}, "Set GRANTLINE_SESSION_SECRET", { GRANTLINE_SESSION_SECRET: "short" }],
])("a set-up that would not be safe does not start: %j", ([flags, message, env = SECRETS]) => {
  expect(() => signInFrom(flagsFor({ url: "https://id.example" }, flags), env)).toThrow(message);
});
