// Each tenant binds its users' names for itself: one that lists a name first never decides who gets another's access.
import { expect, test } from "vitest";
import { add } from "../runtime/support.js";
import { LOOKUPS, lookupsOf, member, openApplication, signUp } from "../support/target-tenants.js";
import { expectApplied, warningsOf } from "../support/targets.js";

const RENAME = "update users set email = 'old' where email = 'dee'";
const REGISTER = "insert into users (email) values ('dee')";

/** initech lists dee, and then this happens in the application. */
async function squatted(...statements) {
  const app = await openApplication(lookupsOf(), LOOKUPS);
  await app.change([...signUp("initech", "ivy"), ...member("initech", "dee", "viewer")]);
  await app.run(statements.join(";"));
  return { ...app, held: () => app.lines("select * from held where email in ('dee', 'old')") };
}

test("another tenant's role goes to the account that has the name now", async () => {
  const app = await squatted(RENAME, REGISTER);
  await app.change(member("acme", "dee", "admin"));
  expect(await app.held()).toEqual(["dee admin acme", "old viewer initech"]);
  expect((await app.drift()).verdict).toBe("clean");
});

test("so does one from the files, with a warning", async () => {
  const app = await squatted(RENAME, REGISTER);
  const plan = expectApplied(
    await app.applyWith("acme: { +users: [dee], +assignments: [{ role: admin, users: [dee] }] }"),
  );
  expect(await app.held()).toEqual(["dee admin acme", "old viewer initech"]);
  expect(warningsOf(plan)).toContain("assumed");
});

test("so does the platform's", async () => {
  const app = await squatted(RENAME, REGISTER);
  expectApplied(await app.applyWith("/: { +users: [dee], +assignments: [{ role: admin, users: [dee] }] }"));
  expect(await app.held()).toEqual(["dee admin ", "old viewer initech"]);
});

test("it waits, if nobody has the name yet", async () => {
  const app = await squatted(RENAME);
  await app.change(member("acme", "dee", "admin"));
  expect(await app.held()).toEqual(["old viewer initech"]);
  await app.run(REGISTER);
  await app.applyWith();
  expect(await app.held()).toEqual(["dee admin acme", "old viewer initech"]);
});

test("an account that was deleted holds up no other tenant", async () => {
  const app = await squatted("delete from user_roles where user_id = 3", "delete from users where id = 3", REGISTER);
  await app.change(member("acme", "dee", "admin"));
  expect(await app.held()).toEqual(["dee admin acme"]);
});

test("another tenant can list the account by its new name", async () => {
  const app = await squatted(RENAME);
  await app.change(member("acme", "old", "admin"));
  expect(await app.held()).toEqual(["old admin acme", "old viewer initech"]);
  expect((await app.drift()).verdict).toBe("clean");
});

test("each of an account's two names stays bound, and loses only its own rows", async () => {
  const app = await squatted(RENAME);
  await app.change(member("acme", "old", "admin"));
  await app.run("update users set email = 'dee' where email = 'old'; insert into users (email) values ('old')");
  await app.change([{ op: "remove", kind: "user", scope: "acme", user: "old" }]);
  expect(await app.held()).toEqual(["dee viewer initech"]);
});

test("within the tenant, a stranger who takes the name still gets nothing", async () => {
  const app = await squatted(RENAME, REGISTER);
  await app.change([add("assignment", "initech", { role: "admin", user: "dee" })]);
  expect(await app.held()).toEqual(["old admin initech", "old viewer initech"]);
});

test("a tenant that lists a user of the platform means the platform's account", async () => {
  const app = await openApplication(lookupsOf(), LOOKUPS, { patches: ["/: { +users: [dee] }"] });
  await app.run(`${RENAME}; ${REGISTER}`);
  await app.change(member("acme", "dee", "admin"));
  expect(await app.lines("select email from held where email in ('dee', 'old')")).toEqual(["old"]);
});

test("a binding that release 0.2 made counts only where the name was listed", async () => {
  const app = await squatted(
    RENAME,
    REGISTER,
    "update grantline.target_memory set facts = (facts::jsonb - 'boundIn')::text",
  );
  await app.change(member("acme", "dee", "admin"));
  expect(await app.held()).toEqual(["dee admin acme", "old viewer initech"]);
});

test("a suspension at the platform reaches both accounts, and a resume gives each its own back", async () => {
  const app = await squatted(RENAME, REGISTER);
  await app.change(member("acme", "dee", "admin"));
  await app.suspend("dee", { by: "olga" });
  expect(await app.held()).toEqual([]);
  await app.resume("dee", { by: "olga" });
  expect(await app.held()).toEqual(["dee admin acme", "old viewer initech"]);
});

test("a suspension in one tenant does not reach the account that another has bound to the name", async () => {
  const app = await squatted(RENAME, REGISTER);
  await app.change([...member("acme", "dee", "admin"), ...member("acme", "old", "viewer")]);
  await app.suspend("dee", { by: "olga", scope: "acme" });
  expect(await app.held()).toEqual(["old viewer acme", "old viewer initech"]);
});
