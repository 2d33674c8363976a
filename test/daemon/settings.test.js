import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { signIn } from "../../src/daemon/credentials.ts";
import { openMirror } from "../../src/daemon/mirror.ts";
import { settingsFrom } from "../../src/daemon/settings.ts";
import { grantline } from "../support/cli.js";
import { scratchFolder } from "../support/policies.js";
import { FLAGS } from "./support.js";

const TOKEN = { GITHUB_TOKEN: "s3cret" };
const ON_GITHUB = "https://github.com/example/access";
const settingsOf = (flags, env = TOKEN) => settingsFrom({ ...FLAGS, repo: ON_GITHUB, ...flags }, env);

test.each([
  [`${ON_GITHUB}.git`, undefined, "https://github.com"],
  ["git@GitHub.com:example/access.git", undefined, "https://github.com"],
  ["ssh://git@ssh.github.com:443/example/access/", undefined, "https://github.com"],
  ["https://git.example.com/example/access", "https://git.example.com/api/v3", "https://git.example.com"],
  ["https://corp.ghe.example/example/access", "https://api.corp.ghe.example", "https://corp.ghe.example"],
])("%s is on GitHub", (repo, GITHUB_API_URL, serverUrl) => {
  expect(settingsOf({ repo }, { ...TOKEN, GITHUB_API_URL }).people).toMatchObject({
    repository: "example/access",
    serverUrl,
  });
});

test("git sends the token to GitHub's host, and not to one that only --repo names", async () => {
  const sent = [];
  const server = createServer((request, response) => {
    sent.push(request.headers.authorization);
    response.writeHead(503).end();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close());
  const host = `http://127.0.0.1:${server.address().port}`;
  const { signal } = new AbortController();
  for (const GITHUB_API_URL of [`${host}/api/v3`, "https://git.example.com/api/v3"]) {
    const flags = { repo: `${host}/access`, github: "example/access", clone: scratchFolder() };
    const settings = settingsOf(flags, { ...TOKEN, GITHUB_API_URL });
    await expect(openMirror(settings, signIn(settings.people, signal), signal).fetch()).rejects.toThrow("503");
  }
  expect(sent).toEqual([`basic ${btoa("x-access-token:s3cret")}`, undefined]);
});

test.each([
  [{ actor: "ada" }, TOKEN, "Remove --actor"],
  [{ repo: "https://github.com.example.com/example/access" }, TOKEN, "Pass --actor"],
  [{ repo: "https://x:s3cret@github.com/example/access" }, TOKEN, "no credentials"],
  [{ repo: "https://s3cret@github.com/example/access" }, TOKEN, "no credentials"],
  [{ repo: "x:s3cret@github.com/example/access" }, TOKEN, "no credentials"],
  [{ branch: "a:b" }, TOKEN, "not a branch"],
  [{ dir: "a/../.." }, TOKEN, "outside the repository"],
  [{ notify: "hooks.example.com/s3cret" }, TOKEN, "URL to notify"],
  [{}, {}, "needs a credential"],
  [{}, { ...TOKEN, GITHUB_APP_ID: "7" }, "needs a credential"],
  [{}, { GITHUB_APP_ID: "7", GITHUB_APP_PRIVATE_KEY: "s3cret" }, "holds no private key"],
  [{}, { GITHUB_APP_ID: "7", GITHUB_APP_PRIVATE_KEY_FILE: "s3cret" }, "no readable file"],
])("%j with %j is refused, and no secret is repeated", (flags, env, message) => {
  expect(() => settingsOf(flags, env)).toThrow(message);
  expect(() => settingsOf(flags, env)).not.toThrow("s3cret");
});

test("a folder with someone else's files is not taken for the clone", () => {
  const clone = scratchFolder();
  writeFileSync(join(clone, "notes.txt"), "");
  expect(() => openMirror(settingsOf({ clone }))).toThrow("not the daemon's");
});

test("it never falls back to the embedded database", async () => {
  const { status, stderr } = await grantline(["daemon", "--repo", ".", "--actor", "ada", "--interval", "5m"]);
  expect([status, stderr]).toEqual([1, expect.stringContaining("needs a Postgres server")]);
});
