import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { CLEAN_ENV, COMMAND, grantline } from "./support/cli.js";
import { FIXTURE, fixture, writePolicy } from "./support/policies.js";
import { serverStore } from "./support/stores.js";

/** A store as it was before the migration that adds tokens. */
async function olderStore() {
  const store = await serverStore();
  await store.apply(FIXTURE);
  await store.sql(`drop table grantline.tokens; delete from grantline.migrations where version = 5;
    drop function grantline.end_orphaned_tokens, grantline.end_tokens_after_write cascade`);
  return store;
}

test("with no terminal, only apply --yes with valid files upgrades an older store", async () => {
  const store = await olderStore();
  const before = await store.dump();
  const run = (policy, ...args) => grantline([...args, writePolicy(policy), "--database", store.url]);
  await expect(store.plan(FIXTURE)).rejects.toThrow(/older Grantline. Run grantline apply once/);
  expect(await run(FIXTURE, "apply")).toMatchObject({ status: 1, stderr: expect.stringMatching(/--yes to upgrade/) });
  expect((await run(fixture("acme: { users: { bob: null } }"), "apply", "--yes")).status).toBe(3);
  expect(await store.dump()).toEqual(before);
  expect((await run(FIXTURE, "apply", "--yes")).status).toBe(0);
  expect((await store.plan(FIXTURE)).verdict).toBe("clean");
});

const hasTerminal = /util-linux/.test(spawnSync("script", ["--version"]).stdout);

test.runIf(hasTerminal)("at a terminal, apply asks before it upgrades, also with nothing to apply", async () => {
  const store = await olderStore();
  const env = {
    ...CLEAN_ENV,
    NODE: process.execPath,
    COMMAND,
    FOLDER: writePolicy(FIXTURE),
    GRANTLINE_DATABASE_URL: store.url,
  };
  const answer = (input) =>
    spawnSync("script", ["-qec", '"$NODE" "$COMMAND" apply "$FOLDER"', "/dev/null"], { env, input, encoding: "utf8" });
  expect(answer("no\n")).toMatchObject({ status: 1, stdout: expect.stringMatching(/Upgrade it.*Not confirmed/s) });
  await expect(store.plan(FIXTURE)).rejects.toThrow(/older Grantline/);
  expect(answer("yes\n")).toMatchObject({ status: 0, stdout: expect.stringMatching(/Nothing to do/) });
  expect((await store.plan(FIXTURE)).verdict).toBe("clean");
});
