// What a process that stays up pays: the library and `serve`, while the store changes under them.
import { fork, spawn } from "node:child_process";
import { once } from "node:events";
import { appendFileSync } from "node:fs";
import { connect as connectSocket } from "node:net";
import { join } from "node:path";
import { setImmediate, setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import pg from "pg";
import { connect } from "../dist/index.js";
import { grantline, median, started } from "./measure.js";

const path = (relative) => fileURLToPath(new URL(relative, import.meta.url));
const CONNECTIONS = 16;

async function withClient(url, work) {
  const client = new pg.Client(url);
  await client.connect();
  return work(client).finally(() => client.end());
}

/** Milliseconds from sending a revocation until the library denies, the median of 41. */
export async function revocationDelay(url) {
  const access = await connect({ database: url });
  const delays = [];
  await withClient(url, async (client) => {
    for (let index = 0; index < 41; index++) {
      const user = `t0-user${index}`;
      const until = async (isAllowed) => {
        while (access.can(user, "account:write", "t0") !== isAllowed) await sleep(0);
      };
      await client.query("select grantline.assign($1, 'root', 't0')", [user]);
      await until(true);
      await setImmediate();
      const startedAt = performance.now();
      await client.query("select grantline.unassign($1, 'root', 't0')", [user]);
      await until(false);
      delays.push(performance.now() - startedAt);
    }
  });
  await access.close();
  return median(delays);
}

/** Runs `work` while a directory sync adds and removes members, 20 times a second. */
function duringWrites(url, work) {
  return withClient(url, async (client) => {
    let isDone = false;
    const writing = (async () => {
      const startedAt = performance.now();
      for (let count = 0; !isDone || count % 2 === 1; count++) {
        const writer = count % 2 === 0 ? "add_member" : "remove_member";
        const tenant = `t${(count >> 1) % 1000}`;
        await client.query(`select grantline.${writer}($1, 'group0', $2)`, [`synced${count >> 1}`, tenant]);
        await sleep(Math.max(0, startedAt + (count + 1) * 50 - performance.now()));
      }
    })();
    return work().finally(() => {
      isDone = true;
      return writing;
    });
  });
}

/** An application's peak memory and its share of a core, idle and then during writes. */
export async function libraryMemory(url) {
  const child = fork(path("children/application.js"), [url]);
  const ask = async () => (child.send("report") && (await once(child, "message")))[0];
  async function over(seconds) {
    const { cpu: before } = await ask();
    await sleep(seconds * 1000);
    const { megabytes, cpu } = await ask();
    return { megabytes, core: (cpu.user + cpu.system - before.user - before.system) / 1e6 / seconds };
  }
  await once(child, "message");
  // What the first reading left behind is given time to go.
  await sleep(20_000);
  const [idle, busy] = [await over(10), await duringWrites(url, () => over(30))];
  child.kill();
  return { idle, busy };
}

/** Calls /v1/check on each connection, one call after another, until `ending` does. */
async function load(port, token, ending) {
  const calls = Array.from({ length: 5000 }, (_, index) => {
    const scope = `t${index % 1000}`;
    const body = JSON.stringify({
      user: `${scope}-user${index % 97}`,
      permission: `service${index % 50}:action0`,
      scope,
    });
    const head = `POST /v1/check HTTP/1.1\r\nhost: localhost\r\nauthorization: Bearer ${token}\r\ncontent-type: application/json`;
    return Buffer.from(`${head}\r\ncontent-length: ${body.length}\r\n\r\n${body}`);
  });
  const times = [];
  const startedAt = performance.now();
  const sockets = Array.from({ length: CONNECTIONS }, () => {
    const socket = connectSocket({ port, host: "127.0.0.1", noDelay: true });
    let sentAt;
    const send = () => {
      sentAt = performance.now();
      socket.write(calls[times.length % calls.length]);
    };
    return socket.on("connect", send).on("data", (reply) => {
      if (reply.toString("latin1", 9, 12) !== "200") throw new Error(`A call failed: ${reply}`);
      times.push(performance.now() - sentAt);
      send();
    });
  });
  await ending;
  for (const socket of sockets) socket.destroy();
  const each = (performance.now() - startedAt) / times.length;
  const sorted = Float64Array.from(times).sort();
  return { each, p99: sorted[Math.floor(sorted.length * 0.99)], worst: sorted.at(-1) };
}

/** `serve` against a bare server, and then its slowest calls while the store changes. */
export async function serveTimes(url, folder) {
  const token = grantline(["token", "create", "root", "--actor", "root", "--database", url]).stdout.trim();
  const bare = await started(["children/bare-server.js"]);
  const ours = await started(["../dist/cli.js", "serve", "--port", "0", "--rate", "999999999", "--database", url]);
  const measure = ({ port }, seconds) => load(port, token, sleep(seconds * 1000));
  const pairs = [];
  for (let round = 0; round < 6; round++) pairs.push([await measure(ours, 2), await measure(bare, 2)]);
  pairs.shift();

  const idle = await measure(ours, 10);
  const writing = await duringWrites(url, () => measure(ours, 10));
  appendFileSync(join(folder, "t0.yaml"), "  - { role: role1, users: [t0-user1] }\n");
  const apply = spawn(
    process.execPath,
    [path("../dist/cli.js"), "apply", folder, "--yes", "--actor", "root", "--database", url],
    { stdio: "ignore" },
  );
  const applied = once(apply, "exit").then(([status]) =>
    status === 0 ? sleep(500) : Promise.reject(new Error("The apply failed")),
  );
  const applying = await load(ours.port, token, applied);
  for (const server of [bare, ours]) server.stop();
  return {
    each: median(pairs.map(([{ each }]) => each)),
    ratio: median(pairs.map(([one, other]) => one.each / other.each)),
    idle,
    writing,
    applying,
  };
}
