import { join } from "node:path";
import { expect, test } from "vitest";
import { OPEN } from "../runtime/support.js";
import { grantline, PROJECT } from "../support/cli.js";
import { team } from "../support/github/team.js";
import { fixture, scratchFolder } from "../support/policies.js";
import { serverStore } from "../support/stores.js";
import { consoleOn, running, withBrowser } from "./console.js";

const { visit, signIn } = withBrowser();

const inDays = (days) => new Date(Date.now() + days * 86_400_000).toISOString();

async function served(patch, args) {
  const store = await serverStore();
  expect((await store.apply(fixture(OPEN, patch))).verdict).toBe("applied");
  return { store, url: await consoleOn(store, args) };
}

test("a tenant manages itself, and another tenant's admin sees none of it", async () => {
  const { store, url } = await served({
    acme: {
      "+assignments": [
        { role: "auditor", users: ["carol"], onDemand: true },
        { role: "viewer", users: ["carol"], expires: inDays(3) },
      ],
    },
  });

  // An admin adds a colleague, makes a role and assigns it.
  const ada = await signIn(`${url}/console/people?scope=acme`, "ada");
  await ada.inspect("people");
  await ada.press("Add a person");
  await ada.fill("Id", "zoe");
  await ada.fill("Name", "Zoë Quill");
  await ada.press("Review");
  await ada.sees(/zoe gains in acme\s+account:read/);
  expect(await store.can("zoe", "account:read", "acme")).toBe(false);
  await ada.press("Add the person");
  await ada.follow("Roles");
  await ada.press("Make a role");
  await ada.fill("Name", "collector");
  await ada.pick("billing:write");
  expect(await ada.page.getByLabel("tenants:create").isDisabled()).toBe(true);
  await ada.inspect("role-editor");
  await ada.press("Review");
  await ada.press("Make the role");
  await ada.press("Give to someone");
  await ada.fill("Person", "zoe");
  await ada.press("Review");
  await ada.sees(/zoe gains in acme\s+billing:write/);
  await ada.inspect("plan");
  await ada.press("Give the role");
  expect(await store.can("zoe", "billing:write", "acme")).toBe(true);
  await ada.inspect("role");

  // A lead is refused an escalation, and asks instead.
  const lena = await signIn(`${url}/console/people?scope=acme&user=bob`, "lena");
  expect(await lena.pages()).toEqual(["My access", "Approvals", "People", "Roles", "Groups"]);
  await lena.press("Give a role");
  expect(await lena.page.getByRole("radio", { name: /^finance .*billing:read/ }).isDisabled()).toBe(true);
  await lena.inspect("give-role");
  await lena.press("Ask instead for finance");
  await lena.press("Review");
  await lena.sees(/lena cannot give finance to bob in acme: finance carries billing:read[\s\S]*ada, owen/);
  await lena.inspect("refusal");
  await lena.page.getByRole("textbox", { name: "Reason", exact: true }).fill("Bob covers the year-end close");
  await lena.press("Ask for approval");
  expect(await store.can("bob", "billing:read", "acme")).toBe(false);

  const gus = await signIn(url, "gus");
  await gus.follow("Approvals");
  await gus.sees("Nothing is waiting for you");
  await gus.inspect("empty");

  // It is approved.
  await ada.open("/console/approvals?scope=acme");
  await ada.inspect("approvals");
  await ada.press("Approve: Give finance to bob");
  await ada.sees(/bob gains in acme\s+billing:read/);
  await ada.press("Approve");
  await ada.sees("Nothing is waiting for you");
  expect(await store.can("bob", "billing:read", "acme")).toBe(true);

  // An elevation, and a request for more time that is rejected.
  const carol = await signIn(url, "carol");
  await carol.sees("Ends soon: viewer in 3 days");
  await carol.press("Turn on auditor");
  await carol.fill("Reason", "Incident");
  await carol.press("Review");
  await carol.press("Turn on");
  expect([await store.can("carol", "audit:read", "acme"), (await carol.pages()).at(-1)]).toEqual([true, "Audit log"]);
  await carol.press("Ask for a role");
  await carol.pick("support");
  await carol.fill("Reason", "Holiday cover");
  await carol.press("Review");
  await carol.press("Ask for approval");
  await ada.open("/console/approvals?scope=acme");
  await ada.press("Reject: Give support to carol");
  await ada.fill("Reason", "Bob has it");
  await ada.press("Reject");
  await carol.open("/console/");
  await carol.sees(/rejected\s+ada: Bob has it/);
  await carol.inspect("my-access");
  await carol.press("Turn off auditor");
  await carol.press("Turn off");
  expect(await store.can("carol", "audit:read", "acme")).toBe(false);

  // A suspension ends its victim's session, and the resume does not bring it back.
  await ada.open("/console/people?scope=acme&user=carol");
  await ada.press("Suspend");
  await ada.fill("Reason", "Laptop stolen");
  await ada.press("Review");
  await ada.press("Suspend");
  await carol.follow("People");
  await carol.sees("your session has ended");
  await carol.inspect("signed-out");
  await ada.inspect("person");
  await ada.press("Resume");
  await ada.fill("Reason", "Keys replaced");
  await ada.press("Review");
  await ada.press("Resume");
  await carol.open("/console/");
  await carol.sees("your session has ended");
  await ada.follow("Audit log");
  await ada.sees(/Resume carol\s+ada\s+Keys replaced[\s\S]*Suspend carol[\s\S]*Give finance to bob/);
  await ada.inspect("audit");

  for (const page of [
    "",
    "approvals",
    "people",
    "roles",
    "groups",
    "audit",
    "people?user=zoe&view=history",
    "roles?role=collector",
  ]) {
    await gus.open(`/console/${page}`);
    expect((await gus.text()).replace(/^(zoe|collector)$/m, "")).not.toMatch(/acme|zoe|collector|lena|carol/);
  }
  await gus.press(/^Scope/);
  expect(await gus.page.getByRole("dialog").getByRole("link").allInnerTexts()).toEqual(["globex"]);
  await gus.open("/console/people?scope=acme");
  await gus.sees("This is not one of your scopes");

  await ada.press("Sign out");
  await ada.open("/console/");
  await ada.sees("You are not signed in");
});

