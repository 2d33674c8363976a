// Bundles build/ into dist/: the command, the library and the Action. Node takes longer to load hundreds of small
// modules than most commands take to run, and what is bundled need not be installed.

import { chmodSync, cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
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
/** For the CommonJS packages in a bundle. The library has none, so an application can bundle it in either format. */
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

const command = await build({
  ...FOR_NODE,
  entryPoints: { cli: "build/cli/main.js" },
  outdir: "dist",
  chunkNames: "cli/[name]-[hash]",
  splitting: true,
  external: ["pg"],
  banner: WITH_REQUIRE,
});
chmodSync("dist/cli.js", 0o755);

const library = await build({
  ...FOR_NODE,
  entryPoints: ["index", "express", "hono"].map((name) => `build/client/${name}.js`),
  outdir: "dist",
  external: ["pg"],
});
for (const name of ["index", "express", "hono", "guard", "ids", "types"])
  cpSync(`build/client/${name}.d.ts`, `dist/${name}.d.ts`);
writeFileSync("dist/LICENSES.txt", licencesOf(command, library));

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

// The report has its script inline. esbuild escapes any "</script" in it.
await build({
  entryPoints: ["src/report/html/script/main.js"],
  outfile: "dist/assets/page.js",
  bundle: true,
  format: "esm",
  logLevel: "warning",
});
cpSync("src/report/html/page.css", "dist/assets/page.css");
