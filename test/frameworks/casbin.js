// An application whose table Casbin's own adapter has made, with an enforcer on it.
import { newEnforcer, newModelFromString } from "casbin";
import { SequelizeAdapter } from "casbin-sequelize-adapter";
import { onTestFinished } from "vitest";
import { application } from "../support/targets.js";

const modelOf = (hasDomains) => {
  const [fields, link, matcher] = hasDomains
    ? ["sub, dom, obj, act", "_, _, _", "g(r.sub, p.sub, r.dom) && r.dom == p.dom"]
    : ["sub, obj, act", "_, _", "g(r.sub, p.sub)"];
  return newModelFromString(`[request_definition]\nr = ${fields}\n[policy_definition]\np = ${fields}\n[role_definition]\ng = ${link}
[policy_effect]\ne = some(where (p.eft == allow))\n[matchers]\nm = ${matcher} && r.obj == p.obj && r.act == p.act`);
};

export async function casbinOn(domains) {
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
