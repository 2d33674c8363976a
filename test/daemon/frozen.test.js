// These wait out the real time limits.
import { once } from "node:events";
import { createServer } from "node:net";
import { expect, onTestFinished, test, vi } from "vitest";
import { BILLING_FOR_BOB, NEW_USER } from "../support/github/team.js";
import { networkTo } from "../support/network.js";
import { uncreatedStore } from "../support/stores.js";
import { converges, daemonOn, entriesOf, eventually, holdApplies, plainRemote, spawned } from "./support.js";

test("when the copy that is applying freezes, another takes over and says so, and the step is applied once", async () => {
  const [store, remote] = [await uncreatedStore(), plainRemote()];
  const copies = { a: spawned(store, remote, "a"), b: spawned(store, remote, "b") };
  await converges(store, remote.head);
  const hold = await holdApplies(store, "update on grantline.head");
  const step = remote.push(BILLING_FOR_BOB);
  const name = await hold.holder();
  const [frozen, other] = name === "a" ? [copies.a, copies.b] : [copies.b, copies.a];
  frozen.child.kill("SIGSTOP");
  await hold.release();
  await converges(store, step);
  expect(other.output.stdout).toMatch(/stopped answering[\s\S]*took over/);

  other.child.kill("SIGKILL");
  frozen.child.kill("SIGCONT");
  await converges(store, remote.push(NEW_USER));
  expect(await entriesOf(store, step)).toHaveLength(1);
});

test("while the store is quiet it is not ready, and afterwards it applies again", async () => {
  const [store, remote] = [await uncreatedStore(), plainRemote()];
  const network = await networkTo(store.url);
  const daemon = await daemonOn(network, { repo: remote.path, actor: "rhea" });
  await converges(store, remote.head);
  await eventually(async () => expect(await daemon.status("/readyz")).toBe(200));
  network.goQuiet({ newOnesToo: true });
  await eventually(async () => expect(await daemon.status("/readyz")).toBe(503));
  network.goQuiet();
  await converges(store, remote.push(BILLING_FOR_BOB));
  await eventually(async () => expect(await daemon.status("/readyz")).toBe(200));
});

test("a git server that never answers is given up, and its connection closed", async () => {
  const closed = [];
  const server = createServer((socket) => socket.resume().on("close", () => closed.push(socket)));
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close());
  const daemon = await daemonOn(await uncreatedStore(), {
    repo: `http://127.0.0.1:${server.address().port}/a.git`,
    actor: "rhea",
    interval: 60_000,
  });
  await vi.waitFor(() => expect(daemon.logged("failed")[0].reason).toMatch(/no answer for 45 s/), { timeout: 90_000 });
  await eventually(() => expect(closed).not.toEqual([]));
});
