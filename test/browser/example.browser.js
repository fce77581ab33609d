import { readFileSync } from "node:fs";
import { join } from "node:path";
import { encode, load, NDArray, save, t, Versioned } from "hashpin";
import { describe, expect, test } from "vitest";
import { Recording } from "../../examples/browser/recording.js";
import { ROOT } from "../support/installed.js";
import { scratch } from "../support/scratch.js";
import { STRICT_POLICY, site } from "./chromium.js";

const visit = site(join(ROOT, "examples/browser"));
const path = scratch();
const FORMATS = { JSON: "json", YAML: "yaml", TOML: "toml", MessagePack: "msgpack", HDF5: "h5" };

const samples = new NDArray(Int16Array.of(0, 10, -10, 5), [2, 2]);
const at = (version, fields) => Versioned({ name: "Recording", version, oldestVersion: version, fields });
const Old = at(1, { title: t.string(), intervalMs: t.float(), samples: t.ndarray() });
const old = (title) => new Old({ title, intervalMs: 4, samples });

const expectStatus = (page, text) => expect.poll(() => page.textContent("#status")).toMatch(text);
const shown = (page) => Promise.all(["label", "rate"].map((name) => page.inputValue(`[name=${name}]`)));

async function drop(page, name, bytes) {
  const dataTransfer = await page.evaluateHandle(
    ([name, bytes]) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([new Uint8Array(bytes)], name));
      return transfer;
    },
    [name, [...bytes]],
  );
  await page.dispatchEvent("#drop", "drop", { dataTransfer });
}

/** Replaces the bytes in IndexedDB, if given any, and returns those that are there. */
function stored(page, bytes) {
  const access = async (bytes) => {
    const done = (request) =>
      new Promise((resolve) => request.addEventListener("success", () => resolve(request.result)));
    const database = await done(indexedDB.open("hashpin-example"));
    const store = () => database.transaction("documents", "readwrite").objectStore("documents");
    if (bytes) await done(store().put(new Uint8Array(bytes), "current"));
    return [...(await done(store().get("current")))];
  };
  return page.evaluate(access, bytes && [...bytes]);
}

describe.each([
  ["with no policy", undefined],
  ["under a policy with no unsafe-eval", STRICT_POLICY],
])("%s", (_, policy) => {
  async function start() {
    const visited = await visit(policy);
    await expectStatus(visited.page, "Showing a sample.");
    return visited;
  }

  test("the pin and the fingerprint are those of Node", async () => {
    const { page } = await start();
    const { hash, fingerprint } = Recording.schema;
    expect(await page.textContent("#schema")).toBe(`Recording version 2, pin ${hash}, fingerprint ${fingerprint}`);
  });

  test("an old file of every format opens and is plotted, and Node loads what the page writes", async () => {
    const { page, errors, violations } = await start();
    for (const [format, extension] of Object.entries(FORMATS)) {
      await save(old(format), path(`old.${extension}`), { compression: "gzip" });
      await drop(page, `OLD.${extension.toUpperCase()}`, readFileSync(path(`old.${extension}`)));
      await expectStatus(page, `Opened OLD.${extension.toUpperCase()}.`);
      expect(await shown(page)).toEqual([format, "250"]);
      expect(await page.textContent("#caption")).toBe("int16 [2 × 2], from -10 to 10");
      expect(await page.getAttribute("#trace", "d")).toBe("M0.0,130.0 266.7,12.0 533.3,248.0 800.0,71.0");

      const [download] = await Promise.all([
        page.waitForEvent("download"),
        page.getByRole("button", { name: format, exact: true }).click(),
      ]);
      await download.saveAs(path(download.suggestedFilename()));
      const loaded = await load(Recording, path(`recording.${extension}`));
      expect(loaded).toEqual(new Recording({ label: format, rate: 250, samples }));
    }
    expect({ errors, violations }).toEqual({ errors: [], violations: [] });
  });

  test("an edit survives a reload, and an invalid one is not kept", async () => {
    const { page } = await start();
    await page.fill("[name=label]", "<b>Mine</b>");
    await expectStatus(page, "Kept.");
    await page.fill("[name=rate]", "-1");
    await expectStatus(page, "rate: expected at least 0.001, found -1");
    await page.reload();
    await expectStatus(page, "Restored");
    expect(await shown(page)).toEqual(["<b>Mine</b>", "1000"]);
  });

  test("an old document in IndexedDB migrates, and a newer one is left alone", async () => {
    const { page } = await start();
    await stored(page, encode(old("Last year"), "msgpack"));
    await page.reload();
    await expectStatus(page, "Restored");
    expect(await shown(page)).toEqual(["Last year", "250"]);

    const newer = await stored(page, encode(new (at(3, {}))(), "msgpack"));
    await page.reload();
    await expectStatus(page, "stored at version 3, but this program has version 2");
    await page.fill("[name=label]", "Overwritten");
    await expectStatus(page, "Not kept");
    expect(await stored(page)).toEqual(newer);
  });

  test("a bad file is explained, and the document stays", async () => {
    const { page, errors } = await start();
    for (const [name, bytes, message] of [
      ["notes.txt", [], "expected a name that ends in .json"],
      ["binary.json", encode(old("x"), "msgpack"), "looks like MessagePack"],
      ["cut.h5", Buffer.from("\x89HDF\r\n\x1a\n", "latin1"), /^cut\.h5: .*HDF5/],
    ]) {
      await page.setInputFiles("#file", { name, mimeType: "application/octet-stream", buffer: Buffer.from(bytes) });
      await expectStatus(page, message);
    }
    expect(await shown(page)).toEqual(["Damped oscillation", "1000"]);
    expect(errors).toEqual([]);
  });
});
