import { expect, test } from "vitest";
import { OPENAPI } from "../support/http.js";
import { add, done, opened, signUp } from "./support.js";

const ROUTES = Object.entries(OPENAPI.paths).flatMap(([path, methods]) =>
  Object.keys(methods).map((method) => [method.toUpperCase(), path]),
);

/** A call of each route about these names. */
function callOf([method, path], names) {
  const { scope, user, role, permission } = names;
  const url = path.replaceAll(/\{(\w+)\}/g, (_, name) => encodeURIComponent(names[name]));
  const wish = { role, scope, holder: user, reason: "Why", for: "1d" };
  const body = {
    "/v1/check": { user, permission, scope },
    "/v1/check/batch": { checks: [{ user, permission, scope }] },
    "/v1/changes": { changes: [add("assignment", scope, { role, user })], dryRun: true },
    "/v1/requests": wish,
    "/v1/requests/preview": wish,
    "/v1/requests/{id}/reject": { reason: "No" },
    "/v1/users/{user}/suspension": { reason: "Why" },
    "/v1/me/elevations/{role}": { reason: "Why", for: "1h" },
  }[path];
  const parameters = new URLSearchParams({
    ...(method !== "POST" && !/\{(scope|id)\}/.test(path) && { scope }),
    ...(/PUT|DELETE/.test(method) && !path.includes("{id}") && { dryRun: true }),
    ...(path.endsWith("explanation") && { permission }),
  });
  return [method, `${url}?${parameters}`, method === "GET" || method === "DELETE" ? undefined : body];
}

test("another tenant's admin calls every route, and cannot tell what is there from what is not", async () => {
  const { store, as } = await opened();
  const [app, gus] = await as("app", "gus");
  const real = { scope: "qq-scope", user: "qq-user", role: "qq-role", group: "qq-group", permission: "qq-permission" };
  const { scope, user, role, group, permission } = real;
  await done(
    app.change([
      ...signUp(scope, "qq-admin"),
      add("user", scope, { user }, { name: "qq-name" }),
      add("permission", scope, { name: permission }),
      add("role", scope, { role }, { permissions: [permission] }),
      add("group", scope, { group }),
      add("membership", scope, { group, user }),
      add("assignment", scope, { role, group }),
    ]),
  );
  real.id = (
    await done(app.actingFor(user).post("/v1/requests", { role: "viewer", scope, reason: "qq-reason", for: "1d" }))
  ).id;
  const imagined = Object.fromEntries(
    Object.entries(real).map(([key, name]) => [key, key === "id" ? "0".repeat(16) : name.replace("qq", "zz")]),
  );
  const before = await store.dump("audit", "head");

  for (const client of [gus, app.actingFor("gus")]) {
    for (const route of ROUTES) {
      // In the first tenant, and then with its names in the admin's own.
      for (const where of [{}, { scope: "globex" }]) {
        const replies = [];
        for (const names of [real, imagined]) {
          const { status, body } = await client.call(...callOf(route, { ...names, ...where }));
          replies.push(
            JSON.stringify([status, route[1] === "/v1/audit" ? body.error : body]).replaceAll(/"\d{4}-[^"]+Z"/g, "0"),
          );
        }
        expect(replies[0].replaceAll("qq-", "zz-"), route.join(" ")).toBe(replies[1]);
        expect(replies[1], route.join(" ")).not.toMatch(/qq-|acme|rhea/);
        if (!where.scope) expect(replies[0], route.join(" ")).toMatch(/^\[40[34],/);
      }
    }
    for (const list of [
      "scopes?",
      "requests?",
      "requests?toApprove=true",
      "audit?scope=globex&event=change",
      "users?scope=globex",
    ])
      expect(JSON.stringify(await client.all(`/v1/${list}`)), list).not.toMatch(/qq-|acme/);
  }
  expect(await store.dump("audit", "head")).toEqual(before);
  expect(await store.audit({ scope, actor: "gus" })).toEqual([]);
});

test("a reply names nobody from above, and nothing that a user has elsewhere", async () => {
  const { as } = await opened({
    "/": {
      users: { "Sam Staff": {} },
      groups: { staff: { members: ["Sam Staff"] } },
      "+assignments": [{ role: "auditor", users: ["Sam Staff"] }],
    },
    acme: { rules: { few: { role: "auditor", maxHolders: 1 } } },
    globex: { users: { bob: {} }, "+assignments": [{ role: "viewer", users: ["bob"] }] },
  });
  const [ada, lena] = await as("ada", "lena");
  const replies = [
    await ada.put("/v1/groups/staff/roles/finance?scope=acme"),
    await ada.put("/v1/users/bob/roles/auditor?scope=acme"),
    await ada.put("/v1/users/bob/roles/owner?scope=acme"),
    await lena.put("/v1/users/bob/roles/finance?scope=acme"),
    await ada.put("/v1/users/bob/suspension", { reason: "Phished" }),
    await ada.get("/v1/users/bob/grants?scope=acme"),
  ];
  expect(replies.map(({ status }) => status)).toEqual([200, 422, 403, 403, 200, 200]);
  expect(JSON.stringify(replies.map(({ body }) => body))).not.toMatch(/Sam|rhea|"app"|globex|more"/);
  expect(replies[3].body.message).toMatch(/Ask one of these to approve: ada, owen\.$/);
});