test("groups, the matrix, explanations and filters; names stay text", async () => {
  const name = '<img src=x onerror=alert(1)>/"?#&%';
  const { store, url } = await served({ acme: { users: { [name]: { name: "<b>bold" } } }, "acme/emea": {} });
  const ada = await signIn(`${url}/console/groups`, "ada");
  await ada.inspect("groups");
  await ada.press("Make a group");
  await ada.fill("Name", name);
  await ada.press("Review");
  await ada.press("Make the group");
  await ada.press("Give a role");
  await ada.pick("auditor");
  await ada.press("Review");
  await ada.press("Give the role");
  await ada.press("Add a member");
  await ada.fill("Person", name);
  await ada.press("Review");
  await ada.press("Add to the group");
  await ada.inspect("group");
  await ada.follow(name);
  await ada.sees("<b>bold");
  await ada.follow("Why, or why not?");
  await ada.fill("Permission", "audit:read");
  await ada.press("Explain");
  await ada.sees(`${name} → auditor`);
  await ada.fill("Permission", "billing:read");
  await ada.press("Explain");
  await ada.page.reload();
  await ada.sees(/No\.[\s\S]*Join accounts → finance/);
  await ada.inspect("why");
  await ada.follow("History");
  await ada.sees(`Add ${name} to ${name}`);
  await ada.inspect("history");
  await ada.follow("Access");
  await ada.press(`Remove ${name} from ${name}`);
  await ada.sees(/loses in acme\s+audit:read/);
  await ada.press("Remove");
  expect(await store.can(name, "audit:read", "acme")).toBe(false);

  await ada.follow("Roles");
  await ada.inspect("roles");
  await ada.follow("Matrix");
  await ada.inspect("matrix");
  await ada.follow("viewer");
  await ada.press("Extend here");
  await ada.pick("audit:read");
  await ada.press("Review");
  await ada.press("Save the extension");
  await ada.sees(/Added here\s+audit:read/);

  await ada.open("/console/groups?scope=acme&group=helpdesk");
  await ada.page.getByRole("button", { name: "Remove bob from helpdesk" }).press("Enter");
  await ada.sees("This is managed in git");
  await ada.follow("Audit log");
  await ada.fill("About", "lena");
  await ada.press("Filter");
  expect(await ada.page.locator('td[data-title="What"]').allInnerTexts()).toEqual([
    expect.stringContaining("Give lead to lena"),
    expect.stringContaining("Add the user lena"),
  ]);
  await ada.press(/^Scope/);
  await ada.inspect("scopes");
  await ada.follow("acme/emea");
  expect(ada.page.url()).toBe(`${url}/console/audit?scope=acme%2Femea`);
});

