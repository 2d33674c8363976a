import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { grantline } from "../support/cli.js";
import { fixture, scratchFolder, writePolicy } from "../support/policies.js";
import { serverStore } from "../support/stores.js";
import { launch } from "./chromium.js";

const MARKUP = ["</script><h1>user", "<img src=x onerror=alert(1)>", "<!--<script>&amp;$&", "<svg onload=alert(1)>"];
const [USER, ROLE, PERMISSION, GROUP] = MARKUP;
const CROWD = Array.from({ length: 150 }, (_, index) => `temp-${index}`);
const POLICY = fixture({
  acme: {
    users: { [USER]: { name: "<i>name" }, ...Object.fromEntries(CROWD.map((user) => [user, {}])) },
    permissions: [PERMISSION, ...CROWD.slice(0, 40).map((name) => `${name}:read`)],
    roles: { [ROLE]: { permissions: [PERMISSION] } },
    groups: { [GROUP]: { members: [USER] } },
    "+assignments": [
      { role: ROLE, groups: [GROUP], reason: "<u>why", expires: new Date(Date.now() + 3.5 * 86_400_000).toISOString() },
      { role: "finance", users: ["bob"], onDemand: true },
      { role: "support", users: ["bob"] },
    ],
  },
});

let browser;
let ofFiles;

async function report(...args) {
  const file = join(scratchFolder(), "review.html");
  expect(await grantline(["report", "--out", file, ...args])).toMatchObject({ status: 0 });
  return pathToFileURL(file).href;
}

beforeAll(async () => {
  [browser, ofFiles] = await Promise.all([launch(), report("--policy", writePolicy(POLICY))]);
});
afterAll(() => browser?.close());

/** Opens a report offline. The test fails if the page asks for anything, logs an error or opens a dialog. */
async function open(url = ofFiles, options = {}) {
  const page = await browser.newPage({ offline: true, ...options });
  const trouble = [];
  page.on("request", (request) => request.url() !== url && trouble.push(request.url()));
  page.on("console", (message) => trouble.push(message.text()));
  page.on("pageerror", (error) => trouble.push(error.message));
  page.on("dialog", (dialog) => trouble.push(dialog.message()) && dialog.dismiss());
  onTestFinished(async () => {
    await page.close();
    expect(trouble).toEqual([]);
  });
  await page.goto(url);
  const rows = () => page.$$eval("tbody tr", (all) => all.map((row) => [...row.cells].map((cell) => cell.textContent)));
  return {
    page,
    trouble,
    rows,
    async tab(name) {
      await page.getByRole("tab", { name }).click();
      return rows();
    },
    async find(fields) {
      await page.keyboard.press("Escape");
      for (const [name, text] of Object.entries(fields)) await page.getByRole("searchbox", { name }).fill(text);
      return (await rows()).map(([person, , role]) => `${person.split(" ")[0]} ${role}`);
    },
  };
}

test("markup in names stays text, in every section", async () => {
  const { page, find, rows } = await open();
  await find({ Role: "<img" });
  expect(await rows()).toEqual([
    [`${USER} <i>name`, "acme", ROLE, GROUP, PERMISSION, expect.stringMatching(/^until .* <u>why$/)],
  ]);
  await find({});
  for (const tab of await page.getByRole("tab").all()) {
    await tab.click();
    expect(await page.locator("img, svg, i, u, main h1, main script").count()).toBe(0);
  }
});

test("the Content-Security-Policy stops any other script and any load", async () => {
  const { page, trouble } = await open();
  const outcome = await page.evaluate(async () => {
    document.body.append(Object.assign(document.createElement("script"), { textContent: "window.ran = true" }));
    return [
      window.ran ?? false,
      await fetch("data:,x").then(
        () => "loaded",
        () => "refused",
      ),
    ];
  });
  expect(outcome).toEqual([false, "refused"]);
  expect(trouble.splice(0).join()).toContain("Content Security Policy");
});

test("searches by person, role, permission and scope", async () => {
  const { page, find, rows } = await open();
  expect(await find({ Person: "CAROL" })).toEqual(["carol finance"]);
  await page.getByLabel("Show default roles (1 row)").check();
  expect(await find({ Person: "CAROL" })).toEqual(["carol finance", "carol member"]);
  expect(await find({ Person: "helpdesk" })).toEqual(["bob support"]);
  expect(await find({ Role: '"admin"' })).toEqual(["ada admin", "gus admin"]);
  expect(await find({ Permission: "billing:write", Scope: "globex" })).toEqual(["gus admin", "rhea root"]);
  expect(await find({ Permission: "billing:write", Scope: "globex/undeclared" })).toEqual(["gus admin", "rhea root"]);
  expect(await find({ Permission: "billing:*", Person: "carol" })).toEqual(["carol finance"]);
  expect(await find({ Permission: "*", Scope: "globex" })).toEqual(["gus admin", "rhea root"]);
  expect(await find({ Permission: "tenants:create" })).toEqual(["rhea root"]);
  expect(await find({ Permission: "temp-1:read", Scope: "globex" })).toEqual([]);
  await find({ Role: "lead" });
  await page.getByRole("button", { name: "lena", exact: true }).click();
  await page.getByRole("searchbox", { name: "Role" }).fill("");
  expect((await rows()).map(([, , role]) => role)).toEqual(["lead", "member"]);
});

