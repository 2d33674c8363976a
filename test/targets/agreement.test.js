// For any policy and any shape of mapping: either it is refused as inexpressible, or a plain join over the application's
// tables agrees with grantline.can. RUNS=2000 SEED=1 npm test -- test/targets/agreement.test.js runs more of it.
import fc from "fast-check";
import { expect, test } from "vitest";
import { changed, changes, policies } from "../support/generate.js";
import { everyName } from "../support/naive.js";
import { codesOf, validated } from "../support/policies.js";
import { application } from "../support/targets.js";

const RUNS = Number(process.env.RUNS ?? 40);
const TENANTS = ["acme", "acme-corp", "globex", "undeclared"];
const NULLS = { optional: "", required: "not null" };

const shapes = fc
  .record({
    roles: fc.constantFrom("by key", "by key", "by name", "no table"),
    roleTenant: fc.constantFrom("optional", "optional", "required", "none"),
    linkTenant: fc.constantFrom("optional", "required", "required", "none"),
    cell: fc.constantFrom(undefined, undefined, "list", "one"),
    hasLookups: fc.boolean(),
  })
  // A name alone could not say whose role it is.
  .filter(({ roles, roleTenant, linkTenant }) => roles === "by key" || roleTenant === "none" || linkTenant !== "none");

function tablesOf({ roleTenant, linkTenant }) {
  return `drop table if exists users, orgs, permissions, roles, lists, links;
    create table users (id text, name text); create table orgs (id text, name text);
    create table permissions (id serial, name text);
    create table roles (id serial, name text not null, org text ${NULLS[roleTenant] ?? ""});
    create table lists (role text not null, org text ${NULLS[roleTenant] ?? ""}, permission text not null);
    create table links (who text not null, role text not null, org text ${NULLS[linkTenant] ?? ""})`;
}

function mappingOf({ roles, roleTenant, linkTenant, cell, hasLookups }) {
  const ofRole = roleTenant === "none" ? {} : { tenant: "org" };
  const lookup = (table) => ({ table, key: "id", name: "name" });
  return {
    tenants: lookup("orgs"),
    ...(hasLookups && { users: lookup("users"), permissions: { ...lookup("permissions"), create: true } }),
    ...(roles !== "no table" && { roles: { ...lookup("roles"), key: roles === "by key" ? "id" : "name", ...ofRole } }),
    rolePermissions: { table: "lists", role: "role", permission: "permission", ...ofRole },
    assignments: {
      ...{ table: "links", user: "who", role: "role" },
      ...(linkTenant !== "none" && { tenant: "org" }),
      ...(cell && { cell, empty: "delete" }),
    },
    // With no tenant and no users, the row of a cell would be a user's own.
    ...(cell && linkTenant === "none" && { users: lookup("users") }),
  };
}

/** What an application that has these tables would ask. */
const JOIN = `
  select distinct coalesce(u.name, a.who) as who, coalesce(p.name, l.permission) as permission, o.name as tenant
  from links a cross join orgs o
  join lists l on l.role = any(string_to_array(a.role, ',')) and coalesce(l.org, o.id) = o.id
  left join users u on u.id = a.who left join permissions p on p.id::text = l.permission
  where coalesce(a.org, o.id) = o.id`;

const CAN = `select who, permission, tenant from unnest($1::text[]) who, unnest($2::text[]) permission, unnest($3::text[]) tenant
  where grantline.can(who, permission, tenant)`;

/** Most policies would be refused for a scope below a tenant. A cell of one drops a default role on purpose. */
function fitted(policy, shape, isFlat) {
  const documents = Object.entries(policy)
    .filter(([scope]) => !isFlat || scope === "/" || !scope.includes("/"))
    .map(([scope, { defaultRoles, ...document }]) => [
      scope,
      shape.cell === "one" ? document : { ...document, defaultRoles },
    ]);
  const result = Object.fromEntries(documents);
  return { ...result, "/": { ...result["/"], targets: { app: mappingOf(shape) } } };
}

test("a plain join agrees with grantline.can, or the policy is refused as inexpressible", {
  timeout: 120_000 + RUNS * 2000,
}, async () => {
  const app = await application("select");
  const seen = { agreed: 0, refused: 0, allowed: 0 };
  const lines = async (text, values) => (await app.sql(text, values)).map((row) => Object.values(row).join(" ")).sort();

  const property = fc.asyncProperty(
    shapes,
    policies,
    fc.array(changes, { maxLength: 3 }),
    fc.nat(7),
    async (shape, first, steps, die) => {
      const versions = [first];
      for (const step of steps) versions.push(changed(versions.at(-1), step));
      const [users, permissions] = ["users", "permissions"].map((kind) => everyName(kind, ...versions));
      await app.clear();
      await app.run(tablesOf(shape));
      await app.sql("insert into users select 'u-' || name, name from unnest($1::text[]) name", [users]);
      await app.sql("insert into orgs select 'o-' || name, name from unnest($1::text[]) name", [TENANTS]);

      for (const policy of versions.map((version) => fitted(version, shape, die > 0))) {
        if (!validated(policy).isValid) continue;
        const plan = await app.apply(policy, { override: "Test" });
        if (plan.verdict === "invalid") {
          expect(codesOf(plan)).toEqual(["inexpressible"]);
          const holdsAnything = shape.roles === "by key" && shape.roleTenant === "optional" && !shape.cell && die > 0;
          expect(holdsAnything, plan.diagnostics[0].message).toBe(false);
          seen.refused++;
          continue;
        }
        const allowed = await lines(CAN, [users, permissions, TENANTS]);
        expect(await lines(JOIN)).toEqual(allowed);
        expect((await app.plan(policy)).verdict).toBe("clean");
        seen.agreed++;
        seen.allowed += allowed.length;
      }
    },
  );
  await fc.assert(property, { seed: Number(process.env.SEED ?? 17), numRuns: RUNS, endOnFailure: !process.env.RUNS });
  if (process.env.RUNS) console.log(seen);
  expect(Math.min(seen.agreed, seen.refused, seen.allowed / 20)).toBeGreaterThan(RUNS / 8);
});
