// A real Postgres server, with a folder and a port of its own.
import { execFile, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, chownSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import pg from "pg";
import { postgresProgram } from "./postgres-programs.js";

export const PASSWORD = "s3cret-of-the-tests";

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

export async function query(url, text, values) {
  const client = new pg.Client(url);
  client.on("error", () => {});
  await client.connect();
  try {
    return [await client.query(text, values)].flat().at(-1).rows;
  } finally {
    await client.end();
  }
}

/** A new folder for a server, as the options with which to run its programs there. */
function newHome() {
  const options = { cwd: mkdtempSync(join(tmpdir(), "grantline-postgres-")) };
  if (process.getuid?.() === 0) {
    // Postgres refuses to run as root.
    [options.uid, options.gid] = ["-u", "-g"].map((flag) => Number(execFileSync("id", [flag, "nobody"])));
    chownSync(options.cwd, options.uid, options.gid);
  }
  return options;
}

/**
 * `durable: false` turns fsync off, which suits tests but not benchmarks. `files` go into its data folder. `oldest` is the
 * oldest major version that will do.
 */
export function startPostgres({ files = {}, ...how } = {}) {
  const options = newHome();
  const home = options.cwd;
  writeFileSync(join(home, "password"), PASSWORD);
  chmodSync(join(home, "password"), 0o644);
  const init = "-D data -U postgres --pwfile=password --auth=md5 -E UTF8 --no-locale --no-sync".split(" ");
  execFileSync(postgresProgram("initdb", how.oldest), init, { ...options, stdio: "pipe" });

  for (const [name, text] of Object.entries(files)) {
    writeFileSync(join(home, "data", name), text, { mode: 0o600 });
    if (options.uid) chownSync(join(home, "data", name), options.uid, options.gid);
  }
  return runServer(options, how);
}

/** A physical standby that streams from the server at `upstream`. That may be a proxy in this process. */
export async function startStandby(upstream, how = {}) {
  const options = newHome();
  const copy = ["-d", upstream, ..."-D data --write-recovery-conf --checkpoint=fast --no-sync".split(" ")];
  await promisify(execFile)(postgresProgram("pg_basebackup", how.oldest), copy, options);
  const standby = await runServer(options, how);
  return { ...standby, promote: () => query(standby.url, "select pg_promote()") };
}

async function runServer(options, { durable = false, settings: more = [], oldest }) {
  const port = await freePort();
  const url = `postgres://postgres:${PASSWORD}@127.0.0.1:${port}/postgres`;
  const settings = [
    "listen_addresses=127.0.0.1",
    "unix_socket_directories=",
    ...(durable ? [] : ["fsync=off", "full_page_writes=off"]),
    ...more,
  ];
  let server;
  const start = async () => {
    const args = ["-D", "data", "-p", String(port), ...settings.flatMap((setting) => ["-c", setting])];
    server = spawn(postgresProgram("postgres", oldest), args, { ...options, stdio: "ignore" });
    for (let attempt = 0; ; attempt++) {
      try {
        return await query(url, "select 1");
      } catch (error) {
        // It is up, and turns this client down.
        if (error.code === "28000") return undefined;
        if (attempt === 300 || server.exitCode !== null) throw error;
        await sleep(100);
      }
    }
  };
  /** SIGQUIT stops it as a crash would. */
  const halt = async (signal = "SIGINT") => {
    if (server.kill(signal)) await once(server, "exit");
  };
  await start();
  const stop = () => halt("SIGQUIT").then(() => rmSync(options.cwd, { recursive: true, force: true }));
  return { url, start, halt, stop };
}
