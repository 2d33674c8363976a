import { existsSync, readdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { storeVersion } from "../../src/store/transactions/transaction.ts";
import { BILLING_FOR_BOB, IN_GLOBEX, NEW_USER } from "../support/github/team.js";
import { scratchFolder } from "../support/policies.js";
import { startPostgres } from "../support/postgres.js";
import { releasedStore, serverStore, uncreatedStore } from "../support/stores.js";
import { chat, converges, daemonOn, entriesOf, eventually, holdApplies, plainRemote, spawned } from "./support.js";

test("when the copy that is applying is killed, the other applies the step once; SIGTERM lets an apply finish", async () => {
  const [store, remote] = [await uncreatedStore(), plainRemote()];
  const copies = { a: spawned(store, remote, "a"), b: spawned(store, remote, "b") };
  await converges(store, remote.head);

  const first = await holdApplies(store, "update on grantline.head");
  remote.push(BILLING_FOR_BOB);
  const applying = await first.holder();
  copies[applying].child.kill("SIGKILL");
  await copies[applying];
  expect(await store.can("bob", "billing:read", "acme")).toBe(false);
  await first.release();
  await converges(store, remote.head);
  expect(await store.can("bob", "billing:read", "acme")).toBe(true);
  expect(await entriesOf(store, remote.head)).toMatchObject([{ author: "rhea", trustedBranch: true }]);

  await store.sql("drop function public.hold cascade");
  const second = await holdApplies(store);
  remote.push(NEW_USER);
  const survivor = copies[await second.holder()];
  survivor.child.kill("SIGTERM");
  await eventually(() => expect(survivor.output.stdout).toContain("stopping"));
  await second.release();
  const { status, stdout, stderr } = await survivor;
  expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
  const lines = stdout
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  expect(lines[0].url).toMatch(/^http:\/\/127\.0\.0\.1:/);
  expect(lines.at(-1).msg).toBe("stopped");
  expect(readdirSync(survivor.temporary)).toEqual([]);
  await converges(store, remote.head);
});

test("two copies outlive a restart of Postgres in the middle of an apply", async () => {
  const server = await startPostgres();
  onTestFinished(server.stop);
  const [store, remote] = [await serverStore(server.url), plainRemote()];
  const copies = await Promise.all([1, 2].map(() => daemonOn(store, { repo: remote.path, actor: "rhea" })));
  await converges(store, remote.head);

  // The hold ends with the server, perhaps a moment before the apply does.
  await holdApplies(store).then(({ holder }) => remote.push(BILLING_FOR_BOB) && holder());
  const interrupted = remote.head;
  await server.halt();
  for (const copy of copies) {
    await eventually(async () => expect(await copy.status("/readyz")).toBe(503));
    expect(await copy.status("/healthz")).toBe(200);
  }
  await server.start();
  await converges(store, interrupted);
  await converges(store, remote.push(IN_GLOBEX));
  expect(await entriesOf(store, interrupted)).toHaveLength(1);
  for (const copy of copies) {
    await eventually(async () => expect(await copy.status("/readyz")).toBe(200));
    expect(JSON.stringify(copy.lines)).not.toContain(new URL(server.url).password);
  }
});

test("a failing fetch, then an empty policy folder: each is reported, and every row stays", async () => {
  const [store, remote, { url, messages }] = [await uncreatedStore(), plainRemote(), await chat()];
  const copies = await Promise.all(
    [1, 2].map(() => daemonOn(store, { repo: remote.path, actor: "rhea", notify: url })),
  );
  const [daemon] = copies;
  await converges(store, remote.head);
  const rows = () => store.dump("audit", "head", "notices");
  const before = await rows();

  renameSync(remote.path, `${remote.path}.gone`);
  await eventually(() => expect(daemon.logged("failed").length).toBeGreaterThan(1));
  expect(daemon.logged("failed").slice(0, 2)).toMatchObject([
    { task: "sync", reason: expect.stringContaining("git failed"), retryInSeconds: 0.3 },
    { task: "sync", retryInSeconds: 0.6 },
  ]);
  expect(await daemon.status("/readyz")).toBe(200);
  expect(await rows()).toEqual(before);

  renameSync(`${remote.path}.gone`, remote.path);
  const good = remote.head;
  const emptied = remote.push({ "/": null, acme: null, globex: null }, { files: { "policies/.keep": "" } });
  await eventually(() => expect(daemon.logged("not in sync")).toMatchObject([{ errors: [{ code: "schema" }] }]));
  await Promise.all(copies.map((copy) => copy.runs("sync")));
  expect(await rows()).toEqual(before);
  expect(await daemon.metric("branch_refused")).toBe(1);
  expect(await daemon.metric(`applied_commit_info{commit="${good}"}`)).toBe(1);
  expect(await daemon.status("/readyz")).toBe(200);
  expect(await entriesOf(store, emptied)).toMatchObject([{ event: "refusal" }]);
  expect(messages).toEqual([expect.stringMatching(/is refused.*schema/s)]);

  remote.reset(good);
  await converges(store, remote.push(BILLING_FOR_BOB));
  await Promise.all(copies.map((copy) => copy.runs("sync")));
  expect(messages.slice(1)).toEqual([expect.stringContaining("nothing is refused any more")]);
  expect(await daemon.metric("branch_refused")).toBe(0);
});

test("rewritten history is refused, and a damaged clone is mended", async () => {
  const [store, remote, clone] = [await uncreatedStore(), plainRemote(), scratchFolder()];
  const [first, applied] = [remote.head, remote.push(NEW_USER)];
  const flags = { repo: remote.path, actor: "rhea", clone };
  const daemon = await daemonOn(store, flags);
  await converges(store, applied);
  remote.reset(first);
  remote.push(BILLING_FOR_BOB);
  await eventually(() => expect(daemon.logged("not in sync")).toMatchObject([{ errors: [{ code: "diverged" }] }]));
  expect(await store.can("bob", "billing:read", "acme")).toBe(false);
  await daemon.stop();

  expect(existsSync(join(clone, "HEAD"))).toBe(true);
  rmSync(join(clone, "HEAD"));
  writeFileSync(join(clone, "refs/remotes/origin/main.lock"), "");
  remote.reset(applied);
  await daemonOn(store, flags);
  await converges(store, remote.push(IN_GLOBEX));
});

test("tampering is announced as such, and so is its repair", async () => {
  const [remote, store, { messages, url }] = [plainRemote(), await uncreatedStore(), await chat()];
  const flags = { repo: remote.path, actor: "rhea", notify: url };
  const watcher = await daemonOn(store, flags);
  await converges(store, remote.head);
  await store.sql("delete from grantline.applied_pages");
  await eventually(() =>
    expect(messages).toEqual([expect.stringMatching(/tampered with.*next apply or heal repairs/)]),
  );
  await watcher.stop();
  await daemonOn(store, { ...flags, heal: "all" });
  await eventually(() => expect(messages[1]).toMatch(/tampered with.*has been repaired/));
  expect(messages.join()).not.toContain("0 changes");
});

test("it upgrades a released store only with --migrate", async () => {
  const [remote, store] = [plainRemote(), await releasedStore("0.1")];
  const flags = { repo: remote.path, actor: "rhea" };
  const waiting = await daemonOn(store, flags);
  await waiting.runs("sync");
  expect(await storeVersion(store.database)).toBe(5);
  await daemonOn(store, { ...flags, migrate: true });
  await eventually(async () => expect(await storeVersion(store.database)).toBeGreaterThan(5));
});
