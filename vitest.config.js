import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

// These install from the npm registry, need Django, start thousands of processes, or wait out a time limit. CI runs them, and the browser's tests too.
const LONG = [
  "test/install/*.test.js",
  "test/github/{apply,init,people,review}.test.js",
  "test/daemon/{frozen,github,recovery,writers}.test.js",
  "test/runtime/doors.test.js",
  "test/postgres/{busy-upgrade,failover,quiet,replicas,tls,transaction-timeout}.test.js",
  "test/frameworks/*.test.js",
  "test/sequences-hostile.test.js",
  "test/targets/{automation,layouts,mapping,names,runtime-rows}.test.js",
];
// Each project has the set-up, and the root has none, as Vitest would run both.
const project = (name, include, exclude) => ({
  extends: true,
  test: { name, include, exclude, globalSetup: "test/support/global-setup.js" },
});

const BUILD = fileURLToPath(new URL("build/", import.meta.url));

export default defineConfig({
  // Vite would warn of each source map of @actions/workflow-parser, whose sources are not published.
  logLevel: "error",
  // A test's import of src/ gets what tsc made of that file, which Node loads itself. Through Vite, each worker would
  // take seconds to load the sources, and run them more slowly.
  resolve: { alias: [{ find: /^(?:\.\.\/)+src\/(?!console\/)(.*)\.ts$/, replacement: `${BUILD}$1.js` }] },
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
    // Files share a worker: loading the sources and starting PGlite cost more than most tests do.
    isolate: false,
    maxWorkers: 3,
    // That package imports JSON in a way that only a bundler can load.
    server: {
      deps: {
        inline: ["@actions/workflow-parser"],
        external: [new RegExp(`^${BUILD.replace(/[.*+?^${}()|[\]\\]/g, "\\$&")}`)],
      },
    },
    // See QUICK_WASM in test/support/cli.js.
    execArgv: ["--liftoff-only"],
    testTimeout: 240_000,
    hookTimeout: 120_000,
  },
});
