// Compiles src/ to build/, derives schemas/ and the document validator from the TypeBox sources, and bundles dist/.
import { execFileSync } from "node:child_process";
import { chmodSync, cpSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import Ajv from "ajv";
import standalone from "ajv/dist/standalone/index.js";
import { build } from "esbuild";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
for (const folder of ["build", "dist"]) rmSync(folder, { recursive: true, force: true });
try {
  execFileSync(process.execPath, ["node_modules/typescript/bin/tsc"], { stdio: ["ignore", 2, 2] });
} catch {
  process.exit(1);
}

const { documentSchema } = await import("../build/schemas/document.js");
const { planSchema } = await import("../build/schemas/plan.js");
writeFileSync("schemas/policy.schema.json", `${JSON.stringify(documentSchema, null, 2)}\n`);
writeFileSync("schemas/plan.schema.json", `${JSON.stringify(planSchema, null, 2)}\n`);
const { openapiDocument } = await import("../build/schemas/openapi.js");
const { LIMITS } = await import("../build/http/limits.js");
writeFileSync("schemas/openapi.json", `${JSON.stringify(openapiDocument(LIMITS), null, 2)}\n`);

const schema = JSON.stringify(documentSchema);
const ajv = new Ajv({ allErrors: true, allowUnionTypes: true, messages: false, code: { source: true, esm: true } });
const validator = `${standalone(ajv, ajv.compile(JSON.parse(schema)))}
export const documentSchema = ${schema};
`;
writeFileSync("build/bundle/document-validator.js", validator);

// Node takes longer to load hundreds of small modules, ours and Kysely's, than most commands take to run.
const { dependencies } = JSON.parse(readFileSync("package.json", "utf8"));
await build({
  entryPoints: {
    cli: "build/cli/main.js",
    index: "build/client/index.js",
    express: "build/client/express.js",
    hono: "build/client/hono.js",
  },
  outdir: "dist",
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  external: Object.keys(dependencies).filter((name) => name !== "kysely"),
  logLevel: "warning",
});
// The report has its script inline. esbuild escapes any "</script" in it.
await build({
  entryPoints: ["src/report/html/script/main.js"],
  outfile: "dist/assets/page.js",
  bundle: true,
  format: "esm",
  logLevel: "warning",
});
cpSync("src/report/html/page.css", "dist/assets/page.css");
chmodSync("dist/cli.js", 0o755);
cpSync("node_modules/kysely/LICENSE", "dist/LICENSE.kysely");
cpSync("src/store/migrations", "dist/migrations", { recursive: true });
for (const name of ["index", "express", "hono", "guard", "types"])
  cpSync(`build/client/${name}.d.ts`, `dist/${name}.d.ts`);
