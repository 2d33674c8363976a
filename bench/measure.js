import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";

const path = (relative) => fileURLToPath(new URL(relative, import.meta.url));

export const median = (numbers) => numbers.toSorted((a, b) => a - b)[Math.floor(numbers.length / 2)];

/** Runs Node as a whole process, and gives its seconds, its peak memory in MB and what it printed. */
export function node(args, { withMemory = false, heap, env, status: expected = 0 } = {}) {
  const startedAt = performance.now();
  const preload = withMemory ? ["--require", path("./peak-memory.cjs")] : [];
  const { status, stdout, stderr, output } = spawnSync(
    process.execPath,
    [...preload, ...(heap ? [`--max-old-space-size=${heap}`] : []), ...args],
    {
      env: { ...process.env, ...env },
      encoding: "utf8",
      maxBuffer: 2 ** 30,
      stdio: ["ignore", "pipe", "pipe", "pipe"],
    },
  );
  if (status !== expected)
    throw new Error(
      `${args.slice(1, 3).join(" ")} exited with ${status}:\n${stdout.slice(-2000)}${stderr.slice(-2000)}`,
    );
  return { seconds: (performance.now() - startedAt) / 1000, megabytes: Number(output[3]) / 1024, stdout };
}

export const grantline = (args, options) => node([path("../dist/cli.js"), ...args], options);
export const floor = (args) => node([path("./floor.js"), ...args]);

/** Starts a server, from a path relative to this folder, and waits until it prints its address. `ask` gets its figures. */
export async function started([script, ...args], { withCpu = false } = {}) {
  const preload = withCpu ? ["--require", path("./cpu-on-request.cjs")] : [];
  const child = spawn(process.execPath, [...preload, path(script), ...args], {
    stdio: ["ignore", "pipe", "inherit", "ipc"],
  });
  const [line] = await once(child.stdout, "data");
  child.stdout.resume();
  async function ask() {
    child.send("figures");
    return (await once(child, "message"))[0];
  }
  return { port: Number(/:(\d+)/.exec(line)[1]), line: String(line), ask, stop: () => child.kill() };
}

/** The same database, that many milliseconds away. */
export async function relayTo(url, milliseconds) {
  const relay = await started(["children/relay.js", url, String(milliseconds)]);
  return { ...relay, url: Object.assign(new URL(url), { port: relay.port }).href };
}
