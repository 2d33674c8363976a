// Casbin's own adapter makes the table and the rules, and its enforce judges.
import { newEnforcer, newModelFromString } from "casbin";
import { SequelizeAdapter } from "casbin-sequelize-adapter";
import { expect, onTestFinished, test } from "vitest";
import { codesOf } from "../support/policies.js";
import { application, warningsOf } from "../support/targets.js";
import { adoptUnchanged, applyAdding, liveWith } from "./story.js";

const modelOf = (hasDomains) => {
  const [fields, link, matcher] = hasDomains
    ? ["sub, dom, obj, act", "_, _, _", "g(r.sub, p.sub, r.dom) && r.dom == p.dom"]
    : ["sub, obj, act", "_, _", "g(r.sub, p.sub)"];
  return newModelFromString(`[request_definition]\nr = ${fields}\n[policy_definition]\np = ${fields}\n[role_definition]\ng = ${link}
[policy_effect]\ne = some(where (p.eft == allow))\n[matchers]\nm = ${matcher} && r.obj == p.obj && r.act == p.act`);
};

async function casbinOn(domains) {
  const app = await application("select");
  const { hostname: host, port, username, password, pathname } = new URL(app.url);
  const connection = {
    dialect: "postgres",
    host,
    port,
    username,
    password,
    database: pathname.slice(1),
    logging: false,
  };
  const adapter = await SequelizeAdapter.newAdapter(connection, true);
  onTestFinished(() => adapter.close());
  const enforcer = await newEnforcer(modelOf(domains.length > 0), adapter);
  async function answers() {
    await enforcer.loadPolicy();
    const places = domains.length > 0 ? domains.map((domain) => [domain]) : [[]];
    const questions = ["ada", "bob", "cyd", "dee"].flatMap((user) =>
      places.flatMap((place) =>
        ["docs", "urn:bills"].flatMap((it) => ["read", "write"].map((action) => [user, ...place, it, action])),
      ),
    );
    return questions
      .filter((question) => enforcer.enforceSync(...question))
      .map((question) => question.join(" "))
      .sort();
  }
  return { app, enforcer, answers };
}

test.each([[[]], [["acme", "globex"]]])("Casbin, with the domains %j", async (domains) => {
  const { app, enforcer, answers } = await casbinOn(domains);
  const [here, there] = [domains.slice(0, 1), domains.slice(1)];
  await enforcer.addPolicy("viewer", ...here, "docs", "read");
  await enforcer.addPolicy("editor", ...here, "docs", "write");
  await enforcer.addPolicy("clerk", ...there, "urn:bills", "read");
  await enforcer.addPolicy("ada", ...here, "urn:bills", "write");
  await enforcer.addGroupingPolicy("editor", "viewer", ...here);
  await enforcer.addGroupingPolicy("ada", "editor", ...here);
  await enforcer.addGroupingPolicy("bob", "clerk", ...there);

  await adoptUnchanged(app, answers, "--all");
  const scope = here[0] ?? "/";
  await liveWith(app, answers, {
    scope,
    newcomer: "dee",
    role: "editor",
    line: ["dee", ...here, "docs read"].join(" "),
    holder: "ada",
    meddles: [
      () => enforcer.addGroupingPolicy("dee", "editor", ...here),
      () => enforcer.addPolicy("cyd", ...here, "docs", "read"),
      () =>
        enforcer
          .addGroupingPolicy("clerk", "editor", ...there)
          .then(() => enforcer.addPolicy("editor", ...there, "docs", "write")),
    ],
  });

  // A user who is called like a role would hold it.
  expect(codesOf(await applyAdding(app, [{ scope, users: ["editor"] }]))).toEqual(["inexpressible"]);
  const giving = [{ scope, users: ["dee"], assignments: [{ role: "viewer", users: ["dee"] }] }];
  expect(warningsOf(await applyAdding(app, giving))).toContain("cache");
});

test("a rule that denies is not imported", async () => {
  const { app } = await casbinOn([]);
  await app.run(
    "insert into casbin_rule (ptype, v0, v1, v2, v3) values ('p', 'ada', 'docs', 'read', 'deny'), ('g', 'bob', 'ada', null, null)",
  );
  expect(codesOf((await app.import()).json)).toEqual(["inexpressible"]);
});
