// What one tenant's costliest calls do to another tenant's checks, on a running server, and how their time grows.
import { once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import { Agent, request } from "node:http";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { grantline, started } from "./measure.js";
import { COSTLY_CALLS } from "./tenant-shapes.js";

const KINDS = ["users", "assignments", "groups", "roles", "permissions"];
const POLICY = {
  version: 1,
  permissions: ["read", "act"],
  users: ["app"],
  roles: { admin: { permissions: ["*"] }, viewer: { permissions: ["read"] } },
  assignments: [{ role: "admin", users: ["app"] }],
  governance: { read: "read", actFor: "act" },
  settings: { runtimeScopes: KINDS },
};
const MOST_BYTES = 250_000;

/** A reply is left unparsed, or this process would be late with its own checks. */
function clientOf({ port }, token) {
  const agent = new Agent({ keepAlive: true });
  return async (method, path, body, actor) => {
    const text = body && JSON.stringify(body);
    const headers = { authorization: `Bearer ${token}`, ...(actor && { "grantline-actor": actor }) };
    const [response] = await once(
      request({ agent, port, host: "127.0.0.1", method, path, headers }).end(text),
      "response",
    );
    return { status: response.statusCode, bytes: await buffer(response) };
  };
}

function expectStatus({ status, bytes }, expected) {
  if (status !== expected) throw new Error(`Expected ${expected}, got ${status}: ${bytes.subarray(0, 500)}`);
}

/** Signs a tenant up, with ivy as its admin, and makes its rows in batches that are as large as they may be. */
async function fill(call, scope, rows) {
  const own = [{ kind: "scope" }, { kind: "user", user: "ivy" }, { kind: "assignment", role: "admin", user: "ivy" }];
  let [changes, bytes] = [[], 0];
  const send = async () => expectStatus(await call("POST", "/v1/changes", { changes }), 200);
  for (const row of [...own, ...rows]) {
    const change = { op: "add", scope, ...row };
    const { length } = JSON.stringify(change);
    if (changes.length === 500 || bytes + length > MOST_BYTES) [, changes, bytes] = [await send(), [], 0];
    changes.push(change);
    bytes += length;
  }
  await send();
}

/** The milliseconds of some work, and of the slowest check that was made meanwhile. */
async function withChecks(call, work) {
  let [isDone, longestWait] = [false, 0];
  const checking = (async () => {
    while (!isDone) {
      const startedAt = performance.now();
      expectStatus(await call("POST", "/v1/check", { user: "ivy", permission: "read", scope: "other" }), 200);
      longestWait = Math.max(longestWait, performance.now() - startedAt);
      await sleep(2);
    }
  })();
  const startedAt = performance.now();
  await work().finally(() => {
    isDone = true;
  });
  const milliseconds = performance.now() - startedAt;
  await checking;
  return { milliseconds, longestWait };
}

/** Each call is made at a quarter of its size and at the whole, on a store of its own. */
export async function* tenantCosts(emptyDatabase, scratch, only = "") {
  const folder = join(scratch, "tenants");
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, "policy.json"), JSON.stringify(POLICY));
  for (const { size, rows, calls } of COSTLY_CALLS) {
    const names = Object.keys(calls).filter((name) => name.includes(only));
    if (names.length === 0) continue;
    const database = ["--database", await emptyDatabase("tenants")];
    grantline(["apply", folder, "--yes", ...database]);
    const token = grantline(["token", "create", "app", "--write", "--actor", "app", ...database]).stdout.trim();
    const server = await started([
      "../dist/cli.js",
      "serve",
      "--write",
      "--port",
      "0",
      "--rate",
      "999999999",
      ...database,
    ]);
    try {
      const call = clientOf(server, token);
      await fill(call, "other", []);
      await fill(call, "small", rows(size / 4, "small"));
      await fill(call, "large", rows(size, "large"));
      for (const name of names) {
        const measure = (scope, n) => {
          const { method = "POST", path = "/v1/changes", body, actor = "ivy", status = 200 } = calls[name](n, scope);
          return withChecks(call, async () => expectStatus(await call(method, path, body, actor), status));
        };
        const [small, large] = [await measure("small", size / 4), await measure("large", size)];
        yield { name, size, ...large, growth: large.milliseconds / small.milliseconds };
      }
    } finally {
      server.stop();
    }
  }
}
