import { defineConfig } from "vitest/config";
import base from "../../vitest.config.js";

export default defineConfig({
  test: {
    ...base.test,
    projects: undefined,
    include: ["test/browser/*.browser.js"],
    expect: { poll: { timeout: 20_000 } },
    fileParallelism: false,
  },
});
