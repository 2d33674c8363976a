// `npm run release`: writes the files of a release to release/. It publishes nothing.

import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";

const BESIDE_LIBRARY = /^(\w+\.d\.ts|LICENSES\.txt)$/;

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
const release = resolve("release");
rmSync(release, { recursive: true, force: true });
mkdirSync(release);

function pack(cwd) {
  const args = ["pack", "--ignore-scripts", "--loglevel=error", "--pack-destination", release];
  return execFileSync("npm", args, { cwd, encoding: "utf8", shell: process.platform === "win32" }).trim();
}

/** The library alone. It keeps the package's name, so that imports stay as they are. */
function packLibrary() {
  const folder = mkdtempSync(join(tmpdir(), "grantline-library-"));
  const { name, version, license, type, engines, exports, dependencies } = JSON.parse(
    readFileSync("package.json", "utf8"),
  );
  const description = "Grantline's library and middleware, without the command.";
  const manifest = { name, version, description, license, type, engines, exports, dependencies };
  writeFileSync(join(folder, "package.json"), JSON.stringify(manifest, null, 2));
  // Takes the library's part out of the chunks that it shares with the command.
  buildSync({
    entryPoints: ["index", "express", "hono"].map((entry) => `dist/${entry}.js`),
    outdir: join(folder, "dist"),
    ...{ bundle: true, format: "esm", platform: "node", minify: true, lineLimit: 300, external: ["pg"] },
  });
  for (const file of readdirSync("dist").filter((entry) => BESIDE_LIBRARY.test(entry)))
    cpSync(`dist/${file}`, join(folder, "dist", file));
  for (const path of ["schemas", "LICENSE"]) cpSync(path, join(folder, path), { recursive: true });
  const file = `${name}-library-${version}.tgz`;
  renameSync(join(release, pack(folder)), join(release, file));
  rmSync(folder, { recursive: true });
  return file;
}

const [library, whole] = [packLibrary(), pack(".")];
cpSync("dist/action", join(release, "action"), { recursive: true, filter: (path) => !path.endsWith(".br") });
console.log(`release/${whole}: the command and the library
release/${library}: the library alone
release/action/: the Action; commit it as the root of a branch or a repository, for uses: to name`);
