// Runs what the README and the tutorial show. In a `console` block, each "$ " line is run and must print the lines below it.
import { chmodSync, cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { COMMAND, grantline, PROJECT, QUICK_WASM, start } from "./support/cli.js";
import { scratchFolder } from "./support/policies.js";
import { newDatabase } from "./support/stores.js";

const read = (page) => readFileSync(join(PROJECT, page), "utf8");
const blocksOf = (text, language) =>
  [...text.matchAll(/^```(\w+)\n([\s\S]*?)^```$/gm)].filter((block) => block[1] === language).map((block) => block[2]);

/** "…" stands for anything. */
function patternOf(shown) {
  return new RegExp(
    `^${shown
      .trim()
      .split("…")
      .map((part) => part.replaceAll(/[$()*+.?[\\\]^{|}]/g, "\\$&"))
      .join("[\\s\\S]*")}$`,
  );
}

async function follow(text, cwd, env) {
  const bin = scratchFolder();
  const shims = { grantline: `exec "${process.execPath}" ${QUICK_WASM.join(" ")} "${COMMAND}" "$@"`, npx: 'exec "$@"' };
  for (const [name, body] of Object.entries(shims)) {
    writeFileSync(join(bin, name), `#!/bin/sh\n${body}\n`);
    chmodSync(join(bin, name), 0o755);
  }
  const steps = blocksOf(text, "console").flatMap((block) => block.split(/^\$ /m).slice(1));
  expect(steps.length).toBeGreaterThan(1);
  for (const step of steps) {
    const [, command, shown] = /^(.*<<'EOF'\n[\s\S]*?\nEOF|.*)\n([\s\S]*)$/.exec(step);
    const { stdout } = await start("bash", ["-c", `exec 2>&1\n${command}`], {
      cwd,
      env: { PATH: `${bin}:${process.env.PATH}`, ...env },
    });
    expect(stdout.trim(), command).toMatch(patternOf(shown));
  }
}

test("the README's trial, after npm start twice", async () => {
  const cwd = scratchFolder();
  for (const path of ["policies", "scripts/start.js"])
    cpSync(join(PROJECT, path), join(cwd, path), { recursive: true });
  cpSync(join(PROJECT, "package.json"), join(cwd, "package.json"));
  await start("ln", ["-s", join(PROJECT, "dist"), "dist"], { cwd });
  expect((await start(process.execPath, ["scripts/start.js"], { cwd })).stdout).toMatch(
    /\nAccess\n[\s\S]*as the bootstrap[\s\S]*Try next/,
  );
  expect((await start(process.execPath, ["scripts/start.js"], { cwd })).stdout).toMatch(/^Nothing to do/);
  await follow(read("README.md").split("\n## ")[1], cwd);
});

test("the README's tutorial, in an empty folder", async () => {
  const tutorial = read("README.md").slice(read("README.md").indexOf("\n## From a spreadsheet"));
  await follow(tutorial, scratchFolder(), { GRANTLINE_DATABASE_URL: await newDatabase() });
});

test("every link between the pages leads somewhere", () => {
  const anchorsOf = (page) =>
    [...read(page).matchAll(/^#+ (.*)$/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replaceAll(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  for (const page of [
    "README.md",
    "CONTRIBUTING.md",
    "SECURITY.md",
    ...readdirSync(join(PROJECT, "docs"))
      .filter((name) => name.endsWith(".md"))
      .map((name) => `docs/${name}`),
  ]) {
    for (const [link, path, anchor] of read(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)) {
      const target = path ? join(dirname(page), path) : page;
      expect(existsSync(join(PROJECT, target)), `${page}: ${link}`).toBe(true);
      if (anchor) expect(anchorsOf(target), `${page}: ${link}`).toContain(anchor);
    }
  }
});

test("the review that the README shows is made of lines that Grantline writes", async () => {
  const folder = join(scratchFolder(), "policies");
  cpSync(join(PROJECT, "policies"), folder, { recursive: true });
  const { stdout } = await grantline(
    `grant bob --group accounts --actor lena --format markdown --policy ${folder}`.split(" "),
  );
  const shown = read("README.md").match(/(?<=^> ).+/gm);
  expect(shown.length).toBeGreaterThan(4);
  expect(stdout.split("\n")).toEqual(expect.arrayContaining(shown));
});

test("each source file that the pages for contributors name exists", () => {
  const named = ["docs/architecture.md", "CONTRIBUTING.md"].flatMap((page) =>
    read(page).match(/(?<=`)[\w/-]+\.[jt]s(?=`)/g),
  );
  const all = ["src", "test", "scripts"].flatMap((folder) =>
    readdirSync(join(PROJECT, folder), { recursive: true }).map((path) => `/${folder}/${path}`),
  );
  expect(named.filter((name) => !all.some((path) => path.endsWith(`/${name}`)))).toEqual([]);
});
