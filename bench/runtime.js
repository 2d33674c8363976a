// What a run-time change costs, through a running server. Each call gives somebody a role that they did not have.
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { Agent, request } from "node:http";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { grantline, median, started } from "./measure.js";
import { writeShape } from "./shapes.js";

const TENANTS = 16;
const ROUNDS = 7;
const agent = new Agent({ keepAlive: true });

/** Gives the function that makes the next assignment in one of the first tenants, which have at least 50 users. */
function assigner({ port }, token) {
  const counts = [];
  return async (tenant) => {
    counts[tenant] = (counts[tenant] ?? -1) + 1;
    const [scope, count] = [`t${tenant}`, counts[tenant]];
    const change = {
      op: "add",
      kind: "assignment",
      scope,
      role: `role${Math.floor(count / 50)}`,
      user: `${scope}-user${count % 50}`,
    };
    const headers = { authorization: `Bearer ${token}` };
    const call = request({ agent, port, host: "127.0.0.1", method: "POST", path: "/v1/changes", headers });
    const [response] = await once(call.end(JSON.stringify({ changes: [change] })), "response");
    const reply = await json(response);
    if (reply.verdict !== "applied") throw new Error(`A change failed: ${JSON.stringify(reply)}`);
  };
}

/** The median milliseconds of one call after another. */
async function oneByOne(assign) {
  const times = [];
  for (let count = 0; count < 10 * TENANTS; count++) {
    const startedAt = performance.now();
    await assign(count % TENANTS);
    times.push(performance.now() - startedAt);
  }
  return median(times);
}

async function perSecond(assign) {
  const startedAt = performance.now();
  await Promise.all(
    Array.from({ length: TENANTS }, async (_, tenant) => {
      for (let count = 0; count < 20; count++) await assign(tenant);
    }),
  );
  return (20 * TENANTS * 1000) / (performance.now() - startedAt);
}

/** Each is measured in turn, round after round. The first rounds only warm up. */
async function rounds(measure, ...assigners) {
  const all = [];
  for (let round = 0; round < ROUNDS + 2; round++) {
    all.push([]);
    for (const assign of assigners) all.at(-1).push(await measure(assign));
  }
  const kept = all.slice(2);
  return {
    of: (index) => median(kept.map((round) => round[index])),
    ratio: (index, other) => median(kept.map((round) => round[index] / round[other])),
  };
}

export async function runtimeCosts(emptyDatabase, scratch) {
  const servers = [];
  async function running(args, token) {
    servers.push(await started(args));
    return assigner(servers.at(-1), token);
  }
  async function ours(name, memberships, tenants) {
    const [folder, url] = [
      writeShape("a thousand tenants", memberships, join(scratch, name), tenants),
      await emptyDatabase(name),
    ];
    writeFileSync(join(folder, "settings.yaml"), "settings: { runtime: [assignments] }\n");
    grantline(["apply", folder, "--yes", "--database", url]);
    const token = grantline(["token", "create", "root", "--write", "--actor", "root", "--database", url]).stdout.trim();
    return running(
      ["../dist/cli.js", "serve", "--write", "--port", "0", "--rate", "999999999", "--database", url],
      token,
    );
  }
  const bare = async (name, ...flags) => running(["children/bare-writer.js", await emptyDatabase(name), ...flags]);

  try {
    const [small, large] = [await ours("few", 10_000, TENANTS), await ours("many", 1_000_000, 1000)];
    const single = await rounds(oneByOne, await bare("bare"), small, large);
    const together = await rounds(perSecond, await bare("locked", "lock"), small);
    return {
      small: { milliseconds: single.of(1), bare: single.of(0), ratio: single.ratio(1, 0) },
      large: { milliseconds: single.of(2), ratio: single.ratio(2, 1) },
      together: { perSecond: together.of(1), bare: together.of(0), ratio: together.ratio(1, 0) },
    };
  } finally {
    for (const server of servers) server.stop();
  }
}
