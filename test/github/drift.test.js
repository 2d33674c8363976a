import { expect, test } from "vitest";
import { READ_ONLY } from "../support/github/fake.js";
import { NEW_USER, setAdmin, team } from "../support/github/team.js";
import { fixture } from "../support/policies.js";

test("one issue is opened, updated, closed and opened again as drift comes and goes", async () => {
  const { hub, store, drift } = await team();
  expect([(await drift()).verdict, hub.issues]).toEqual(["clean", []]);

  await setAdmin(store, "bob");
  expect((await drift()).verdict).toBe("drifted");
  const [issue] = hub.issues;
  expect(issue).toMatchObject({ state: "open", body: expect.stringContaining("bob") });
  await drift();
  expect(hub.requested(/^PATCH/)).toEqual([]);

  // Newer ones push ours off the first page.
  const copy = hub.openIssue("lena-gh", { body: issue.body });
  hub.open("lena-gh", NEW_USER, { body: issue.body });
  await setAdmin(store, "carol");
  await drift();
  expect(issue.body).toContain("carol");

  for (const user of ["bob", "carol"]) await setAdmin(store, user, false);
  expect([(await drift()).verdict, issue.state]).toEqual(["clean", "closed"]);

  await setAdmin(store, "bob");
  await drift();
  expect([issue.state, copy.state, hub.issues.length]).toEqual(["open", "open", 2]);
  expect(copy.body).not.toContain("carol");
});

test("it lists access that expires within a week", async () => {
  const inDays = (days) => new Date(Date.now() + days * 86_400_000).toISOString();
  const assignments = [
    { role: "auditor", users: ["carol"], expires: inDays(6) },
    { role: "viewer", users: ["lena"], expires: inDays(8) },
  ];
  const { hub, store, drift } = await team({ policy: fixture({ acme: { "+assignments": assignments } }) });
  await setAdmin(store, "bob");
  await drift();
  expect(hub.issues[0].body).toMatch(/expir[\s\S]*carol.*auditor/i);
  expect(hub.issues[0].body).not.toContain("lena");
});

test("a 502 after the issue was made opens no second one", async () => {
  const { hub, store, drift } = await team();
  await setAdmin(store, "bob");
  hub.fail(/^POST/, { afterEffect: true });
  await drift();
  expect(hub.issues).toHaveLength(1);
});

test("a token that cannot write issues is told so", async () => {
  const { hub, store, drift } = await team();
  await setAdmin(store, "bob");
  await expect(drift({ token: hub.token({ permissions: READ_ONLY }) })).rejects.toThrow(/issues: write/);
});