test("each section lists what it says", async () => {
  const { page, tab, find, rows } = await open();
  expect((await tab("Holders of *")).map(([person]) => person)).toEqual(["ada", "gus", "owen", "rhea"]);
  expect(await tab("On demand or suspended")).toEqual([
    ["bob Bob", "acme", "finance", "direct", "billing:read", "on demand"],
  ]);
  expect(await tab("Expiring")).toEqual([[`group ${GROUP}`, "acme", ROLE, expect.any(String), "3 days"]]);
  expect((await tab("Unused roles")).map(([role]) => role)).toEqual(["auditor", "viewer"]);
  expect(await tab("Redundant")).toEqual([
    ["bob", "acme", "support", "helpdesk → support (acme)", "Still holds the role"],
  ]);
  await tab("Role matrix");
  await page.getByRole("button", { name: "Next permissions" }).click();
  expect(await page.locator(".upright").last().textContent()).toBe("users:write");
  await find({ Role: "finance", Permission: "billing" });
  expect(await page.locator(".upright").allTextContents()).toEqual(["billing:read", "billing:write"]);
  expect(await rows()).toEqual([["finance", "acme", "1", "●", ""]]);
});

test("works by keyboard alone", async () => {
  const { page, rows } = await open();
  const press = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  await press("/", ..."lena", ...Array(6).fill("Tab"), "Space");
  expect(await rows()).toHaveLength(2);
  await press("Tab", "Tab", "Enter");
  await expect
    .poll(async () => (await rows())[0][4])
    .toMatch(/^(?=.*users:read)(?=.*users:write)(?=.*roles:assign)(?=.*roles:manage)(?=.*groups:manage)/);
  await press("Shift+Tab", "Shift+Tab", "Shift+Tab", "Escape", "ArrowRight");
  expect(await rows()).toHaveLength(4);
  await press("Home", "Tab", "Tab", "Tab", "Enter");
  expect(await page.locator(".pager").textContent()).toMatch(/^101–169 of 169 rows/);
  expect(await page.locator(":focus").textContent()).toBe("Next");
});

test("prints every row of every section, then shows the page as it was", async () => {
  const { page, rows } = await open();
  await page.getByLabel("Show default roles").check();
  await page.evaluate(() =>
    addEventListener("beforeprint", () => {
      window.printed = [...document.querySelectorAll("section")].map(
        (section) => section.querySelectorAll("tbody tr").length,
      );
    }),
  );
  const counts = await page.locator("[role=tab] span").allTextContents();
  await page.pdf();
  expect(await page.evaluate(() => window.printed)).toEqual(counts.map(Number));
  expect(await rows()).toHaveLength(100);
  await page.emulateMedia({ media: "print" });
  expect(await page.locator(".sheet").evaluate((sheet) => sheet.scrollHeight - sheet.clientHeight)).toBe(0);
});

test("follows the system's look, switches, and prints light", async () => {
  const { page } = await open(ofFiles, { colorScheme: "dark" });
  const isDark = () => page.evaluate(() => Number.parseInt(getComputedStyle(document.body).color.slice(4), 10) > 128);
  expect(await isDark()).toBe(true);
  await page.getByRole("button", { name: "Light or dark" }).click();
  expect(await isDark()).toBe(false);
  await page.getByRole("button", { name: "Light or dark" }).click();
  await page.emulateMedia({ media: "print" });
  expect(await isDark()).toBe(false);
});

test("from the store, it marks suspensions and shows what changed", async () => {
  const store = await serverStore();
  await store.apply(POLICY);
  const since = new Date(Date.now() + 1).toISOString();
  await grantline(["suspend", "carol", "--actor", "owen", "--reason", "<b>stolen", "--database", store.url]);
  const { page, tab } = await open(await report("--database", store.url, "--since", since));
  expect(await page.locator("header").textContent()).toContain((await store.audit()).at(-1).hash);
  expect(await tab("On demand or suspended")).toContainEqual([
    "carol Carol",
    "acme",
    "finance",
    "accounts",
    "billing:read",
    "suspended <b>stolen",
    expect.stringMatching(/^\d{4}-\d\d-\d\d \(bootstrap\)$/),
  ]);
  expect(await tab("Changes")).toContainEqual(["carol", "− lost", "acme", "finance", "accounts", "billing:read"]);
  expect(await tab("Changes")).toContainEqual(["carol", "− lost", "acme", "member", "default role", "account:read"]);
  expect((await tab("Audit log")).map((row) => `${row[2]}: ${row[5]}`)).toEqual([
    "+ suspension: by owen, because: <b>stolen",
  ]);
});

test("at a phone's width nothing is cut off, and each cell has its name", async () => {
  const { page } = await open(ofFiles, { viewport: { width: 360, height: 700 } });
  for (const tab of await page.getByRole("tab").all()) {
    await tab.click();
    const overflow = await page.evaluate(() =>
      [document.documentElement, ...document.querySelectorAll(".sheet:has(.list)")].map(
        (box) => box.scrollWidth - box.clientWidth,
      ),
    );
    expect(Math.max(...overflow), await tab.textContent()).toBe(0);
  }
  const label = page
    .locator("td")
    .first()
    .evaluate((cell) => getComputedStyle(cell, "::before").content);
  expect(await label).toBe('"Holder"');
});
