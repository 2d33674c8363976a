// Better Auth makes the tables and the data, and its hasPermission judges.
import { betterAuth } from "better-auth";
import { getMigrations } from "better-auth/db/migration";
import { admin, organization } from "better-auth/plugins";
import { createAccessControl } from "better-auth/plugins/access";
import { adminAc, defaultStatements, memberAc, ownerAc } from "better-auth/plugins/organization/access";
import pg from "pg";
import { expect, onTestFinished, test } from "vitest";
import { codesOf } from "../support/policies.js";
import { application, targetLines } from "../support/targets.js";
import { adoptUnchanged, applyAdding, liveWith, platformOf } from "./story.js";

const ac = createAccessControl({ ...defaultStatements, invoice: ["read", "pay"] });
const ROLES = {
  owner: ac.newRole({ ...ownerAc.statements, invoice: ["read", "pay"] }),
  admin: ac.newRole(adminAc.statements),
  member: ac.newRole(memberAc.statements),
};
const QUESTIONS = ["invoice:read", "invoice:pay", "member:create", "organization:delete", "ac:read"];
const emailOf = (name) => `${name}@example.com`;

async function site({ isDynamic = true, hasAdmins = true } = {}) {
  const app = await application("select");
  const database = new pg.Pool({ connectionString: app.url }).on("error", () => {});
  onTestFinished(() => database.end());
  const options = {
    database,
    baseURL: "http://127.0.0.1",
    secret: "the-tests-own-secret-of-some-length-0123456789",
    telemetry: { enabled: false },
    logger: { disabled: true },
    emailAndPassword: { enabled: true, password: { hash: async (text) => text, verify: async () => true } },
    plugins: [
      organization({ ac, roles: ROLES, dynamicAccessControl: { enabled: isDynamic } }),
      ...(hasAdmins ? [admin()] : []),
    ],
  };
  await (await getMigrations(options)).runMigrations();
  const { api } = betterAuth(options);
  const [people, organizations] = [{}, {}];

  async function signUp(name, isVerified = true) {
    const body = { name, email: emailOf(name), password: "a-long-password" };
    const { headers, response } = await api.signUpEmail({ body, returnHeaders: true });
    await app.run('update "user" set "emailVerified" = $2 where id = $1', [response.user.id, isVerified]);
    people[name] = { id: response.user.id, headers: new Headers({ cookie: headers.get("set-cookie").split(";")[0] }) };
  }
  async function found(name, slug) {
    organizations[slug] = (
      await api.createOrganization({ headers: people[name].headers, body: { name: slug, slug } })
    ).id;
  }
  const join = (name, slug, role) =>
    api.addMember({ body: { userId: people[name].id, organizationId: organizations[slug], role } });
  async function answers() {
    const lines = [];
    for (const [name, { id, headers }] of Object.entries(people)) {
      for (const [slug, organizationId] of Object.entries(organizations)) {
        for (const [resource, action] of QUESTIONS.map((question) => question.split(":"))) {
          const body = { organizationId, permissions: { [resource]: [action] } };
          // It throws for someone who is no member.
          const { success } = await api.hasPermission({ headers, body }).catch(() => ({}));
          if (success) lines.push(`${emailOf(name)} ${slug} ${resource}:${action}`);
        }
      }
      const mayBan =
        hasAdmins && (await api.userHasPermission({ body: { userId: id, permissions: { user: ["ban"] } } })).success;
      if (mayBan) lines.push(`${emailOf(name)} user:ban`);
    }
    return lines.sort();
  }

  for (const name of ["ada", "bob", "dee"]) await signUp(name);
  await signUp("cyd", false);
  await found("ada", "acme");
  await found("bob", "globex");
  if (isDynamic) {
    const body = { organizationId: organizations.acme, role: "clerk", permission: { invoice: ["read"] } };
    await api.createOrgRole({ headers: people.ada.headers, body });
  }
  await join("bob", "acme", isDynamic ? ["member", "clerk"] : ["member", "admin"]);
  await join("cyd", "acme", "admin");
  if (hasAdmins) await app.run(`update "user" set role = 'admin' where name = 'bob'`);
  return { app, api, people, organizations, signUp, found, join, answers };
}

