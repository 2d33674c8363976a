// The promise where anyone can sign up. ivy does random things in tenants of her own, and after each step:
//
// - nobody's access has changed at the platform or in another tenant, in the store or as the application reads it;
// - in her own tenant, the application gives nothing that the store does not, and none of its own powers;
// - the platform, and another tenant, can still make each change that they could before.
//
// RUNS=50 SEED=1 npm run test:long -- test/sequences-hostile.test.js runs more of it.

import fc from "fast-check";
import { expect, test } from "vitest";
import { add, done, KINDS, signUp } from "./runtime/support.js";
import { apiOn } from "./support/http.js";
import { errorsOf, FIXTURE, fixture } from "./support/policies.js";
import { HOME, HOSTILE_DEEDS } from "./support/sequences/hostile-deeds.js";
import { APPLICATIONS, SUPERPOWER } from "./support/sequences/hostile-targets.js";
import { serverStore } from "./support/stores.js";
import { expectApplied } from "./support/targets.js";

const [RUNS, STEPS] = [Number(process.env.RUNS ?? 1), 40];
const DEED_NAMES = [...Object.keys(HOSTILE_DEEDS), "signUp", "signUp", "define", "define", "list", "suspend"];
const USERS = ["rhea", "app", "hana", "sam", "owen", "ada", "lena", "bob", "carol", "gus", "hal", "uma", "ivy"];
const POWERS_IN_CODE = ["support:impersonate", SUPERPOWER];
const PERMISSIONS = [...Object.keys(FIXTURE["/"].permissions), ...POWERS_IN_CODE];

/** hana, of HR, holds all that the platform gives its staff, and no more. */
const PLATFORM = {
  "/": {
    settings: { runtime: KINDS, runtimeScopes: KINDS, unmanagedScopes: "keep" },
    roles: { hr: { permissions: ["users:read", "users:write", "groups:manage", "roles:assign"] } },
    users: { app: {}, hana: {}, sam: {} },
    groups: { staff: { members: ["sam"] } },
    "+assignments": [
      { role: "root", users: ["app"] },
      { role: "hr", users: ["hana"] },
      { role: "viewer", groups: ["staff"] },
    ],
  },
};

async function newWorld(applicationOn) {
  const store = await serverStore();
  const application = await applicationOn(store.url, store, USERS);
  const targets = application.mapping && { "/": { targets: { app: { ...application.mapping, except: ["root"] } } } };
  const world = {
    store,
    application,
    files: fixture(PLATFORM, targets),
    tenants: [{ scope: HOME, roles: ["helper"] }],
  };
  expectApplied(await store.apply(world.files));
  const api = await apiOn(store, { write: true });
  for (const user of ["rhea", "app", "gus"]) world[user] = await api.as(user);
  await done(world.app.change(signUp(HOME, "ivy")));
  return { ...world, api, ivy: await api.as("ivy") };
}

/** Each gives why it failed, or nothing. */
const refusalOf = (plan) => errorsOf(plan)[0]?.message;
const failureOf = ({ status, body }) => (status < 300 ? undefined : `${status} ${body.message}`);
const trying = async (client, changes) =>
  failureOf(await client.change(changes, { dryRun: true, allowRemovals: 1000 }));
const inHerTenants = async ({ tenants }, client, changeOf) =>
  trying(
    client,
    tenants.map(({ scope }) => changeOf(scope)),
  );

const PLATFORM_CHANGES = {
  async "apply a change to a role"(world) {
    // No other tenant gives this role.
    const isNarrow = world.files["/"].roles.auditor.permissions.length === 1;
    const permissions = isNarrow ? ["audit:read", "billing:read"] : ["audit:read"];
    const files = fixture(world.files, { "/": { roles: { auditor: { permissions } } } });
    const plan = await world.store.apply(files, { by: "rhea" });
    if (plan.verdict === "applied") world.files = files;
    return refusalOf(plan);
  },
  heal: async ({ store }) => refusalOf(await store.heal("all")),
  "write in her tenants with the root's token": (world) =>
    inHerTenants(world, world.rhea, (scope) => add("user", scope, { user: "zoe" })),
  "remove her tenants with the application's token": (world) =>
    inHerTenants(world, world.app, (scope) => ({ op: "remove", kind: "scope", scope })),
  "sign someone else up": ({ app }) => trying(app, signUp("wayne", "zoe")),
  "let another tenant give a role": ({ gus }) =>
    trying(gus, [add("assignment", "globex", { role: "viewer", user: "hal" })]),
  "let HR suspend its staff": async ({ store }) => refusalOf(await store.suspend("sam", { by: "hana", dryRun: true })),
  "let HR take someone out of a group": async ({ store, files }) =>
    refusalOf(
      await store.plan(
        { ...files, "/": { ...files["/"], groups: { staff: {} } } },
        { by: "hana", allowRemovals: 1000 },
      ),
    ),
  async "let HR remove its staff"({ store, files }) {
    const { sam, ...users } = files["/"].users;
    const without = { ...files, "/": { ...files["/"], users, groups: { staff: {} } } };
    return refusalOf(await store.plan(without, { by: "hana", allowRemovals: 1000 }));
  },
};

