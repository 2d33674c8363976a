// The daemon, as its own process, from a one-line push to its review and to its apply. bench/run.js starts this.

import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { sign } from "@octokit/webhooks-methods";
import { expect, onTestFinished, test } from "vitest";
import { grantline } from "../test/support/cli.js";
import { fakeGitHub } from "../test/support/github/fake.js";
import { scratchFolder } from "../test/support/policies.js";
import { query } from "../test/support/postgres.js";
import { newDatabase } from "../test/support/stores.js";
import { median } from "./measure.js";
import { writeShape } from "./shapes.js";
import { TARGET, tablesFor } from "./targets.js";

const SECRET = "the-benchmarks-secret";
const ROUNDS = 7;
const REST = 1500;

async function measure(memberships, tenants, hasTarget) {
  const folder = writeShape("a thousand tenants", memberships, scratchFolder(), tenants);
  const policy = Object.fromEntries(
    readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), "utf8")]),
  );
  policy["platform.yaml"] = policy["platform.yaml"].replace("users: [root]", "users: { root: { github: rhea-gh } }");
  const database = await newDatabase();
  if (hasTarget) {
    policy["target.yaml"] = TARGET;
    await query(database, tablesFor(tenants, memberships / tenants / 10));
  }
  const hub = await fakeGitHub({ policy, pageSize: 100 });
  const env = {
    GRANTLINE_DATABASE_URL: database,
    GRANTLINE_WEBHOOK_SECRET: SECRET,
    GITHUB_TOKEN: hub.token(),
    GITHUB_API_URL: hub.apiUrl,
  };
  const daemon = grantline(
    ["daemon", "--repo", hub.origin.path, "--github", hub.name, "--port", "0", "--interval", "1h"],
    { env },
  );
  onTestFinished(() => daemon.child.kill("SIGKILL"));

  async function logged(message, commit) {
    for (;;) {
      const lines = daemon.output.stdout.split("\n").slice(0, -1).map(JSON.parse);
      expect(lines.filter(({ level }) => level === "error")).toEqual([]);
      const line = lines.find((it) => it.msg === message && it.commit === commit);
      if (line) return line;
      await sleep(5);
    }
  }
  const { url } = await logged("listening");
  /** Milliseconds from the delivery to the line in the log. */
  async function timed(event, payload, message, commit) {
    const body = JSON.stringify(payload);
    const headers = { "x-github-event": event, "x-hub-signature-256": await sign(SECRET, body) };
    const startedAt = performance.now();
    await fetch(`${url}/webhook`, { method: "POST", headers, body });
    expect((await logged(message, commit)).verdict).toMatch(/ready|applied/);
    return performance.now() - startedAt;
  }

  await logged("in sync", hub.tip());
  await sleep(memberships / (hasTarget ? 20 : 50));
  const [reviews, applies] = [[], []];
  for (let round = 0; round < ROUNDS; round++) {
    const file = `t${round}.yaml`;
    // A daemon that is still at work would find the push before it is told.
    await sleep(REST);
    const pull = hub.open("rhea-gh", { [file]: `${policy[file]}  - { role: root, users: [t${round}-user1] }\n` });
    reviews.push(await timed("pull_request", { pull_request: { number: pull.number } }, "reviewed", pull.head.sha));
    await sleep(REST);
    applies.push(await timed("push", { ref: "refs/heads/main" }, "applied", pull.merge()));
  }
  daemon.child.kill("SIGKILL");
  const how = hasTarget ? " with a target" : "";
  return { [`a posted review${how}`]: median(reviews), [`applied${how}`]: median(applies) };
}

test("the daemon", { timeout: 900_000 }, async () => {
  const both = async (...size) => ({ ...(await measure(...size, false)), ...(await measure(...size, true)) });
  const figures = { small: await both(10_000, 10), large: await both(1_000_000, 1000) };
  writeFileSync(process.env.BENCH_OUT, JSON.stringify(figures));
});
