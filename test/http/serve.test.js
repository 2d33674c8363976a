// The command `serve`, over real connections.
import { Agent, request } from "node:http";
import { expect, onTestFinished, test, vi } from "vitest";
import { parsePerson } from "../../src/authority/people.ts";
import { revokeToken } from "../../src/reconcile/tokens.ts";
import { grantline } from "../support/cli.js";
import { tokenFor } from "../support/http.js";
import { FIXTURE } from "../support/policies.js";
import { serverStore } from "../support/stores.js";

async function serving() {
  const store = await serverStore();
  await store.apply(FIXTURE);
  const run = grantline(["serve", "--port", "0", "--database", store.url]);
  onTestFinished(() => run.child.kill("SIGKILL"));
  const url = await vi.waitFor(() => /^Listening on (\S+)\n/.exec(run.output.stdout)[1], { timeout: 30_000 });
  const bearerOf = async (user) => ({ authorization: `Bearer ${(await tokenFor(store, user)).secret}` });
  return { store, run, url, bearerOf, status: async (path, headers) => (await fetch(url + path, { headers })).status };
}

test("it has health checks, metrics and a log, with no caller's text in them", async () => {
  const { store, run, url, bearerOf, status } = await serving();
  const bob = await bearerOf("bob");
  const paths = ["/healthz", "/readyz", "/v1/users/bob/claims?scope=acme", "/v1/users/mystery/claims", "/v1/mystery"];
  expect(await Promise.all(paths.map((path) => status(path, bob)))).toEqual([200, 200, 200, 403, 404]);
  const metrics = await (await fetch(`${url}/metrics`)).text();
  expect(metrics).toContain(
    'grantline_http_requests_total{method="GET",route="/v1/users/:user/claims",status="200"} 1',
  );
  expect(metrics).toMatch(/^grantline_copy_age_seconds \d/m);

  await store.sql("update grantline.head set audit_hash = 'forged'; notify grantline");
  await vi.waitFor(async () => expect([await status("/healthz"), await status("/readyz")]).toEqual([200, 503]), {
    timeout: 30_000,
  });
  run.child.kill("SIGTERM");
  const { stdout } = await run;
  expect(
    stdout
      .trim()
      .split("\n")
      .slice(1)
      .map((line) => JSON.parse(line).msg),
  ).toEqual(["started", "call refused", "call refused", "api failed", "stopping"]);
  expect(metrics + stdout).not.toMatch(/mystery|glt_|s3cret/);
});

test("a burst with tokens that are new to the process is no failed login, and a burst of guesses is", async () => {
  const { bearerOf, status } = await serving();
  const tokens = [];
  for (let count = 0; count < 40; count++) tokens.push(await bearerOf("bob"));
  const burst = (all) => Promise.all(all.map((headers) => status("/v1/me", headers)));
  expect(new Set(await burst([...tokens, ...tokens, ...tokens]))).toEqual(new Set([200]));
  const guesses = await burst(
    Array.from({ length: 50 }, (_, index) => ({ authorization: `Bearer glt_${String(index).padStart(43, "a")}` })),
  );
  expect([401, 429].map((wanted) => guesses.filter((found) => found === wanted).length)).toEqual([30, 20]);
});

test("a body that is not read does not break the next call on its connection", async () => {
  const { url, bearerOf } = await serving();
  const [agent, bob, sockets] = [new Agent({ keepAlive: true, maxSockets: 1 }), await bearerOf("bob"), new Set()];
  onTestFinished(() => agent.destroy());
  const post = (headers, body) =>
    new Promise((resolve, reject) => {
      const call = request(`${url}/v1/check`, { method: "POST", agent, headers }, (reply) =>
        reply.resume().on("end", () => resolve(reply.statusCode)),
      );
      call
        .on("socket", (socket) => sockets.add(socket))
        .on("error", reject)
        .end(body);
    });
  const [large, question] = ["x".repeat(3_000_000), JSON.stringify({ permission: "users:read", scope: "acme" })];
  for (const [headers, status] of [
    [bob, 413],
    [{ ...bob, "transfer-encoding": "chunked" }, 413],
    [{}, 401],
  ])
    expect([await post(headers, large), await post(bob, question)]).toEqual([status, 200]);
  expect(sockets.size).toBe(1);
});

test("a check that takes the short way gets the route's answers, and ends with its token", async () => {
  const { store, url } = await serving();
  const check = async ({ secret }, body) => {
    const headers = { authorization: `Bearer ${secret}`, "content-type": "application/json" };
    const reply = await fetch(`${url}/v1/check`, { method: "POST", headers, body });
    return [reply.status, await reply.json()];
  };
  const questions = [
    { permission: "users:read", scope: "acme" },
    { permission: "no:such", scope: "acme" },
    { permission: "users:read", scope: "acme", user: "rhea" },
    { scope: "acme" },
  ];
  const statuses = [];
  for (const body of [...questions.map((question) => JSON.stringify(question)), "{"]) {
    // A token's first call always takes the route.
    const token = await tokenFor(store, "bob");
    const first = await check(token, body);
    expect(await check(token, body)).toEqual(first);
    statuses.push(first[0]);
  }
  expect(statuses).toEqual([200, 200, 403, 400, 400]);

  const endings = [
    ({ id }) => revokeToken(store.database, { id, actor: parsePerson("rhea") }),
    () => store.suspend("bob", { by: "rhea" }),
  ];
  for (const end of endings) {
    const token = await tokenFor(store, "bob");
    const status = async () => (await check(token, JSON.stringify(questions[0])))[0];
    expect([await status(), await status()]).toEqual([200, 200]);
    await end(token);
    await vi.waitFor(async () => expect(await status()).toBe(401), { timeout: 30_000, interval: 200 });
  }
});
