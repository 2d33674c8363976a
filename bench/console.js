// How long a page of the console takes to be ready: from the start of its navigation until nothing on it is loading.
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { launch } from "../test/browser/chromium.js";
import { grantline, median, started } from "./measure.js";
import { writeShape } from "./shapes.js";

const ROUNDS = 9;

const pagesFor = ({ user, role, group }) => ({
  "My access": ["", {}],
  Approvals: ["approvals", {}],
  People: ["people", {}],
  "a search": ["people", { q: user }],
  "a person": ["people", { user }],
  "their history": ["people", { user, view: "history" }],
  Roles: ["roles", {}],
  "the matrix": ["roles", { view: "matrix" }],
  "a role": ["roles", { role }],
  Groups: ["groups", {}],
  ...(group && { "a group": ["groups", { group }] }),
  "Audit log": ["audit", {}],
});

function watchForReady() {
  window.ready = new Promise((resolve, reject) => {
    new MutationObserver(() => {
      if (document.querySelector('[role="alert"]')) reject(new Error(document.body.textContent));
      if (document.querySelector(".frame h1") && !document.querySelector('[aria-busy="true"]'))
        requestAnimationFrame(() => setTimeout(() => resolve(performance.now())));
    }).observe(document, { childList: true, subtree: true, attributes: true });
  });
}

async function consoleOf(browser, folder, url, actor) {
  grantline(["apply", folder, "--yes", "--database", url]);
  const server = await started(["../dist/cli.js", "console", "--actor", actor, "--database", url]);
  const page = await browser.newPage();
  await page.addInitScript(watchForReady);
  await page.goto(server.line.trim());
  async function time(scope, [path, query]) {
    await page.goto(`http://127.0.0.1:${server.port}/console/${path}?${new URLSearchParams({ scope, ...query })}`);
    return page.evaluate(() => window.ready);
  }
  return { time, stop: server.stop };
}

async function* timesAt(scope, data, large, sample) {
  const ofSample = pagesFor({ user: "bob", role: "support", group: "helpdesk" });
  const ofLarge = pagesFor({ user: "t0-user7", role: "role1", group: scope === "t0" && "group1" });
  for (const [name, page] of Object.entries(ofLarge)) {
    const pairs = [];
    for (let round = 0; round <= ROUNDS; round++)
      pairs.push([await large.time(scope, page), await sample.time("acme", ofSample[name])]);
    const kept = pairs.slice(1);
    yield {
      data,
      name,
      milliseconds: median(kept.map(([time]) => time)),
      ratio: median(kept.map(([time, usual]) => time / usual)),
    };
  }
}

/** Each page with a million memberships, against the same page of the sample policy, in turn. */
export async function* pageTimes(emptyDatabase, scratch) {
  const browser = await launch();
  const sample = await consoleOf(
    browser,
    fileURLToPath(new URL("../policies", import.meta.url)),
    await emptyDatabase("sample"),
    "olga",
  );
  try {
    for (const [shape, scopes] of Object.entries({ "a thousand tenants": ["t0", "/"], "one huge tenant": ["t0"] })) {
      const large = await consoleOf(
        browser,
        writeShape(shape, 1_000_000, join(scratch, shape)),
        await emptyDatabase("crowd"),
        "root",
      );
      try {
        for (const scope of scopes) yield* timesAt(scope, `${shape}, at ${scope}`, large, sample);
      } finally {
        large.stop();
      }
    }
  } finally {
    sample.stop();
    await browser.close();
  }
}
