// Files, SQL, the library and HTTP give the same answers.

import { join } from "node:path";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { check } from "../src/access/check.ts";
import { grantsOf } from "../src/access/grants.ts";
import { connect } from "../src/client/index.ts";
import { readFolder } from "../src/files/folder.ts";
import { deltaOf } from "../src/plan/change.ts";
import { withDeltas } from "../src/policy/rows.ts";
import { apply } from "../src/reconcile/apply.ts";
import { validate } from "../src/reconcile/validate.ts";
import { PROJECT } from "./support/cli.js";
import { policies } from "./support/generate.js";
import { apiOn } from "./support/http.js";
import { can } from "./support/naive.js";
import { patched, validated } from "./support/policies.js";
import { serverStore } from "./support/stores.js";

const namesOf = (policy, table) => [...new Set([...policy.values()].flatMap((section) => [...section[table].keys()]))];
const lineOf = ({ user, permission, scope }) => `${user} ${permission} ${scope}`;

/** `files` is the policy to expect, and `admin` holds * at the platform. Gives what is allowed. */
async function expectAgreement({ store, library, api }, files, admin) {
  const scopes = [...files.keys(), "undeclared/below", `${[...files.keys()].at(-1)}/undeclared`.replace("//", "")];
  const [users, permissions] = [
    [...namesOf(files, "users"), "nobody"],
    [...namesOf(files, "permissions").filter((_, index, all) => index % Math.ceil(all.length / 14) === 0), "made:up"],
  ];
  const questions = users.flatMap((user) =>
    permissions.flatMap((permission) => scopes.map((scope) => ({ user, permission, scope }))),
  );
  const allowedBy = (answers) =>
    questions
      .filter((_, index) => answers[index])
      .map(lineOf)
      .sort();
  const allowed = allowedBy(questions.map((question) => check(files, question, Date.now()).allowed));
  await Promise.all([library.refresh(), api.refresh()]);

  const inSql = async (from) =>
    (
      await store.sql(
        `select concat_ws(' ', u, p, s) as line from unnest($1::text[]) u, unnest($2::text[]) p, ${from}`,
        [users, permissions, scopes],
      )
    )
      .map(({ line }) => line)
      .sort();
  expect(await inSql("unnest($3::text[]) s where grantline.can(u, p, s)"), "can").toEqual(allowed);
  expect(await inSql("grantline.scopes_where(u, p) s where $3::text[] is not null"), "scopes_where").toEqual(
    allowed.filter((line) => !line.includes("undeclared")),
  );
  expect(
    allowedBy(questions.map(({ user, permission, scope }) => library.can(user, permission, scope))),
    "library",
  ).toEqual(allowed);
  expect(
    allowedBy(questions.map(({ user, permission, scope }) => library.permissions(user, scope).includes(permission))),
    "lists",
  ).toEqual(allowed);
  expect(allowedBy(await (await api.as(admin)).canAll(questions)), "HTTP").toEqual(allowed);
  return { questions, allowed };
}

async function askers(store) {
  const library = await connect({ database: store.url });
  onTestFinished(() => library.close());
  return { store, library, api: await apiOn(store) };
}

test.for(["rampart", "obexal", "porta", "ithbat", "identsphere", "starter"])("on the example %s", async (name) => {
  const store = await serverStore();
  const files = validate(readFolder(join(PROJECT, "examples", name)), Date.now());
  await apply(store.database, files, {});
  const { questions, allowed } = await expectAgreement(await askers(store), files.policy, "founder");
  expect([allowed.length > 0, allowed.length < questions.length]).toEqual([true, true]);
});

test("on generated policies, with expiry, suspension and elevation", async () => {
  const store = await serverStore();
  const seen = { suspensions: 0, elevations: 0, differences: 0 };
  let all;
  for (const generated of fc.sample(policies, { seed: 9, numRuns: 12 })) {
    const onDemand = Object.keys(generated["/"].roles)
      .slice(0, 1)
      .map((role) => ({ role, users: ["oncall"], onDemand: true }));
    const policy = patched(generated, {
      "/": {
        users: { keeper: {}, oncall: {} },
        roles: { keys: { permissions: ["*"] } },
        "+assignments": [{ role: "keys", users: ["keeper"] }, ...onDemand],
      },
    });
    await store.clear();
    await store.apply(policy);
    all ??= await askers(store);
    let files = validated(policy).policy;
    const before = await expectAgreement(all, files, "keeper");
    expect(
      before.questions
        .filter(({ user, permission, scope }) => can(policy, user, permission, scope, { now: Date.now() }))
        .map(lineOf)
        .sort(),
    ).toEqual(before.allowed);

    const users = namesOf(files, "users").filter((user) => user !== "keeper");
    const dormant = users.flatMap((user) =>
      grantsOf(files, user).flatMap(({ onDemand, role, scope }) => (onDemand ? { person: { user }, role, scope } : [])),
    );
    const orders = [
      ...dormant.map(({ person, role, scope }, index) => [
        "elevations",
        () => store.elevate(person.user, role, index % 3 === 2 ? -1 : 3_600_000, scope),
      ]),
      ["suspensions", () => store.suspend(users.at(-1), { by: "keeper" })],
      ...[...files.keys()]
        .slice(-2)
        .map((scope) => ["suspensions", () => store.suspend(users[0], { by: "keeper", scope })]),
    ];
    for (const [table, order] of orders) {
      const { verdict, changes } = await order();
      if (verdict !== "applied") continue;
      files = withDeltas(files, changes.map(deltaOf));
      seen[table]++;
    }
    seen.differences += String((await expectAgreement(all, files, "keeper")).allowed) !== String(before.allowed);
  }
  expect(Math.min(...Object.values(seen)), JSON.stringify(seen)).toBeGreaterThan(3);
});
