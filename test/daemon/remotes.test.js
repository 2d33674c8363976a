import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { commitAll, git } from "../support/cli.js";
import { BILLING_FOR_BOB } from "../support/github/team.js";
import { tokenFor } from "../support/http.js";
import { FIXTURE, fixture, scratchFolder, writePolicy } from "../support/policies.js";
import { serverStore } from "../support/stores.js";
import { converges, daemonOn, eventually, plainRemote } from "./support.js";

test("a force-push back to an earlier commit has diverged", async () => {
  const [store, remote] = [await serverStore(), plainRemote()];
  const daemon = await daemonOn(store, { repo: remote.path, actor: "rhea" });
  const earlier = remote.head;
  await converges(store, earlier);
  await converges(store, remote.push(BILLING_FOR_BOB));
  remote.reset(earlier);
  await eventually(() => expect(daemon.logged("not in sync")).toMatchObject([{ errors: [{ code: "diverged" }] }]));
  await eventually(async () => expect(await daemon.metric("branch_refused")).toBe(1));
});

test("it follows a sha256 repository", async () => {
  const [store, repo] = [await serverStore(), scratchFolder()];
  git(repo, "init", "--object-format=sha256");
  await daemonOn(store, { repo, actor: "rhea" });
  for (const policy of [FIXTURE, fixture(BILLING_FOR_BOB)]) {
    writePolicy(policy, join(repo, "policies"));
    await converges(store, commitAll(repo));
  }
  expect(await store.can("bob", "billing:read", "acme")).toBe(true);
});

test.runIf(process.getuid?.() === 0)(
  "safe.directory from the environment lets it read another user's repository",
  async () => {
    const [store, remote] = [await serverStore(), plainRemote()];
    execFileSync("chown", ["-R", "nobody", remote.path]);
    onTestFinished(() => vi.unstubAllEnvs());
    vi.stubEnv("GIT_CONFIG_GLOBAL", "/dev/null");
    vi.stubEnv("GIT_CONFIG_NOSYSTEM", "1");
    const daemon = await daemonOn(store, { repo: remote.path, actor: "rhea" });
    await eventually(() => expect(daemon.logged("failed")[0].reason).toMatch(/dubious ownership/));
    for (const [name, value] of Object.entries({ COUNT: "1", KEY_0: "safe.directory", VALUE_0: remote.path }))
      vi.stubEnv(`GIT_CONFIG_${name}`, value);
    await converges(store, remote.head);
  },
);

test("it takes --rate, times its applies, and logs which rows drifted and were healed", async () => {
  const [store, remote] = [await serverStore(), plainRemote()];
  const daemon = await daemonOn(store, { repo: remote.path, actor: "rhea", heal: "revoke", rate: 1 });
  await converges(store, remote.head);
  await store.sql(
    "select grantline.assign('bob', 'admin', 'acme'), grantline.remove_member('carol', 'accounts', 'acme')",
  );
  await eventually(() =>
    expect(daemon.logged("drift")).toMatchObject([{ rows: [{ op: "add", user: "carol", group: "accounts" }] }]),
  );
  expect(daemon.logged("healed")).toMatchObject([
    { rows: [{ op: "remove", user: "bob", role: "admin", writtenBy: { databaseRole: "postgres" } }] },
  ]);
  expect(await daemon.metric("apply_duration_seconds_count")).toBe(1);
  const headers = { authorization: `Bearer ${(await tokenFor(store, "bob")).secret}` };
  const call = async () => (await fetch(`${daemon.url}/v1/me`, { headers })).status;
  expect([await call(), await call()]).toEqual([200, 429]);
});
