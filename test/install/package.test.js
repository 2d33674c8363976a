// The package as others get it: from a git URL and from a tarball, installed outside this checkout.

import { cpSync, existsSync, mkdirSync, readdirSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { build } from "esbuild";
import { expect, test } from "vitest";
import { commitAll, git, PROJECT, start } from "../support/cli.js";
import { FIXTURE, fixture, scratchFolder, writePolicy } from "../support/policies.js";
import { newDatabase, serverStore } from "../support/stores.js";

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

const sizeOf = (folder) =>
  readdirSync(folder, { recursive: true, withFileTypes: true }).reduce(
    (sum, entry) => sum + (entry.isFile() ? statSync(join(entry.parentPath, entry.name)).size : 0),
    0,
  );

test("a release has the Action, and a library that is small and can be bundled", { timeout: 280_000 }, async () => {
  const copy = cleanCopy();
  symlinkSync(join(PROJECT, "node_modules"), join(copy, "node_modules"));
  await succeeds("npm", ["run", "release"], { cwd: copy });
  expect(readdirSync(join(copy, "release/action")).sort()).toEqual(["LICENSES.txt", "action.yml", "main.mjs"]);
  const store = await serverStore();
  await store.apply(FIXTURE);
  const application = `import { connect, loadPolicy } from "grantline"; import { guards } from "grantline/express";
    connect({ database: process.argv[2] }).then((access) => {
      console.log(access.can("bob", "users:read", "acme"), loadPolicy(process.argv[3]).can("ada", "users:read", "acme"), typeof guards);
      return access.close();
    });`;
  const policy = writePolicy(fixture("/: { rules: { lower: { roleNames: '^[a-z]+$' } } }"));

  for (const tarball of readdirSync(join(copy, "release")).filter((name) => name.endsWith(".tgz"))) {
    const cwd = scratchFolder();
    writeFileSync(join(cwd, "package.json"), "{}");
    await succeeds(
      "npm",
      [
        "install",
        join(copy, "release", tarball),
        ...(tarball.includes("library") ? [] : ["--omit=optional"]),
        ...QUIET,
      ],
      { cwd },
    );
    const packages = readdirSync(join(cwd, "node_modules")).filter(
      (name) => !/^(\.|pg|postgres-|split2$|xtend$)/.test(name),
    );
    const size = packages.reduce((sum, name) => sum + sizeOf(join(cwd, "node_modules", name)), 0);
    expect(size, tarball).toBeLessThan(tarball.includes("library") ? 1_000_000 : 5_000_000);

    for (const [format, ending] of Object.entries({ cjs: "cjs", esm: "mjs" })) {
      const outfile = join(scratchFolder(), `app.${ending}`);
      // pg is CommonJS, and needs this in any ES bundle.
      const js =
        format === "esm"
          ? 'import { createRequire } from "node:module"; const require = createRequire(import.meta.url);'
          : "";
      const stdin = { contents: application, resolveDir: cwd };
      const { warnings } = await build({
        stdin,
        outfile,
        format,
        bundle: true,
        platform: "node",
        external: ["pg-cloudflare"],
        banner: { js },
      });
      expect([warnings, await succeeds(process.execPath, [outfile, store.url, policy])]).toEqual([
        [],
        "true true function\n",
      ]);
    }
  }
});
