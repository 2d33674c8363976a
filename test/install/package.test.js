// The package as others get it: from a git URL and from a tarball, installed outside this checkout.
import { cpSync, existsSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { commitAll, git, PROJECT, start } from "../support/cli.js";
import { scratchFolder } from "../support/policies.js";
import { newDatabase } from "../support/stores.js";

const QUIET = ["--no-audit", "--no-fund", "--prefer-offline", "--loglevel=error"];

async function succeeds(program, args, options) {
  const result = await start(program, args, options);
  expect(result.status, `${args.join(" ")}\n${result.stdout}${result.stderr}`).toBe(0);
  return result.stdout;
}

/** What git would give someone: the files as they are now, with nothing installed or built. */
function cleanCopy() {
  const copy = scratchFolder();
  for (const path of git(PROJECT, "ls-files", "--cached", "--others", "--exclude-standard").split("\n")) {
    if (!existsSync(join(PROJECT, path))) continue;
    mkdirSync(dirname(join(copy, path)), { recursive: true });
    cpSync(join(PROJECT, path), join(copy, path));
  }
  return copy;
}

async function fromGit() {
  const copy = cleanCopy();
  git(copy, "init");
  commitAll(copy);
  return `git+file://${copy}`;
}

async function fromTarball() {
  const copy = cleanCopy();
  symlinkSync(join(PROJECT, "node_modules"), join(copy, "node_modules"));
  const [{ filename, files }] = JSON.parse(await succeeds("npm", ["pack", "--json", ...QUIET], { cwd: copy }));
  const unneeded = files
    .map(({ path }) => path)
    .filter((path) => !/^(dist\/\w|schemas\/|examples\/.*\.ya?ml$|README\.md$|LICENSE$|package\.json$)/.test(path));
  expect(unneeded).toEqual([]);
  return join(copy, filename);
}

test.for([
  ["a tarball", fromTarball],
  ["a git URL", fromGit],
])("installed from %s, the command and the typed library work", { timeout: 280_000 }, async ([, origin]) => {
  const cwd = scratchFolder();
  const options = { cwd, env: { GRANTLINE_DATABASE_URL: await newDatabase() } };
  writeFileSync(join(cwd, "package.json"), '{ "type": "module" }');
  await succeeds("npm", ["install", await origin(), ...QUIET], options);
  expect(readdirSync(join(cwd, "node_modules"))).not.toContain("vitest");
  const shell = (line, env) => succeeds("sh", ["-c", `PATH=node_modules/.bin:$PATH; ${line}`], { cwd, env });
  // With no database named, this is the embedded one.
  expect(await shell("grantline init && grantline apply --yes", { USER: "olga" })).toContain("as the bootstrap");
  expect(existsSync(join(cwd, ".grantline"))).toBe(true);
  await shell("grantline apply --yes && grantline types --out names.ts && grantline report", options.env);

  writeFileSync(
    join(cwd, "app.ts"),
    `import { connect } from "grantline";
    import { guards } from "grantline/express";
    import type { Permission } from "./names.js";
    const access = await connect<Permission>({ database: ${JSON.stringify(options.env.GRANTLINE_DATABASE_URL)} });
    // @ts-expect-error
    guards(access, { user: (request: { id: string }) => request.id }).requirePermission("users:raed");
    console.log(access.can("olga", "users:read", "example"));
    await access.close();`,
  );
  await succeeds(
    process.execPath,
    [
      join(PROJECT, "node_modules/typescript/bin/tsc"),
      "--strict",
      "--module",
      "nodenext",
      "--target",
      "es2022",
      "app.ts",
    ],
    options,
  );
  expect(await succeeds(process.execPath, ["app.js"], options)).toBe("true\n");
});
