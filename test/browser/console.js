// The built command with its console, a real issuer, and people in front of a browser.
import { mkdirSync } from "node:fs";
import axe from "axe-core";
import { afterAll, beforeAll, expect, onTestFinished } from "vitest";
import { eventually } from "../daemon/support.js";
import { grantline } from "../support/cli.js";
import { SECRETS, startIssuer } from "../support/issuer.js";
import { launch } from "./chromium.js";

/** Gives the first address that the command prints. */
export async function running(args, options) {
  const run = grantline(args, options);
  onTestFinished(() => run.child.kill() && run);
  return eventually(() => /http:\S+/.exec(run.output.stdout)?.[0] ?? expect.fail(run.output.stderr));
}

export async function consoleOn(store, args = ["--write"], env = {}) {
  const issuer = await startIssuer();
  const flags = ["--console", "--port", "0", "--oidc-issuer", issuer.url, "--oidc-client-id", "console"];
  const url = await running(["serve", ...flags, ...args], {
    env: { GRANTLINE_DATABASE_URL: store.url, ...SECRETS, ...env },
  });
  await issuer.serve(url);
  return url;
}

const LOOKS = [1280, 390].flatMap((width) => ["light", "dark"].map((colorScheme) => ({ width, colorScheme })));

function personAt(page) {
  const dialog = page.getByRole("dialog");
  // What is behind an open dialog cannot be reached.
  const front = async () => ((await dialog.count()) > 0 ? dialog : page);
  const ready = () =>
    page.waitForFunction(() => document.querySelector("h1") && !document.querySelector('[aria-busy="true"]'));
  const using = (role) => async (name) => {
    await (await front())
      .getByRole(role, { name, exact: typeof name === "string" })
      .first()
      .click();
    await ready();
  };
  return {
    page,
    ready,
    press: using("button"),
    follow: using("link"),
    pick: async (name) => dialog.getByLabel(name).first().check(),
    fill: async (label, text) => (await front()).getByLabel(label).first().fill(text),
    open: (path) => page.goto(new URL(path, page.url()).href).then(ready),
    sees: (text) => eventually(async () => expect(await page.locator("body").innerText()).toMatch(text)),
    text: async () => ready().then(() => page.locator("body").innerText()),
    pages: () => page.getByRole("navigation", { name: "Pages" }).getByRole("link").allInnerTexts(),
    /** Wide and narrow, light and dark: no fault that axe-core finds serious, and nothing wider than the window. SHOTS=FOLDER keeps pictures. */
    async inspect(name) {
      await ready();
      await page.evaluate(axe.source);
      for (const { width, colorScheme } of LOOKS.toReversed()) {
        await page.setViewportSize({ width, height: 760 });
        await page.emulateMedia({ colorScheme });
        const { violations } = await page.evaluate(() =>
          window.axe.run({ preload: false, resultTypes: ["violations"] }),
        );
        const faults = violations.filter(({ impact }) => impact === "serious" || impact === "critical");
        expect
          .soft(
            faults.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`)),
            `${name} ${width} ${colorScheme}`,
          )
          .toEqual([]);
        expect.soft(await page.evaluate(() => document.documentElement.scrollWidth), name).toBeLessThanOrEqual(width);
        if (!process.env.SHOTS) continue;
        mkdirSync(process.env.SHOTS, { recursive: true });
        await page.screenshot({
          path: `${process.env.SHOTS}/${name}-${width}-${colorScheme}.png`,
          animations: "disabled",
        });
      }
    },
  };
}

/** For one file of tests. A test fails if a page throws, breaks its policy, opens an alert or asks another host. */
export function withBrowser() {
  let browser;
  beforeAll(async () => {
    browser = await launch();
  });
  afterAll(() => browser?.close());

  async function visit(url) {
    const [page, trouble] = [await browser.newPage(), []];
    page.setDefaultTimeout(20_000);
    page.on(
      "request",
      (request) => /^(127\.0\.0\.1|localhost|)$/.test(new URL(request.url()).hostname) || trouble.push(request.url()),
    );
    page.on(
      "console",
      (message) => message.text().startsWith("Failed to load resource") || trouble.push(message.text()),
    );
    page.on("pageerror", (error) => trouble.push(error.message));
    page.on("dialog", (dialog) => trouble.push(dialog.message()) && dialog.dismiss());
    onTestFinished(async () => {
      await page.close();
      expect(trouble).toEqual([]);
    });
    await page.goto(url);
    const person = personAt(page);
    await person.ready();
    return person;
  }

  async function signIn(url, account) {
    const person = await visit(url);
    await person.page.getByRole("link", { name: "Sign in" }).click();
    await person.page.getByLabel("Account").fill(account);
    await person.page.getByRole("button", { name: "Continue" }).click();
    await person.page.waitForURL(/\/console\//);
    await person.ready();
    return person;
  }
  return { visit, signIn };
}
