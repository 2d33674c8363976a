// Builds a copy of Grantline in the given folder, for the GitHub Action. A copy, because with `uses: ./` the action's
// own folder is the user's checkout; and without the tests' packages, which are most of the download.
import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const ONLY_FOR_TESTS =
  /^(@actions\/workflow-parser|@biomejs\/biome|@octokit\/openapi|casbin|express|fast-check|playwright-core|vitest|yaml)$/;
const source = fileURLToPath(new URL("..", import.meta.url));
const [target] = process.argv.slice(2);

if (Number(process.versions.node.split(".")[0]) < 20) {
  console.log(
    `::error::Grantline needs Node 20 or later, and this runner has ${process.version}. Run actions/setup-node first.`,
  );
  process.exit(1);
}

mkdirSync(target, { recursive: true });
rmSync(join(target, "src"), { recursive: true, force: true });
for (const path of ["src", "scripts", "schemas", "action.yml", "LICENSE", "tsconfig.json", "package-lock.json"]) {
  cpSync(join(source, path), join(target, path), { recursive: true });
}
const manifest = JSON.parse(readFileSync(join(source, "package.json"), "utf8"));
manifest.devDependencies = Object.fromEntries(
  Object.entries(manifest.devDependencies).filter(([name]) => !ONLY_FOR_TESTS.test(name)),
);
writeFileSync(join(target, "package.json"), JSON.stringify(manifest));

const env = { ...process.env, npm_config_ignore_scripts: "true", npm_config_prefer_offline: "true" };
execFileSync(process.execPath, ["scripts/ready.js"], { cwd: target, env, stdio: "inherit" });
