// Casbin's own adapter makes the table and the rules, and its enforce judges.
import { expect, test } from "vitest";
import { codesOf } from "../support/policies.js";
import { warningsOf } from "../support/targets.js";
import { casbinOn } from "./casbin.js";
import { adoptUnchanged, applyAdding, liveWith } from "./story.js";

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
