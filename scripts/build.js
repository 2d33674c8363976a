// Compiles src/ to dist/, then derives schemas/ and the document validator from the TypeBox sources.
import { execFileSync } from "node:child_process";
import { chmodSync, cpSync, rmSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import Ajv from "ajv";
import standalone from "ajv/dist/standalone/index.js";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
rmSync("dist", { recursive: true, force: true });
try {
  execFileSync(process.execPath, ["node_modules/typescript/bin/tsc"], { stdio: "inherit" });
} catch {
  process.exit(1);
}
cpSync("src/store/migrations", "dist/store/migrations", { recursive: true });
cpSync("src/report/html/assets", "dist/report/html/assets", { recursive: true });
chmodSync("dist/cli/main.js", 0o755);

const { documentSchema } = await import("../dist/schemas/document.js");
const { planSchema } = await import("../dist/schemas/plan.js");
writeFileSync("schemas/policy.schema.json", `${JSON.stringify(documentSchema, null, 2)}\n`);
writeFileSync("schemas/plan.schema.json", `${JSON.stringify(planSchema, null, 2)}\n`);

const schema = JSON.stringify(documentSchema);
const ajv = new Ajv({ allErrors: true, allowUnionTypes: true, messages: false, code: { source: true, esm: true } });
const validator = `${standalone(ajv, ajv.compile(JSON.parse(schema)))}
export const documentSchema = ${schema};
`;
writeFileSync("dist/bundle/document-validator.js", validator);