test("Better Auth, with dynamic roles and its admin plugin", async () => {
  const { app, join, answers } = await site();
  await adoptUnchanged(app, answers, "--all");
  expect(Object.keys(platformOf(app).targets)).toEqual(["app", "site"]);
  await liveWith(app, answers, {
    scope: "acme",
    newcomer: emailOf("dee"),
    role: "clerk",
    line: `${emailOf("dee")} acme invoice:read`,
    holder: emailOf("bob"),
    meddles: [
      () => join("dee", "globex", "owner"),
      () => app.run(`update "user" set role = 'user,admin' where name = 'dee'`),
      () => app.run(`update "organizationRole" set permission = '{"invoice":["read","pay"]}'`),
    ],
  });

  const payer = {
    scope: "acme",
    users: [emailOf("dee")],
    roles: { payer: { permissions: ["invoice:pay"], includes: ["admin"] } },
  };
  const plan = await applyAdding(app, [
    { permissions: ["invoice:pay"] },
    { ...payer, assignments: [{ role: "payer", users: payer.users }] },
  ]);
  expect([codesOf(plan), (await answers()).filter((line) => line.startsWith("dee"))]).toEqual([
    [],
    ["ac:read", "invoice:pay", "member:create"].map((question) => `${emailOf("dee")} acme ${question}`),
  ]);
});

test("a resource that every JavaScript object has is refused", async () => {
  const { app, answers } = await site({ hasAdmins: false });
  await adoptUnchanged(app, answers, "--all");
  const odd = { permissions: ["constructor:read"] };
  expect(codesOf(await applyAdding(app, [odd, { scope: "acme", roles: { odd } }]))).toEqual(["target"]);
});

test("an address that is not verified gets nothing until it is", async () => {
  const { app, signUp, answers } = await site({ isDynamic: false, hasAdmins: false });
  await adoptUnchanged(app, answers, "--all");
  const users = [emailOf("eve")];
  await applyAdding(app, [{ scope: "acme", users, assignments: [{ role: "owner", users }] }]);
  await signUp("eve", false);
  const line = `${emailOf("eve")} acme invoice:pay`;
  await app.cli("apply", "--yes");
  expect(await answers()).not.toContain(line);
  await app.run(`update "user" set "emailVerified" = true where name = 'eve'`);
  await app.cli("apply", "--yes");
  expect(await answers()).toContain(line);
});

test("with --roles-only, a sign-up and an invitation survive every apply and heal", async () => {
  const { app, api, people, organizations, signUp, found, answers } = await site();
  await adoptUnchanged(app, answers);
  expect(platformOf(app).settings).toEqual({ unmanaged: "keep", unmanagedScopes: "keep" });

  await signUp("eve");
  await found("eve", "initech");
  for (const [inviter, slug] of [
    ["eve", "initech"],
    ["ada", "acme"],
  ]) {
    const body = { email: emailOf("dee"), role: "admin", organizationId: organizations[slug] };
    const { id } = await api.createInvitation({ headers: people[inviter].headers, body });
    await api.acceptInvitation({ headers: people.dee.headers, body: { invitationId: id } });
  }
  const before = await answers();
  expect(before).toContain(`${emailOf("dee")} initech member:create`);
  const drift = await app.cli("drift");
  expect([drift.status, targetLines(drift.json)]).toEqual([0, []]);
  expect((await applyAdding(app, [{ roles: { auditor: { permissions: ["invoice:read"] } } }])).verdict).toBe("applied");
  await app.cli("drift", "--heal", "all");
  expect(await answers()).toEqual(before);

  const members = await app.lines("select m::text from member m");
  await app.cli("suspend", emailOf("dee"), "--scope", "initech", "--actor", "olga", "--reason", "Spam");
  expect(await answers()).toEqual(before.filter((line) => !line.startsWith(`${emailOf("dee")} initech`)));
  await app.cli("resume", emailOf("dee"), "--actor", "olga", "--reason", "Appealed");
  expect(await app.lines("select m::text from member m")).toEqual(members);
});
