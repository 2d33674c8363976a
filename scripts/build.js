// Compiles src/ to build/, derives schemas/ and the validators from the TypeBox sources, and bundles dist/.
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { writeCompiledRoutes, writeValidators } from "./validators.js";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
for (const folder of ["build", "dist"]) rmSync(folder, { recursive: true, force: true });
try {
  execFileSync(process.execPath, ["node_modules/typescript/bin/tsc"], { stdio: ["ignore", 2, 2] });
} catch {
  process.exit(1);
}

const { documentSchema } = await import("../build/schemas/document.js");
const { planSchema } = await import("../build/schemas/plan.js");
writeFileSync("schemas/policy.schema.json", `${JSON.stringify(documentSchema, null, "\t")}\n`);
writeFileSync("schemas/plan.schema.json", `${JSON.stringify(planSchema, null, "\t")}\n`);
const { openapiDocument } = await import("../build/schemas/openapi.js");
writeFileSync("schemas/openapi.json", `${JSON.stringify(openapiDocument(), null, "\t")}\n`);

writeValidators(
  "build/files/read/document-validator.js",
  { validate: documentSchema },
  {
    options: { allErrors: true },
    isShared: true,
    more: `export const documentSchema = ${JSON.stringify(documentSchema)};\n`,
  },
);
writeValidators("build/schemas/plan-validator.js", { isPlan: planSchema }, { isShared: true });
const { NAMED_SCHEMAS, ROUTE_DEFINITIONS } = await import("../build/schemas/api/routes.js");
const { LIMITS } = await import("../build/schemas/api/limits.js");
writeCompiledRoutes("build/http/compiled-routes.js", ROUTE_DEFINITIONS, NAMED_SCHEMAS, LIMITS.text);

const migrations = readdirSync("src/store/migrations").map((file) => [
  file,
  readFileSync(`src/store/migrations/${file}`, "utf8"),
]);
writeFileSync(
  "build/store/migration-texts.js",
  `export const MIGRATION_TEXTS = ${JSON.stringify(Object.fromEntries(migrations))};\n`,
);

await import("./bundle.js");
