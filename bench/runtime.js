// What a run-time change costs, through a running server. Each call gives somebody a role that they did not have.
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { Agent, request } from "node:http";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { grantline, median, relayTo, started } from "./measure.js";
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

async function perSecond(assign, tenants = TENANTS) {
  const startedAt = performance.now();
  await Promise.all(
    Array.from({ length: tenants }, async (_, tenant) => {
      for (let count = 0; count < 20; count++) await assign(tenant);
    }),
  );
  return (20 * tenants * 1000) / (performance.now() - startedAt);
}

/** Each is measured in turn, round after round. The first rounds only warm up. */
async function rounds(...measures) {
  const all = [];
  for (let round = 0; round < ROUNDS + 2; round++) {
    all.push([]);
    for (const measure of measures) all.at(-1).push(await measure());
  }
  const kept = all.slice(2);
  return {
    of: (index) => median(kept.map((round) => round[index])),
    ratio: (index, other) => median(kept.map((round) => round[index] / round[other])),
  };
}

/** How much a figure of a child process grows for each call, one after another. */
async function perCall(child, figure, assign) {
  const before = await child.ask();
  await oneByOne(assign);
  return ((await child.ask())[figure] - before[figure]) / (10 * TENANTS);
}

/** Gives rows for the table: the data, the job, what was measured, the ratio, its target, and whether more is better. */
export async function* runtimeCosts(emptyDatabase, scratch) {
  const children = [];
  const kept = (child) => children[children.push(child) - 1];
  let stores = 0;

  /** A new store, as each user can be given each role only once. */
  async function store(memberships, tenants, smallTenants = 0) {
    const name = `changes${stores++}`;
    if (smallTenants > 0) writeShape("a thousand tenants", 10 * smallTenants, join(scratch, name), smallTenants);
    const folder = writeShape("a thousand tenants", memberships, join(scratch, name), tenants);
    const url = await emptyDatabase(name);
    writeFileSync(join(folder, "settings.yaml"), "settings: { runtime: [assignments] }\n");
    grantline(["apply", folder, "--yes", "--database", url]);
    const token = grantline(["token", "create", "root", "--write", "--actor", "root", "--database", url]).stdout.trim();
    return { url, token };
  }
  async function ours({ url, token }, distance) {
    const relay = distance === undefined ? undefined : kept(await relayTo(url, distance));
    const args = ["serve", "--write", "--port", "0", "--rate", "999999999", "--database", relay?.url ?? url];
    const server = kept(await started(["../dist/cli.js", ...args], { withCpu: true }));
    return { server, relay, assign: assigner(server, token) };
  }
  async function bare(flags, distance) {
    const url = await emptyDatabase(`bare${stores++}`);
    const relay = distance === undefined ? undefined : kept(await relayTo(url, distance));
    return { assign: assigner(kept(await started(["children/bare-writer.js", relay?.url ?? url, ...flags]))) };
  }
  const small = async (distance) => ours(await store(10_000, TENANTS), distance);
  const inTurn = (measure, ...servers) => rounds(...servers.map((it) => () => measure(it.assign)));
  const times = (found) => `${found.of(1).toFixed(1)} ms, against ${found.of(0).toFixed(1)} ms`;
  const rates = (found) => `${Math.round(found.of(1))} a second, against ${Math.round(found.of(0))}`;

  const jobs = [
    async () => {
      const { relay, assign } = await small(0);
      await oneByOne(assign);
      const trips = await perCall(relay, "trips", assign);
      return ["small", "round trips for one assignment", "", trips, 6];
    },
    async () => {
      const found = await inTurn(oneByOne, await bare([]), await small());
      return ["small", "one assignment, against the bare server", times(found), found.ratio(1, 0), 4];
    },
    ...[
      ["on loopback", undefined, 0.3],
      ["2 ms away", 2, 1],
    ].map(([where, distance, target]) => async () => {
      const found = await inTurn(perSecond, await bare(["lock"], distance), await small(distance));
      return [where, "16 tenants at once, against bare behind one lock", rates(found), found.ratio(1, 0), target, true];
    }),
    async () => {
      const { assign } = await small(10);
      const found = await rounds(
        () => perSecond(assign, 1),
        () => perSecond(assign),
      );
      return ["10 ms away", "16 tenants at once, against one", rates(found), found.ratio(1, 0), 5, true];
    },
    async () => {
      const servers = [await small(), await ours(await store(10_000, TENANTS, 5000))];
      const found = await rounds(
        ...servers.map(
          ({ server, assign }) =>
            () =>
              perCall(server, "cpu", assign),
        ),
      );
      return [
        "5,000 tenants",
        "the server's CPU for a write, against 16 tenants",
        times(found),
        found.ratio(1, 0),
        1.5,
      ];
    },
    async () => {
      const found = await inTurn(oneByOne, await small(), await ours(await store(1_000_000, 1000)));
      return ["large", "one assignment, against small", times(found), found.ratio(1, 0), 2];
    },
  ];
  for (const job of jobs) {
    try {
      yield await job();
    } finally {
      for (const child of children.splice(0)) child.stop();
    }
  }
}
