import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { startPostgres } from "./postgres.js";

export default async function setup(project) {
  const server = await startPostgres();
  const scratch = realpathSync(mkdtempSync(join(tmpdir(), "grantline-test-")));
  project.provide("serverUrl", server.url);
  project.provide("scratch", scratch);
  return async () => {
    await server.stop();
    rmSync(scratch, { recursive: true, force: true });
  };
}
