// Two servers and a daemon write for many tenants, while commits land, authority comes and goes, and processes are killed.
import { expect, test } from "vitest";
import { findDrift } from "../../src/reconcile/drift.ts";
import { revokeToken } from "../../src/reconcile/tokens.ts";
import { add, OPEN, signUp } from "../runtime/support.js";
import { tokenFor } from "../support/http.js";
import { uncreatedStore } from "../support/stores.js";
import { converges, eventually, plainRemote, writingServer } from "./support.js";

const TENANTS = Array.from({ length: 6 }, (_, index) => `t${index}`);
const ROUNDS = Number(process.env.RUNS ?? 3);

/** otto works for the platform, and may add users in every tenant while his role has `users:write`. */
const operator = (permissions) => ({ "/": { roles: { operator: { permissions } } } });
const [MAY_WRITE, MAY_NOT] = [
  ["account:read", "users:read", "users:write"],
  ["account:read", "users:read"],
];

/** Each marker is a user whose id says which token added them. Gives those that the log shows were added with no authority. */
function addedWithoutAuthority(entries) {
  const [deputies, revoked] = [new Set(), new Set()];
  let mayOperate = false;
  return entries.filter(({ event, kind, op, scope, role, user, after, token, author }) => {
    if (event === "token" && op === "revoke") revoked.add(token);
    if (event !== "change") return false;
    if (kind === "role" && role === "operator") mayOperate = after.permissions.includes("users:write");
    if (kind === "assignment" && user === `deputy-${scope}`) deputies[op === "add" ? "add" : "delete"](scope);
    if (kind !== "user" || !user.startsWith("marker-")) return false;
    return revoked.has(user.split("-")[1]) || !(author === "otto" ? mayOperate : deputies.has(scope));
  });
}

test("every acknowledged write is there, none was judged on authority that had gone, and the log verifies", async () => {
  const [store, remote] = [await uncreatedStore(), plainRemote()];
  const commands = [["daemon", "--repo", remote.path, "--actor", "rhea", "--interval", "0.2"], ["serve"], ["serve"]];
  const start = (index) => writingServer(store, `server${index}`, ...commands[index]);
  const servers = [await start(0)];
  remote.push(OPEN);
  remote.push(operator(MAY_WRITE));
  await converges(
    store,
    remote.push({ "/": { users: { otto: {} }, "+assignments": [{ role: "operator", users: ["otto"] }] } }),
  );
  servers.push(await start(1), await start(2));

  let dice = 1;
  function pick(items) {
    dice = (dice * 48271) % 2147483647;
    return items[(dice >> 4) % items.length];
  }
  /** Nothing, if the server was killed before it replied. */
  async function send({ secret }, changes) {
    const call = { method: "POST", headers: { authorization: `Bearer ${secret}` }, body: JSON.stringify({ changes }) };
    const reply = await fetch(`${pick(servers).url}/v1/changes`, call)
      .then((it) => it.json())
      .catch(() => undefined);
    return reply?.error ?? reply?.verdict;
  }
  const newToken = (user) => tokenFor(store, user, { write: true });
  const tokens = { app: await newToken("app"), otto: await newToken("otto") };
  for (const tenant of TENANTS) {
    const batch = [...signUp(tenant, `admin-${tenant}`), add("user", tenant, { user: `deputy-${tenant}` })];
    expect(await send(tokens.app, batch)).toBe("applied");
    tokens[`deputy-${tenant}`] = await newToken(`deputy-${tenant}`);
  }

  const replies = [];
  let [markers, isDone] = [0, false];
  async function addMarkers(tenant) {
    while (!isDone) {
      const token = tokens[pick(["otto", `deputy-${tenant}`])];
      const user = `marker-${token.id}-${markers++}`;
      replies.push({ user, outcome: await send(token, [add("user", tenant, { user })]) });
    }
  }
  async function appointAndDismiss() {
    while (!isDone) {
      const scope = pick(TENANTS);
      await send(tokens.app, [
        { op: pick(["add", "remove"]), kind: "assignment", scope, role: "admin", user: `deputy-${scope}` },
      ]);
    }
  }
  const writing = [...TENANTS.map(addMarkers), appointAndDismiss(), appointAndDismiss()];
  async function untilMore(outcome) {
    const count = () => replies.filter((reply) => reply.outcome === outcome).length;
    const before = count();
    await eventually(() => expect(count()).toBeGreaterThan(before + 10));
  }
  const land = (change) => {
    const commit = remote.push(change);
    return eventually(async () =>
      expect(await store.sql("select git_commit from grantline.head")).toEqual([{ git_commit: commit }]),
    );
  };

  for (let round = 0; round < ROUNDS; round++) {
    await land(operator(MAY_NOT));
    await untilMore("applied");
    const victim = round % servers.length;
    servers[victim].run.child.kill("SIGKILL");
    servers[victim] = await start(victim);
    await land(operator(MAY_WRITE));
    await revokeToken(store.database, { id: tokens.otto.id, actor: { user: "otto" } });
    await untilMore("applied");
    tokens.otto = await newToken("otto");
    await untilMore("applied");
  }
  isDone = true;
  await Promise.all(writing);

  const stored = new Set((await store.sql("select user_id from grantline.users")).map(({ user_id }) => user_id));
  const answered = replies.filter(({ outcome }) => outcome !== undefined);
  expect(answered.filter(({ user, outcome }) => stored.has(user) !== (outcome === "applied"))).toEqual([]);
  expect(answered.map(({ outcome }) => outcome)).toEqual(
    expect.arrayContaining(["applied", "unauthorized", "unauthenticated"]),
  );
  expect(addedWithoutAuthority(await store.audit())).toEqual([]);
  expect(await store.verify()).toMatchObject({ intact: true });
  expect((await findDrift(store.database)).verdict).toBe("clean");
});
