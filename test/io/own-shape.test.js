// Files of other programs through config files, streams and upgrades.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { decode, encode, load, migration, t, Versioned } from "hashpin";
import { configFile } from "hashpin/config";
import { readRecords, writeRecords } from "hashpin/stream";
import { expect, test } from "vitest";
import { ROOT } from "../support/installed.js";
import { scratch } from "../support/scratch.js";

const at = scratch();
const define = (name, fields, options) => Versioned({ name, version: 1, unknown: "keep", fields, ...options });
const serverWith = (envelope) =>
  define(
    "Server",
    { port: t.int().storedAs("port:tcp"), wait: t.int().default(1) },
    {
      version: 2,
      envelope,
      migrations: {
        1: migration()
          .rename("port", "port:tcp")
          .convert("port:tcp", (port) => port + 1),
      },
    },
  );

test.each([
  [
    "a.yaml",
    { key: "v" },
    "# ours\nport: 80 # web\nv: 1\nother: no\n",
    "# ours\nport:tcp: 81 # web\nv: 2\nother: no\n",
  ],
  [
    "b.yaml",
    { key: "v", wrap: "spec" },
    "v: 1\nspec:\n  port: 80 # web\n  x: 1.10\n",
    "v: 2\nspec:\n  port:tcp: 81 # web\n  x: 1.10\n",
  ],
  [
    "c.json",
    { key: "v" },
    '{\r\n    "port": 80,\r\n    "v": 1\r\n}\r\n',
    '{\r\n    "port:tcp": 81,\r\n    "v": 2\r\n}\r\n',
  ],
  ["d.toml", { key: "v" }, "v = 1\nport = 80\n\n[more]\na = 1\n", 'v = 2\n"port:tcp" = 81\n\n[more]\na = 1\n'],
])("an upgrade of %s changes only what the step names, once", async (name, envelope, before, after) => {
  const Server = serverWith(envelope);
  for (const open of [
    (file) => load(Server, file, { upgradeInPlace: true }),
    (file) => configFile(Server, file).read(),
  ]) {
    writeFileSync(at(name), before);
    expect([(await open(at(name))).port, (await open(at(name))).port]).toEqual([81, 81]);
    expect(readFileSync(at(name), "utf8").replace('"port:tcp":', name.endsWith("yaml") ? "port:tcp:" : "$&")).toBe(
      after,
    );
  }
  expect(readFileSync(at(`${name}.v1.bak`), "utf8")).toBe(before);
});

test("an update of a config file keeps what the class does not know", async () => {
  writeFileSync(at("update.json"), '{\n  "by": "me",\n  "v": 2,\n  "port:tcp": 1\n}\n');
  const Server = serverWith({ key: "v" });
  await configFile(Server, at("update.json")).update(() => new Server({ port: 2 }));
  expect(readFileSync(at("update.json"), "utf8")).toBe('{\n  "by": "me",\n  "v": 2,\n  "port:tcp": 2\n}\n');
});

test("records are told apart by their tags, and written back as they were", async () => {
  const classes = ["start", "stop"].map((name) => define(name, { event: t.literal(name) }, { envelope: false }));
  const text = '{"at":1,"event":"stop"}\n{"event":"start","id":12345678901234567890}\n';
  writeFileSync(at("in.jsonl"), text);
  await writeRecords(readRecords(classes, at("in.jsonl")), at("out.jsonl"));
  expect(readFileSync(at("out.jsonl"), "utf8")).toBe(text);
});

test("the package.json of every installed package comes back as it was", () => {
  const texts = t.optional(t.record(t.string()));
  const person = t.union(t.string(), t.object({ name: t.string(), email: t.optional(t.string()) }), t.json());
  const Package = define(
    "Package",
    {
      name: t.string(),
      private: t.boolean().default(false),
      author: t.optional(person),
      scripts: texts,
      dependencies: texts,
      exports: t.optional(t.json()),
    },
    { envelope: false },
  );
  const { packages } = JSON.parse(readFileSync(join(ROOT, "package-lock.json"), "utf8"));
  const present = Object.keys(packages).filter((folder) => existsSync(join(ROOT, folder, "package.json")));
  let sameBytes = 0;
  for (const folder of present) {
    const text = readFileSync(join(ROOT, folder, "package.json"), "utf8");
    const written = new TextDecoder().decode(
      encode(decode(Package, text, "json", { onWarning: expect.unreachable }), "json"),
    );
    expect(written, folder).toBe(`${JSON.stringify(JSON.parse(text), null, 2)}\n`);
    sameBytes += Number(written === text);
  }
  expect(sameBytes).toBeGreaterThan(100);
});
