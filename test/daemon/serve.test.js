import { expect, test } from "vitest";
import { NEW_USER } from "../support/github/team.js";
import { uncreatedStore } from "../support/stores.js";
import { chat, converges, daemonOn, eventually, HOUR, plainRemote } from "./support.js";

const PUSH = '{ "ref": "refs/heads/main", "by": "Zoë" }';

test("only a signed delivery within the size limit starts a sync", async () => {
  const [store, remote] = [await uncreatedStore(), plainRemote()];
  const flags = { repo: remote.path, actor: "rhea", interval: HOUR };
  const daemon = await daemonOn(store, flags, { GRANTLINE_WEBHOOK_SECRET: "shared" });
  await eventually(async () => expect(await daemon.status("/readyz")).toBe(200));
  const first = remote.head;
  remote.push(NEW_USER);

  expect(await daemon.deliver("push", PUSH, { secret: null })).toBe(401);
  expect(await daemon.deliver("push", PUSH, { secret: "another" })).toBe(401);
  expect(await daemon.deliver("push", PUSH, { signed: JSON.stringify(JSON.parse(PUSH)) })).toBe(401);
  expect(await daemon.deliver("push", Buffer.from([0x22, 0xff, 0x22]), { signed: '"\uFFFD"' })).toBe(401);
  expect(await daemon.deliver("push", "", { signed: PUSH })).toBe(401);
  expect(await daemon.deliver("push", "{")).toBe(400);
  expect(await daemon.deliver("push", '{ "ref": "refs/heads/other" }')).toBe(202);
  // The connection may be closed on a client that is still sending.
  await daemon.deliver("push", PUSH.padEnd(2 * 1024 * 1024 + 1)).catch(() => {});
  expect(await daemon.metric('webhooks_total{status="413"}')).toBe(1);
  await daemon.runs("drift");
  await converges(store, first);

  expect(await daemon.deliver("push", `payload=${encodeURIComponent(PUSH)}`)).toBe(202);
  await converges(store, remote.head);
  await eventually(async () => expect(await daemon.metric(`applied_commit_info{commit="${remote.head}"}`)).toBe(1));
  expect(await daemon.metrics()).not.toContain(first);
  expect(await daemon.metric("applies_total")).toBe(2);

  const deaf = await daemonOn(store, flags, { GRANTLINE_WEBHOOK_SECRET: "" });
  expect(await deaf.deliver("push", PUSH, { secret: "shared" })).toBe(403);
});

test("drift is told once among copies, even after a failed delivery, and is healed only when asked", async () => {
  const [store, remote, { url, messages }] = [await uncreatedStore(), plainRemote(), await chat({ refusals: 1 })];
  const flags = { repo: remote.path, actor: "rhea", notify: url };
  const copies = await Promise.all([1, 2].map(() => daemonOn(store, flags)));
  await converges(store, remote.head);

  await store.sql(
    `select grantline.assign('<!channel>\`\`\`', 'admin', 'acme'), grantline.remove_member('bob', 'helpdesk', 'acme')`,
  );
  await Promise.all(copies.map((copy) => copy.runs("drift")));
  expect(messages).toEqual([expect.stringMatching(/has drifted.*&lt;!channel&gt;'''/s)]);
  expect(await store.can("<!channel>```", "users:write", "acme")).toBe(true);
  expect(await copies[0].metric("drift_changes")).toBeGreaterThan(1);
  expect(copies.flatMap((copy) => copy.logged("failed"))).toMatchObject([{ task: "notify" }]);
  expect(JSON.stringify(copies.map(({ lines }) => lines))).not.toContain("the-chats-secret");
  expect(messages[0]).toMatch(/^\+ member +bob +helpdesk/m);
  const failures = await Promise.all(copies.map((copy) => copy.metric('failures_total{task="notify"}')));
  expect(failures.sort()).toEqual([0, 1]);
  await Promise.all(copies.map((copy) => copy.stop()));

  const revoker = await daemonOn(store, { ...flags, heal: "revoke" });
  await revoker.runs("drift");
  expect(await store.can("<!channel>```", "users:write", "acme")).toBe(false);
  expect(await store.can("bob", "users:read", "acme")).toBe(false);
  expect(await revoker.metric("healed_changes_total")).toBeGreaterThan(0);
  await revoker.stop();

  await (await daemonOn(store, { ...flags, heal: "all" })).runs("drift");
  await converges(store, remote.head);
  expect(messages.slice(1)).toEqual([
    expect.stringContaining("would undo the rest"),
    expect.stringContaining("drift was undone by 1 change.\n"),
  ]);
});
