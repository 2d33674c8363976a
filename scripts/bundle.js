// Bundles build/ into dist/: the command, the library and the Action. Node takes longer to load hundreds of small
// modules than most commands take to run, and what is bundled need not be installed.

import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { brotliCompressSync, constants } from "node:zlib";
import { build } from "esbuild";

const FOR_NODE = {
  bundle: true,
  format: "esm",
  platform: "node",
  minify: true,
  lineLimit: 300,
  charset: "utf8",
  metafile: true,
  logLevel: "warning",
};
const LIBRARY = ["index", "express", "hono"];

/** The CommonJS packages in a bundle need `require`. The library has none, so an application can bundle it in either format. */
const COMMAND = `#!/usr/bin/env node
import { createRequire } from "node:module";
globalThis.require = createRequire(import.meta.url);
await import("./chunks/main.js");
`;
const WITH_REQUIRE = {
  js: 'import { createRequire as requireFrom } from "node:module"; const require = requireFrom(import.meta.url);',
};

/** The licence of each package that these builds have code of. */
function licencesOf(...results) {
  const inputs = results.flatMap(({ metafile }) =>
    Object.values(metafile.outputs).flatMap((output) => Object.keys(output.inputs)),
  );
  const folders = new Set(inputs.flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []));
  const notices = [...folders].map((folder) => {
    const { name, version, license } = JSON.parse(readFileSync(`${folder}/package.json`, "utf8"));
    const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
    return `${name} ${version} (${license})\n\n${file ? readFileSync(`${folder}/${file}`, "utf8").trim() : ""}\n`;
  });
  return [...new Set(notices)].sort().join("\n---\n\n");
}

// The command and the library share their chunks, or the package would hold most of its code twice.
const shared = await build({
  ...FOR_NODE,
  entryPoints: {
    "chunks/main": "build/cli/main.js",
    "chunks/planner": "build/reconcile/planner/worker.js",
    ...Object.fromEntries(LIBRARY.map((name) => [name, `build/client/${name}.js`])),
  },
  outdir: "dist",
  chunkNames: "chunks/[name]-[hash]",
  splitting: true,
  external: ["pg"],
});
writeFileSync("dist/cli.js", COMMAND, { mode: 0o755 });
for (const name of [...LIBRARY, "guard", "ids", "types"]) cpSync(`build/client/${name}.d.ts`, `dist/${name}.d.ts`);

const action = await build({
  ...FOR_NODE,
  entryPoints: ["build/cli/action.js"],
  outfile: "dist/action/main.mjs",
  external: ["pg-native"],
  banner: WITH_REQUIRE,
});
writeFileSync("dist/action/LICENSES.txt", `${readFileSync("LICENSE", "utf8")}\n---\n\n${licencesOf(action)}`);
// The package has only this form, as every application installs it and only init reads it.
for (const file of ["dist/action/main.mjs", "dist/action/LICENSES.txt"])
  writeFileSync(
    `${file}.br`,
    brotliCompressSync(readFileSync(file), { params: { [constants.BROTLI_PARAM_QUALITY]: 10 } }),
  );
const withoutBuilding = readFileSync("action.yml", "utf8")
  .replace(/^ {4}# Only a source commit[\s\S]*?\r?\n\r?\n/m, "")
  .replace("$RUNNER_TEMP/grantline-action/dist/action", () => "$ACTION_PATH");
writeFileSync("dist/action/action.yml", withoutBuilding);

const FOR_BROWSERS = { outdir: "dist/assets", bundle: true, format: "esm", metafile: true, logLevel: "warning" };
// The report has its script inline. esbuild escapes any "</script" in it.
await build({
  ...FOR_BROWSERS,
  entryPoints: [{ in: "src/report/html/script/main.js", out: "page" }, "src/report/html/page.css"],
  entryNames: "[name]",
});
const webConsole = await build({
  ...FOR_BROWSERS,
  entryPoints: [
    { in: "src/console/main.tsx", out: "console" },
    { in: "src/console/style/main.css", out: "console" },
  ],
  minify: true,
});
cpSync("src/console/style/icon.svg", "dist/assets/icon.svg");
writeFileSync("dist/LICENSES.txt", licencesOf(shared, webConsole));
