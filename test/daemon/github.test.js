import { generateKeyPairSync } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { fakeGitHub } from "../support/github/fake.js";
import { BILLING_FOR_BOB, NEW_USER, README, textOf } from "../support/github/team.js";
import { scratchFolder } from "../support/policies.js";
import { uncreatedStore } from "../support/stores.js";
import { converges, daemonOnHub, entriesOf, eventually, HOUR } from "./support.js";

const statesOf = (hub, pull) => (hub.statuses[pull.head.sha] ?? []).map(({ context, state }) => `${context} ${state}`);
const [PASS, FAIL] = ["grantline/review success", "grantline/review failure"];

test("two copies review, apply and report drift on the poll, and post nothing twice", async () => {
  const [hub, store] = [await fakeGitHub({ pageSize: 100 }), await uncreatedStore()];
  const copies = await Promise.all([1, 2].map(() => daemonOnHub(store, hub)));
  const settle = (task) => Promise.all(copies.map((copy) => copy.runs(task)));
  await converges(store, hub.tip());

  const [pull, other] = [hub.open("lena-gh", BILLING_FOR_BOB), hub.open("lena-gh", undefined, README)];
  await settle("review");
  expect([statesOf(hub, pull), statesOf(hub, other)]).toEqual([[FAIL], [PASS]]);
  expect([pull.comments.length, other.comments.length]).toEqual([1, 0]);

  hub.requests.length = 0;
  await Promise.all(["review", "sync", "drift"].map(settle));
  expect(new Set(hub.requests.map(({ line }) => line))).toEqual(new Set([`GET /repos/${hub.name}/pulls`]));

  pull.approve("ada-gh");
  await settle("review");
  expect(statesOf(hub, pull)).toEqual([FAIL, PASS]);
  await converges(store, pull.merge());
  await settle("sync");
  expect(pull.comments).toHaveLength(2);
  expect(await entriesOf(store, hub.tip())).toMatchObject([{ author: "github:lena-gh", approvers: ["github:ada-gh"] }]);

  await store.sql("select grantline.assign('bob', 'admin', 'acme')");
  await settle("drift");
  expect(hub.issues).toMatchObject([{ state: "open", body: expect.stringContaining("bob") }]);
  await store.sql("select grantline.unassign('bob', 'admin', 'acme')");
  await settle("drift");
  expect(hub.issues).toMatchObject([{ state: "closed" }]);

  const refused = hub.open("lena-gh", "acme: { +assignments: [{ role: admin, users: [lena] }] }");
  refused.merge();
  await settle("sync");
  expect(textOf(refused).match(/two ways out/g)).toHaveLength(1);
  expect(await entriesOf(store, hub.tip())).toMatchObject([{ event: "refusal" }]);
  expect((await copies[0].metric("refusals_total")) + (await copies[1].metric("refusals_total"))).toBe(1);
  expect(copies.flatMap((copy) => copy.logged("failed"))).toEqual([]);
});

test("as an App it renews its token, works on deliveries alone, and shows no secret", async () => {
  const [hub, store, clone] = [await fakeGitHub(), await uncreatedStore(), scratchFolder()];
  const { publicKey, privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
  Object.assign(hub.app, { publicKey, tokenLifetime: 60_000 });
  const env = {
    GITHUB_APP_ID: String(hub.app.id),
    GITHUB_APP_PRIVATE_KEY: privateKey.export({ type: "pkcs1", format: "pem" }).replaceAll("\n", "\\n"),
    GRANTLINE_WEBHOOK_SECRET: "the-webhooks-secret",
  };
  const daemon = await daemonOnHub(store, hub, { interval: HOUR, driftInterval: HOUR, clone }, env);
  await converges(store, hub.tip());

  const pull = hub.open("lena-gh", NEW_USER);
  expect(await daemon.deliver("pull_request", JSON.stringify({ pull_request: { number: pull.number } }))).toBe(202);
  await eventually(() => expect(statesOf(hub, pull)).toEqual([PASS]));
  expect(pull.comments).toMatchObject([{ user: { login: "grantline[bot]" } }]);
  pull.merge();
  await daemon.deliver("push", JSON.stringify({ ref: "refs/heads/main" }));
  await converges(store, hub.tip());

  expect(hub.tokens.size).toBeGreaterThan(1);
  const shown = JSON.stringify(daemon.lines) + (await daemon.metrics()) + readFileSync(join(clone, "config"));
  expect(shown).not.toMatch(/ghs_|PRIVATE KEY|the-webhooks-secret|extraheader|eyJ/);
});

test("a review that cannot be made fails its check, holds up no other, and is tried again", async () => {
  const [hub, store] = [await fakeGitHub(), await uncreatedStore()];
  const [sound, troubled] = [hub.open("lena-gh", undefined, README), hub.open("lena-gh", NEW_USER)];
  hub.fail(new RegExp(`/pulls/${troubled.number}/reviews`), { status: 422, times: Number.POSITIVE_INFINITY });
  await daemonOnHub(store, hub);
  await eventually(() =>
    expect([statesOf(hub, troubled), statesOf(hub, sound)]).toEqual([["grantline/review error"], [PASS]]),
  );
  hub.faults.length = 0;
  await eventually(() => expect(statesOf(hub, troubled).at(-1)).toBe(PASS));
});
