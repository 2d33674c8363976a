import { defineConfig } from "vitest/config";

// These install from the npm registry, need Django, start thousands of processes, or wait out a time limit. CI runs them, and the browser's tests too.
const LONG = [
  "test/install/*.test.js",
  "test/github/{apply,init,people,review}.test.js",
  "test/daemon/{frozen,github,recovery,writers}.test.js",
  "test/runtime/doors.test.js",
  "test/postgres/{failover,quiet,replicas,tls,transaction-timeout}.test.js",
  "test/frameworks/*.test.js",
  "test/targets/{automation,layouts,mapping}.test.js",
];
const project = (name, include, exclude) => ({ extends: true, test: { name, include, exclude } });

export default defineConfig({
  // Vite would warn of each source map of @actions/workflow-parser, whose sources are not published.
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
    globalSetup: "test/support/global-setup.js",
    // Files share a worker: loading the sources and starting PGlite cost more than most tests do.
    isolate: false,
    maxWorkers: 3,
    // It imports JSON in a way that only a bundler can load.
    server: { deps: { inline: ["@actions/workflow-parser"] } },
    testTimeout: 240_000,
    hookTimeout: 120_000,
  },
});
