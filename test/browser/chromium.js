import { chromium } from "playwright-core";
import { build, preview } from "vite";
import { afterAll, beforeAll, onTestFinished } from "vitest";
import { chromiumPath } from "../support/chromium-path.js";
import { scratch } from "../support/scratch.js";

export const STRICT_POLICY = "default-src 'self'; script-src 'self' 'wasm-unsafe-eval'";

/** Builds a site with Vite for a test file. Returns a function that opens it in a fresh profile, under a policy. */
export function site(root) {
  const config = { root, logLevel: "error", build: { outDir: scratch()("site") } };
  let browser;
  beforeAll(async () => {
    await build(config);
    browser = await chromium.launch({ executablePath: chromiumPath(), args: ["--disable-gpu", "--disable-quic"] });
  });
  afterAll(() => browser?.close());

  return async (policy, query = "") => {
    const headers = policy ? { "Content-Security-Policy": policy } : {};
    const server = await preview({ ...config, preview: { host: "127.0.0.1", port: 0, headers } });
    const page = await browser.newPage({ viewport: { width: 960, height: 800 } });
    onTestFinished(async () => {
      await page.close();
      await server.close();
    });
    const [errors, violations] = [[], []];
    page.on("pageerror", (error) => errors.push(error.message));
    await page.exposeFunction("noteViolation", (text) => violations.push(text));
    await page.addInitScript(() =>
      addEventListener("securitypolicyviolation", (event) =>
        noteViolation(`${event.blockedURI} in ${event.sourceFile}`),
      ),
    );
    await page.goto(server.resolvedUrls.local[0] + query);
    return { page, errors, violations };
  };
}
