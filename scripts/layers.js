// Which folder of src/ may import which. `node scripts/layers.js` writes this table as the linter's rules.
import { writeFileSync } from "node:fs";

/** Each folder may import those beside it here, and all that they may. */
const LAYERS = {
  util: [],
  policy: ["util"],
  schemas: ["policy"],
  access: ["policy"],
  rules: ["access"],
  changes: ["rules", "schemas"],
  authority: ["changes"],
  plan: ["authority"],
  files: ["rules", "schemas"],
  targets: ["changes"],
  importers: ["files", "targets"],
  store: ["targets"],
  git: ["authority", "files"],
  github: ["git"],
  reconcile: ["plan", "git", "store"],
  requests: ["reconcile"],
  report: ["store"],
  bot: ["requests", "github", "report"],
  client: ["reconcile"],
  console: ["schemas"],
  http: ["bot", "client"],
  action: ["bot"],
  doctor: ["action"],
  daemon: ["http"],
  cli: ["daemon", "doctor", "importers"],
};

/** These touch no file, clock, network or database. */
const PURE = ["util", "policy", "access", "rules", "changes", "authority", "plan", "targets"];

const allowedIn = (folder) => [folder, ...LAYERS[folder].flatMap(allowedIn)];

function rulesFor(folder) {
  const forbidden = Object.keys(LAYERS).filter((other) => !allowedIn(folder).includes(other));
  const patterns = [
    {
      group: forbidden.map((other) => `../**/${other}/**`),
      message: `src/${folder} may not import this. See scripts/layers.js.`,
    },
  ].filter(({ group }) => group.length > 0);
  if (!PURE.includes(folder)) return { noRestrictedImports: { level: "error", options: { patterns } } };

  patterns.push({
    group: ["**", "!./**", "!../**"],
    message: "The core is pure: it imports no package and nothing of Node.",
  });
  const globals = ["process", "fetch", "performance", "console"].map((name) => [name, "The core is pure: pass it in."]);
  return {
    noRestrictedImports: { level: "error", options: { patterns } },
    noRestrictedGlobals: { level: "error", options: { deniedGlobals: Object.fromEntries(globals) } },
  };
}

const overrides = Object.keys(LAYERS).map((folder) =>
  JSON.stringify({ includes: [`src/${folder}/**`], linter: { rules: { style: rulesFor(folder) } } }),
);
writeFileSync(new URL("layers.generated.json", import.meta.url), `{ "overrides": [\n${overrides.join(",\n")}\n] }\n`);
