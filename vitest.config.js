import { defineConfig } from "vitest/config";

export default defineConfig({
  // Vite would warn of each source map of @actions/workflow-parser, whose sources are not published.
  logLevel: "error",
  test: {
    include: ["test/**/*.test.js"],
    globalSetup: "test/support/global-setup.js",
    reporters: ["dot"],
    // Files share a worker: loading the sources and starting PGlite cost more than most tests do.
    isolate: false,
    maxWorkers: 3,
    // It imports JSON in a way that only a bundler can load.
    server: { deps: { inline: ["@actions/workflow-parser"] } },
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
