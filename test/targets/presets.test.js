// Presets in a policy that was written by hand.
import { describe, expect, test } from "vitest";
import { codesOf, writePolicy } from "../support/policies.js";
import { application, expectApplied, KEEP, shop, targetLines } from "../support/targets.js";

const AS_OLGA = { by: "olga" };
const withPreset =
  (mapping) =>
  (...patches) =>
    shop(
      "/: { targets: null }",
      { "/": { targets: { app: { except: ["root", "boss", "super"], ...mapping } } } },
      ...patches,
    );

describe("Casbin, where users and roles share a column", () => {
  const policy = withPreset({ preset: "casbin" });
  const NAMED_EVE = "acme: { roles: { eve: {} } }";
  async function casbin(rules, first) {
    const app = await application(
      "create table casbin_rule (id serial, ptype text, v0 text, v1 text, v2 text, v3 text)",
    );
    expectApplied(await app.apply(first));
    await app.run(`insert into casbin_rule (ptype, v0, v1, v2, v3) values ${rules}`);
    return app;
  }

  test("a role that is named like a user with rules needs *, as it would inherit them", async () => {
    const spare = "acme: { roles: { spare: {} } }";
    const app = await casbin("('g', 'eve', 'super', 'acme', null)", policy(KEEP, spare));
    expect(codesOf(await app.apply(policy(KEEP, spare, NAMED_EVE), { by: "tom" }))).toEqual(["escalation"]);
    const renamed = policy(KEEP, "acme: { roles: { eve: { previously: [spare] } } }");
    expect(codesOf(await app.apply(renamed, { by: "tom" }))).toEqual(["target"]);
  });

  test("one tenant's role does not shield a user of that name in another", async () => {
    const app = await casbin("('p', 'eve', 'globex', 'bills', 'pay')", policy(KEEP, NAMED_EVE));
    expect(targetLines(await app.suspend("eve", AS_OLGA))).toEqual([
      "remove userPermission globex eve bills:pay command",
    ]);
  });

  test("only leaves out roles, and not users", async () => {
    const only = withPreset({ preset: "casbin", only: ["viewer"] })();
    const app = await casbin("('g', 'eve', 'viewer', 'acme', null), ('p', 'unheld', 'acme', 'bills', 'pay')", only);
    expect(targetLines(await app.drift())).toEqual(["remove assignment acme eve viewer drift"]);
  });

  test("a role that holds another is adopted as including it", async () => {
    const own = policy("acme: { roles: { lead: {} } }");
    const app = await casbin("('g', 'lead', 'viewer', 'acme', null)", own);
    writePolicy(own, app.folder);
    expect((await app.cli("adopt", "--all")).json.changes).toMatchObject([
      { role: "lead", after: { includes: ["viewer"] } },
    ]);
  });
});

describe("Better Auth", () => {
  const TABLES = `create table "user" (id text, email text, "emailVerified" boolean); create table organization (id text, slug text);
    create table member (id text not null, "organizationId" text not null, "userId" text, role text, "createdAt" timestamp not null);
    insert into "user" values ('a', 'ada', true), ('b', 'bob', false); insert into organization values ('o', 'acme')`;

  test("restating the column of names keeps the need for a verified one", async () => {
    const app = await application(TABLES);
    const plan = await app.apply(withPreset({ preset: "better-auth", users: { name: "email" } })());
    expect(expectApplied(plan).targets[0].pending).toEqual([{ user: "bob", reason: "unverified" }]);
  });

  test("a role that its code knows cannot be renamed", async () => {
    const [app, policy] = [await application(TABLES), withPreset({ preset: "better-auth" })];
    expectApplied(await app.apply(policy()));
    const renamed = policy(
      "{ /: { roles: { admin: null, chief: { previously: [admin] } } }, acme: { assignments: [] } }",
    );
    expect(codesOf(await app.apply(renamed, AS_OLGA))).toEqual(["target"]);
  });
});
