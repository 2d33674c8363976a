// What a run-time change costs with a target, through a running server.
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { query } from "../test/support/postgres.js";
import { grantline, median, relayTo, started } from "./measure.js";
import { TARGET, tablesFor } from "./targets.js";

const [ROUNDS, CALLS, USERS_EACH] = [7, 20, 100];
const NEW_TENANTS = (ROUNDS + 2) * CALLS;

const PLATFORM = `version: 1
permissions: [read, write]
settings: { runtimeScopes: [users, assignments] }
roles: { root: { permissions: ["*"] }, admin: { permissions: [read, write] }, viewer: { permissions: [read] } }
users: [root]
assignments: [{ role: root, users: [root] }]
${TARGET}    except: [root]
`;

/** Each of the application's users has a role in a tenant of the policy. Those who will sign up have only an account. */
function writePolicy(folder, tenants) {
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, "platform.yaml"), PLATFORM);
  for (let tenant = 0; tenant < tenants; tenant++) {
    const users = Array.from({ length: USERS_EACH }, (_, user) => `t${tenant}-user${user}`);
    const policy = { scope: `t${tenant}`, users, assignments: [{ role: "viewer", users }] };
    writeFileSync(join(folder, `t${tenant}.json`), JSON.stringify(policy));
  }
  return folder;
}

async function storeWith(users, emptyDatabase, scratch) {
  const url = await emptyDatabase(`signups${users}`);
  await query(
    url,
    `${tablesFor(users / USERS_EACH, USERS_EACH)};
    create index on user_roles (org_id);
    insert into organizations (slug) select 'new' || n from generate_series(0, ${NEW_TENANTS}) n;
    insert into users (email) select 'founder' || n from generate_series(0, ${NEW_TENANTS}) n`,
  );
  grantline(["apply", writePolicy(join(scratch, `signups${users}`), users / USERS_EACH), "--yes", "--database", url]);
  await query(url, "vacuum analyze");
  const token = grantline(["token", "create", "root", "--write", "--actor", "root", "--database", url]).stdout.trim();
  return { url, token };
}

async function serverOn(url, token) {
  const server = await started([
    "../dist/cli.js",
    "serve",
    "--write",
    "--port",
    "0",
    "--rate",
    "999999999",
    "--database",
    url,
  ]);
  async function change(changes) {
    const response = await fetch(`http://127.0.0.1:${server.port}/v1/changes`, {
      method: "POST",
      headers: { authorization: `Bearer ${token}` },
      body: JSON.stringify({ changes: changes.map((it) => ({ op: "add", ...it })) }),
    });
    const reply = await response.json();
    if (!reply.targets?.[0].changes.length) throw new Error(`A change missed the target: ${JSON.stringify(reply)}`);
  }
  return { ...server, change };
}

const giving = (number, role) => ({ kind: "assignment", scope: `new${number}`, role, user: `founder${number}` });
const signUp = (number) => [
  { kind: "scope", scope: `new${number}` },
  { kind: "user", scope: `new${number}`, user: `founder${number}` },
  giving(number, "admin"),
];

async function signUpTime({ change }, round) {
  const times = [];
  for (let call = 0; call < CALLS; call++) {
    const startedAt = performance.now();
    await change(signUp(round * CALLS + call));
    times.push(performance.now() - startedAt);
  }
  return median(times);
}

async function tripsForAssignment(server, relay) {
  await server.change([giving(CALLS, "viewer")]);
  const before = await relay.ask();
  for (let call = 0; call < CALLS; call++) await server.change([giving(call, "viewer")]);
  return ((await relay.ask()).trips - before.trips) / CALLS;
}

/** Gives rows for the table: the data, the job, what was measured, the figure, and its target. */
export async function* targetWriteCosts(emptyDatabase, scratch) {
  const stores = [await storeWith(1000, emptyDatabase, scratch), await storeWith(100_000, emptyDatabase, scratch)];
  const children = [];
  const kept = (child) => children[children.push(child) - 1];
  try {
    const [few, many] = await Promise.all(stores.map(async ({ url, token }) => kept(await serverOn(url, token))));
    const all = [];
    for (let round = 0; round < ROUNDS + 2; round++)
      all.push([await signUpTime(few, round), await signUpTime(many, round)]);
    // The first rounds only warm up.
    const rounds = all.slice(2);
    const [least, most] = [0, 1].map((index) => median(rounds.map((round) => round[index])).toFixed(1));
    const ratio = median(rounds.map(([small, large]) => large / small));
    yield [
      "100,000 of the application's users",
      "a sign-up, against 1,000",
      `${most} ms, against ${least} ms`,
      ratio,
      1.5,
    ];

    const relay = kept(await relayTo(stores[0].url, 0));
    const trips = await tripsForAssignment(kept(await serverOn(relay.url, stores[0].token)), relay);
    yield ["small", "round trips for one assignment with a target", "", trips, 16];
  } finally {
    for (const child of children) child.stop();
  }
}
