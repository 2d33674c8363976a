import { expect, test } from "vitest";
import { findDrift } from "../../src/reconcile/drift.ts";
import { OPEN } from "../runtime/support.js";
import { tokenFor } from "../support/http.js";
import { uncreatedStore } from "../support/stores.js";
import { converges, eventually, holdApplies, plainRemote, writingServer } from "./support.js";

const PEOPLE = ["bob", "carol", "lena", "owen"];
const RULES = {
  acme: {
    rules: { apart: { separate: ["viewer", "auditor"] }, few: { role: "auditor", maxHolders: 2 } },
  },
};

/** Replays the log, so that no moment escapes. */
function brokenRulesIn(entries) {
  const held = { viewer: new Set(), auditor: new Set() };
  return entries.filter(({ event, kind, op, role, user }) => {
    if (event === "change" && kind === "assignment") held[role]?.[op === "remove" ? "delete" : "add"](user);
    return held.auditor.size > 2 || [...held.auditor].some((holder) => held.viewer.has(holder));
  });
}

test("two servers and a daemon write at once, and one is killed in the middle of a change", async () => {
  const [store, remote] = [await uncreatedStore(), plainRemote()];
  const daemon = await writingServer(
    store,
    "daemon",
    "daemon",
    "--repo",
    remote.path,
    "--actor",
    "rhea",
    "--interval",
    "0.5",
  );
  remote.push(OPEN);
  await converges(store, remote.push(RULES));
  const servers = [daemon, await writingServer(store, "one", "serve"), await writingServer(store, "two", "serve")];
  const { secret } = await tokenFor(store, "ada", { write: true });

  const replies = [];
  let isDone = false;
  async function write({ name, url }, seed) {
    for (let count = 0, dice = seed; !isDone; count++) {
      dice = (dice * 48271) % 2147483647;
      const [role, user, op] = [
        ["viewer", "auditor"][dice % 2],
        PEOPLE[(dice >> 3) % 4],
        (dice >> 7) % 3 ? "add" : "remove",
      ];
      const mark = `${name}-${seed}-${count}`;
      const changes = [
        { op, kind: "assignment", scope: "acme", role, user },
        { op: "add", kind: "user", scope: "acme", user: mark },
      ];
      const headers = { authorization: `Bearer ${secret}` };
      const reply = await fetch(`${url}/v1/changes`, { method: "POST", headers, body: JSON.stringify({ changes }) })
        .then((response) => response.json())
        .catch(() => undefined);
      if (!reply) return;
      replies.push({ name, mark, outcome: reply.error ?? reply.verdict });
    }
  }
  const writing = servers.flatMap((one, index) => [write(one, 11 + index), write(one, 101 + index)]);
  const applied = (name) => replies.filter((reply) => reply.name === name && reply.outcome === "applied");
  async function untilMoreFrom(some) {
    const counts = some.map(({ name }) => applied(name).length);
    await eventually(() =>
      expect(some.every(({ name }, index) => applied(name).length > counts[index] + 10)).toBe(true),
    );
  }
  await untilMoreFrom(servers);

  const hold = await holdApplies(store);
  const holder = await hold.holder();
  const victim = servers.find(({ name }) => name === holder);
  victim.run.child.kill("SIGKILL");
  await victim.run;
  await hold.release();
  if (victim === daemon)
    await writingServer(store, "again", "daemon", "--repo", remote.path, "--actor", "rhea", "--interval", "0.5");
  const pushed = remote.push({ acme: { users: { dan: {} } } });
  await untilMoreFrom(servers.filter((one) => one !== victim));
  await eventually(async () => expect(await store.can("dan", "account:read", "acme")).toBe(true));
  isDone = true;
  await Promise.all(writing);

  await converges(store, pushed);
  expect((await findDrift(store.database)).diagnostics).toEqual([]);
  expect(new Set(replies.map(({ outcome }) => outcome))).toEqual(new Set(["applied", "rule"]));
  expect(brokenRulesIn(await store.audit())).toEqual([]);
  const marks = new Set((await store.sql("select user_id from grantline.users")).map(({ user_id }) => user_id));
  expect(replies.filter(({ mark, outcome }) => marks.has(mark) !== (outcome === "applied"))).toEqual([]);
});
