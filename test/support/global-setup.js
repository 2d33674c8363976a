// Runs once, before any test. Postgres is started only when a test asks for it, so the pure tests need none.
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { query, startPostgres } from "./postgres.js";

/** A server with a database that has had every migration, as a copy of that is quicker than migrating again. */
async function startWithTemplate() {
  const { openDatabase } = await import("../../src/store/database.ts");
  const { createStore } = await import("../../src/store/migrate.ts");
  // Nothing replicates from it, so a new database need not be copied into the WAL as well.
  const server = await startPostgres({ settings: ["wal_level=minimal", "max_wal_senders=0"] });
  try {
    const template = Object.assign(new URL(server.url), { pathname: "/migrated" }).href;
    await query(server.url, "create database migrated");
    const database = await openDatabase({ url: template });
    await database.connections.transaction().execute(createStore).finally(database.close);
    return { ...server, template };
  } catch (error) {
    await server.stop();
    throw error;
  }
}

export default async function setup(project) {
  // Tests run what is in build/, which must not be older than the sources.
  execFileSync(process.execPath, ["scripts/ready.js"], { cwd: project.config.root, stdio: "inherit" });
  let started;
  // Tests run in other processes, so they ask over HTTP. See `sharedServer` in stores.js.
  const starter = createServer((_, response) => {
    started ??= startWithTemplate();
    started.then(
      ({ url, template }) => response.end(JSON.stringify({ url, template })),
      ({ message }) => response.writeHead(500).end(message),
    );
  }).listen(0, "127.0.0.1");
  await once(starter, "listening");
  const scratch = realpathSync(mkdtempSync(join(tmpdir(), "grantline-test-")));
  project.provide("starterUrl", `http://127.0.0.1:${starter.address().port}`);
  project.provide("scratch", scratch);
  return async () => {
    starter.close();
    await (await started?.catch(() => {}))?.stop();
    rmSync(scratch, { recursive: true, force: true });
  };
}
