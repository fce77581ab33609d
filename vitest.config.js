import { defineConfig } from "vitest/config";

/** Each is a command: `npm test` runs the first, and `npm run test:slow` the second. */
const SUITES = {
  quick: { include: ["test/**/*.test.js"], exclude: ["test/interop/**", "test/settings/**"] },
  slow: { include: ["test/**/*.slow.js"] },
  installed: { include: ["test/**/*.installed.js"] },
};

export default defineConfig({
  test: {
    projects: Object.entries(SUITES).map(([name, files]) => ({ extends: true, test: { name, ...files } })),
    // Tests use the built package, loaded by Node itself, as users and child processes do.
    server: { deps: { external: [/\/dist\//] } },
    maxWorkers: "100%",
    testTimeout: 120_000,
    hookTimeout: 300_000,
  },
});
