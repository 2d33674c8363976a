import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

// These install from the npm registry, need Django, start thousands of processes, or wait out a time limit. CI runs them, and the browser's tests too.
const LONG = [
  "test/install/*.test.js",
  "test/github/{apply,init,people,review}.test.js",
  "test/daemon/{frozen,github,recovery,tenants,writers}.test.js",
  "test/runtime/doors.test.js",
  "test/postgres/{busy-upgrade,failover,quiet,replicas,tls,transaction-timeout}.test.js",
  "test/frameworks/*.test.js",
  "test/sequences-hostile.test.js",
  "test/targets/{automation,layouts,mapping,names,races,runtime-rows,tenant-part}.test.js",
];

const BUILD = fileURLToPath(new URL("build/", import.meta.url));

// For the first, see QUICK_WASM in test/support/cli.js. The others spare the property tests most garbage collections.
const QUICK_NODE = ["--liftoff-only", "--min-semi-space-size=64", "--max-semi-space-size=64"];

// Projects do not extend the root. Vitest would run the set-up twice, and ignore --maxWorkers.
const project = (name, include, exclude) => ({
  // Vite would warn of each source map of @actions/workflow-parser, whose sources are not published.
  logLevel: "error",
  // A test's import of src/ gets what tsc made of that file, which Node loads itself. Through Vite, each worker would
  // take seconds to load the sources, and run them more slowly.
  resolve: { alias: [{ find: /^(?:\.\.\/)+src\/(?!console\/)(.*)\.ts$/, replacement: `${BUILD}$1.js` }] },
  test: {
    name,
    include,
    exclude,
    globalSetup: "test/support/global-setup.js",
    // Files share a worker: loading the sources and starting PGlite cost more than most tests do.
    isolate: false,
    server: {
      deps: {
        // It imports JSON in a way that only a bundler can load.
        inline: ["@actions/workflow-parser"],
        external: [new RegExp(`^${BUILD.replace(/[.*+?^${}()|[\]\\]/g, "\\$&")}`)],
      },
    },
    execArgv: name === "bench" ? [] : QUICK_NODE,
    testTimeout: 240_000,
    hookTimeout: 120_000,
  },
});

export default defineConfig({
  logLevel: "error",
  test: {
    projects: [
      project("main", ["test/**/*.test.js"], LONG),
      project("long", LONG),
      project("bench", ["bench/*.bench.js"]),
      project("browser", ["test/browser/*.browser.js"]),
    ],
    reporters: ["dot"],
    // It warns that a provider in memory is not for production.
    onConsoleLog: (text) => !text.startsWith("oidc-provider WARNING"),
    maxWorkers: 3,
  },
});
