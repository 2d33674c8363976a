// Installs and builds whatever is missing or out of date, so that a fresh clone needs no other step.
// It runs before anything is installed, so it imports only Node's own modules.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));
const read = (path) => (existsSync(join(root, path)) ? readFileSync(join(root, path), "utf8") : "");

function run(command, args) {
  const shell = command === "npm" && process.platform === "win32";
  const { status } = spawnSync(command, args, { cwd: root, stdio: ["ignore", 2, 2], shell });
  if (status !== 0) process.exit(status ?? 1);
}

function isInstalled() {
  const { dependencies, optionalDependencies, devDependencies } = JSON.parse(read("package.json"));
  const locked = JSON.parse(read("package-lock.json")).packages;
  return Object.keys({ ...dependencies, ...optionalDependencies, ...devDependencies })
    .map((name) => `node_modules/${name}`)
    .every((path) => JSON.parse(read(`${path}/package.json`) || "{}").version === locked[path].version);
}

function sourceDigest() {
  const sources = readdirSync(join(root, "src"), { recursive: true }).map((path) => join("src", path));
  const hash = createHash("sha256");
  for (const path of [
    ...sources.sort(),
    "scripts/build.js",
    "scripts/bundle.js",
    "scripts/validators.js",
    "action.yml",
    "tsconfig.json",
    "package-lock.json",
  ]) {
    if (statSync(join(root, path)).isFile()) hash.update(`${path}\0${read(path)}\0`);
  }
  return hash.digest("hex");
}

if (!isInstalled())
  run("npm", ["ci", "--include=dev", "--include=optional", "--global=false", "--no-audit", "--no-fund"]);
if (process.argv.includes("--rebuild") || !existsSync(join(root, "build")) || read("dist/.built") !== sourceDigest()) {
  run(process.execPath, ["scripts/build.js"]);
  writeFileSync(join(root, "dist/.built"), sourceDigest());
}