test("an edit keeps what it does not show, and nothing is confirmed that someone else has overtaken", async () => {
  const { store, url } = await served();
  const [ada, owen] = [await signIn(url, "ada"), await signIn(url, "owen")];
  const put = (body) =>
    owen.page.request.put(`${url}/v1/roles/desk?scope=acme`, { data: body, headers: { origin: url } });
  await put({ permissions: ["users:*"], includes: ["auditor"] });
  await ada.open("/console/roles?scope=acme&role=desk");
  async function edit(permission) {
    await ada.press("Edit");
    await ada.pick(permission);
    await ada.press("Review");
  }
  await edit("billing:read");
  await ada.press("Save the role");
  expect((await store.audit()).at(-1).after).toEqual({
    permissions: ["billing:read", "users:*"],
    includes: ["auditor"],
  });
  await ada.press("Give to someone");
  await ada.fill("Person", "bob");
  await ada.press("Review");
  await put({ permissions: ["billing:write"] });
  await ada.press("Give the role");
  await ada.sees(/bob gains in acme\s+billing:write[\s\S]*Read the new plan/);
  expect(await store.can("bob", "billing:write", "acme")).toBe(false);
  await ada.press("Cancel");
  await edit("billing:write");
  await ada.sees("is not as you last saw it");
});

test("someone who may read nothing asks for more time, and withdraws a request", async () => {
  const { store, url } = await served({
    globex: { roles: { oncall: { permissions: ["users:delete"], maxDuration: "8h" } } },
  });
  const gus = await signIn(`${url}/console/people?scope=globex&user=hal`, "gus");
  await gus.press("Give a role");
  await gus.pick("oncall");
  await gus.pick("On demand");
  await gus.page.getByLabel("For how long").selectOption("7d");
  await gus.press("Review");
  await gus.sees(/hal can turn on in globex\s+users:delete/);
  await gus.press("Give the role");

  const hal = await signIn(url, "hal");
  await hal.press("More time with oncall");
  await hal.fill("Reason", "Another month");
  await hal.press("Review");
  await hal.press("Ask for approval");
  await hal.press("Ask for a role");
  await hal.fill("Role", "auditor");
  await hal.fill("Reason", "Curious");
  await hal.press("Review");
  await hal.press("Ask for approval");
  await hal.press("Withdraw: Give auditor to hal");
  await hal.sees("withdrawn");

  await gus.follow(/^Approvals/);
  await gus.press("Approve: Give oncall to hal");
  await gus.press("Approve");
  await hal.open("/console/");
  await hal.sees(/oncall on demand[\s\S]*in 30 days/);
  expect(await store.can("hal", "users:delete", "globex")).toBe(false);
});

