import { chromium } from "playwright-core";
import { preview } from "vite";
import { chromiumPath } from "../../support/chromium-path.js";

/** Opens a page, and gives its text once its `<output>` is filled. An uncaught error fails at once. */
export async function pageText(url) {
  const browser = await chromium.launch({ executablePath: chromiumPath(), args: ["--disable-gpu", "--disable-quic"] });
  try {
    const page = await browser.newPage();
    return await new Promise((resolve, reject) => {
      page.on("pageerror", reject);
      page
        .goto(url)
        .then(() => page.waitForSelector("output:not(:empty)"))
        .then(() => page.innerText("body"))
        .then(resolve, reject);
    });
  } finally {
    await browser.close();
  }
}

/** The same for a folder of static files. */
export async function siteText(folder) {
  const server = await preview({
    root: folder,
    configFile: false,
    logLevel: "error",
    build: { outDir: "." },
    preview: { host: "127.0.0.1", port: 0 },
  });
  try {
    return await pageText(server.resolvedUrls.local[0]);
  } finally {
    await server.close();
  }
}