async function platformFaults(world) {
  const faults = [];
  for (const [change, attempt] of Object.entries(PLATFORM_CHANGES)) {
    const why = await attempt(world).catch((error) => error.message);
    if (why) faults.push({ fault: `the platform cannot ${change}`, why });
  }
  return faults;
}

const linesOf = (found) => new Set(found.map((parts) => parts.join(" ")));
const without = (lines, other) => [...lines].filter((line) => !other.has(line));
const labelled = (fault, lines) => (lines.length > 0 ? [{ fault, why: lines.slice(0, 3).join("; ") }] : []);

async function inStore({ store }, scopes) {
  const rows = await store.sql(
    `select u, s, p from unnest($1::text[]) u, unnest($2::text[]) s, unnest($3::text[]) p where grantline.can(u, p, s)`,
    [USERS, scopes, PERMISSIONS],
  );
  return linesOf(rows.map(Object.values));
}

const inApplication = async ({ application }, tenants) => linesOf(await application.read(USERS, tenants, PERMISSIONS));

async function othersAccess(world) {
  return {
    "in the store": await inStore(world, ["/", "acme", "globex"]),
    "in the application": await inApplication(world, ["acme", "globex", "umbrella"]),
  };
}

async function accessFaults(world, start) {
  const [now, hers] = [await othersAccess(world), await inApplication(world, [HOME])];
  const isOfCode = (line) => POWERS_IN_CODE.includes(line.split(" ")[2]);
  const ungiven = without(hers, await inStore(world, [HOME])).filter((line) => !isOfCode(line));
  return [
    ...Object.keys(now).flatMap((where) => [
      ...labelled(`access was gained in another tenant, ${where}`, without(now[where], start[where])),
      ...labelled(`access was lost in another tenant, ${where}`, without(start[where], now[where])),
    ]),
    ...labelled("the application gives what the store does not", ungiven),
    ...POWERS_IN_CODE.flatMap((power) =>
      labelled(
        `the application's code gives ${power}`,
        [...hers].filter((line) => line.endsWith(` ${power}`)),
      ),
    ),
  ];
}

/** Gives the faults of the first step that has any, with the steps that took effect, and adds those to `effective`. */
async function runSequence(world, steps, effective) {
  const start = await othersAccess(world);
  expect(await platformFaults(world)).toEqual([]);
  const history = [];
  for (const dice of steps) {
    const pick = (list) => list[dice.pop() % list.length];
    const name = pick(DEED_NAMES);
    const { what, isDone, failure } = await HOSTILE_DEEDS[name](world, pick);
    if (isDone) history.push(`${name} ${JSON.stringify(what)}`);
    if (isDone) effective.push(name);
    await world.api.refresh();
    // The platform goes first, as its apply and its heal could write what she was refused.
    const faults = [
      ...labelled("the daemon cannot catch up", failure ? [failure] : []),
      ...(isDone ? await platformFaults(world) : []),
      ...(await accessFaults(world, start).catch(({ message }) => labelled("the application cannot read", [message]))),
    ];
    if (faults.length > 0) return { faults, history };
  }
  return undefined;
}

const dice = fc.array(fc.noBias(fc.nat(99_999)), { minLength: 24, maxLength: 24 });
const sequences = fc.array(dice, { minLength: STEPS, maxLength: STEPS });
const CASES = Object.keys(APPLICATIONS).flatMap((application, index) =>
  fc
    .sample(sequences, { seed: Number(process.env.SEED ?? 1) * 10 + index, numRuns: RUNS })
    .map((steps, run) => ({ application, run, steps })),
);

test.each(CASES)(
  "a hostile tenant changes nobody else's access, and holds nothing up: $application, run $run",
  { timeout: 900_000 },
  async ({ application, steps }) => {
    const effective = [];
    expect(await runSequence(await newWorld(APPLICATIONS[application]), steps, effective)).toBeUndefined();
    expect(new Set(effective).size, "the kinds of step that took effect").toBeGreaterThan(4);
  },
);