test("with a repository, giving or taking what the files own opens a pull request", async () => {
  const { hub, store, apply } = await team();
  const env = { GITHUB_TOKEN: hub.token(), GITHUB_API_URL: hub.apiUrl };
  const url = await consoleOn(store, ["--repo", hub.origin.path, "--github", hub.name], env);
  const ada = await signIn(`${url}/console/groups?scope=acme&group=accounts`, "ada");
  await ada.press("Remove carol from accounts");
  await ada.sees(/carol loses in acme\s+billing:read[\s\S]*managed in git/);
  await ada.fill("Reason", "Moved teams");
  await ada.press("Open a pull request");
  await ada.sees(/Pull request #\d+ is open/);
  await ada.inspect("pull-request");
  hub.pulls.at(-1).approve("owen-gh").merge("owen-gh");
  expect([(await apply()).verdict, await store.can("carol", "billing:read", "acme")]).toEqual(["applied", false]);

  await ada.open("/console/people?scope=acme&user=bob");
  await ada.press("Give a role");
  await ada.pick("auditor");
  await ada.fill("Reason", "Yearly audit");
  await ada.press("Review");
  await ada.press("Open a pull request");
  await ada.press("Close");
  await ada.follow("Approvals");
  await ada.press("Show pull requests");
  await ada.sees(/Give auditor to bob\s+Yearly audit/);
  expect(await store.can("bob", "audit:read", "acme")).toBe(false);
});

test("the keyboard alone makes a change, and an outage is told and can be retried", async () => {
  const { store, url } = await served();
  const ada = await signIn(`${url}/console/people?scope=acme`, "ada");
  const { keyboard } = ada.page;
  const focused = () => ada.page.evaluate(() => document.activeElement.textContent);
  async function tabTo(text) {
    for (let presses = 0; (await focused()) !== text; presses++) {
      expect(presses, text).toBeLessThan(30);
      await keyboard.press("Tab");
    }
    await keyboard.press("Enter");
    await ada.ready();
  }
  await tabTo("Add a person");
  await keyboard.press("Escape");
  await expect.poll(focused).toBe("Add a person");
  await tabTo("Add a person");
  await keyboard.type("zoe\n");
  await ada.sees("zoe gains");
  await tabTo("Add the person");
  await ada.sees("zoe is added");
  expect(await store.can("zoe", "account:read", "acme")).toBe(true);

  await ada.page.route("**/v1/groups?*", (route) => route.abort(), { times: 1 });
  await ada.follow("Groups");
  await ada.sees("The server could not be reached");
  await ada.inspect("error");
  await ada.press("Try again");
  await ada.sees("helpdesk");
});

test("someone with no permissions has one page, a stranger none, and a server that only reads says so", async () => {
  const { url } = await served({}, []);
  const hal = await signIn(`${url}/console/people`, "hal");
  expect([await hal.pages(), await hal.text()]).toEqual([
    ["My access"],
    expect.stringContaining("You may not read this page"),
  ]);
  await hal.follow("My access");
  await hal.page.getByRole("button", { name: "Ask for a role" }).press("Enter");
  await hal.sees("This server only reads");
  const stranger = await signIn(url, "nobody");
  await stranger.sees("You are signed in as nobody");
  await stranger.inspect("no-access");
});

test("an approver whose request changed while they read it is shown the new plan", async () => {
  const { store, url } = await served();
  const bob = await signIn(url, "bob");
  await bob.press("Ask for a role");
  await bob.pick("finance");
  await bob.fill("Reason", "Close");
  await bob.press("Review");
  await bob.press("Ask for approval");

  const ada = await signIn(`${url}/console/approvals?scope=acme`, "ada");
  await ada.press("Approve: Give finance to bob");
  await ada.sees(/bob gains in acme\s+billing:read/);
  const wider = { acme: { roles: { finance: { "+permissions": ["users:delete"] } } } };
  await store.apply(fixture(OPEN, wider), { by: "rhea" });
  await ada.press("Approve");
  await ada.sees(/users:delete[\s\S]*Something has changed since you opened this/);
  expect(await store.can("bob", "billing:read", "acme")).toBe(false);
  await ada.press("Approve");
  await ada.sees("Nothing is waiting for you");
});

test("grantline console signs in once on the embedded database, and the sample's tenant can be changed", async () => {
  const cwd = scratchFolder();
  await grantline(["apply", join(PROJECT, "policies"), "--yes"], { cwd });
  expect(await grantline(["console", "--actor", "Ada"], { cwd })).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("no user Ada"),
  });
  const link = await running(["console", "--actor", "ada"], { cwd });
  const ada = await visit(link);
  expect(await ada.page.getByRole("heading", { level: 1 }).innerText()).toBe("My access");
  await ada.follow("People");
  await ada.follow("bob");
  await ada.press("Give a role");
  await ada.pick("finance");
  await ada.press("Review");
  await ada.press("Give the role");
  await ada.sees("bob now has finance");

  const second = await visit(link);
  await second.sees("This link signs in only once");
  await second.inspect("refused-link");
});
