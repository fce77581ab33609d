import fs, {
  chmodSync,
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { dirname } from "node:path";
import { pathToFileURL } from "node:url";
import {
  BackendError,
  decode,
  defineBackend,
  encode,
  load,
  loadAny,
  migration,
  NDArray,
  peek,
  registerBackend,
  save,
  t,
  ValidationError,
  VersionError,
} from "hashpin";
import { afterEach, describe, expect, test, vi } from "vitest";
import { BACKENDS } from "../support/backends.js";
import { classOf, rejectionOf } from "../support/classes.js";
import { scratch } from "../support/scratch.js";

const at = scratch();
const Doc = classOf({ label: t.string(), gains: t.list(t.float()).default([]) });
const doc = (label) => new Doc({ label });
let folders = 0;

function folder() {
  const path = at(`folder-${folders++}`);
  mkdirSync(path);
  return path;
}

afterEach(() => {
  vi.restoreAllMocks();
  syncBuiltinESMExports();
});

describe.each(BACKENDS)("$name", ({ name, extensions: [extension] }) => {
  const file = (stem) => at(stem + extension);

  test("is picked by extension in any case, by name, and from a URL", async () => {
    await save(doc("a"), at(`ü %20${extension.toUpperCase()}`));
    expect(await load(Doc, pathToFileURL(at(`ü %20${extension.toUpperCase()}`)))).toStrictEqual(doc("a"));
    await save(doc("b"), at(`${name}.dat`), { backend: name });
    expect(decode(Doc, readFileSync(at(`${name}.dat`)), name)).toStrictEqual(doc("b"));
  });

  test("peek and loadAny go by the envelope", async () => {
    const Other = classOf({}, { name: "Other" });
    await save(doc("a"), file("any"));
    expect(await peek(file("any"))).toEqual({ name: "Doc", version: 1, hash: Doc.schema.hash });
    expect(await loadAny([Other, Doc], file("any"))).toBeInstanceOf(Doc);
    await expect(loadAny([Other, classOf({}, { name: "Third" })], file("any"))).rejects.toThrow(
      'expected Other or Third, found an object of the class "Doc"',
    );
  });

  test("wrong types and missing fields name the file and the path", async () => {
    const Loose = classOf({ gains: t.list(t.union(t.float(), t.string())) });
    await save(new Loose({ gains: [1, "high"] }), file("wrong"));
    const error = await rejectionOf(load(Doc, file("wrong")));
    expect(error).toBeInstanceOf(ValidationError);
    expect(error).toMatchObject({ code: "VALIDATION", file: file("wrong"), path: "label" });
    expect(error.message).toContain(`${file("wrong")}: label: missing required field`);
    expect(error.message).toContain('gains[1]: expected a float, found "high"');
  });

  test("a newer file is refused", async () => {
    await save(new (classOf({}, { version: 5, oldestVersion: 5 }))(), file("newer"));
    const error = await rejectionOf(load(Doc, file("newer")));
    expect(error).toBeInstanceOf(VersionError);
    expect(error.message).toContain(`${file("newer")}: Doc is stored at version 5, but this program has version 1`);
  });

  test("a missing file, an empty file and a folder are backend errors", async () => {
    writeFileSync(file("empty"), "");
    mkdirSync(file("folder"));
    for (const [stem, reason] of [
      ["missing", /no such file/],
      ["empty", /is empty/],
      ["folder", /is a folder/],
    ]) {
      const error = await rejectionOf(load(classOf({}), file(stem)));
      expect(error).toBeInstanceOf(BackendError);
      expect(error).toMatchObject({ file: file(stem), message: expect.stringMatching(reason) });
    }
  });

  test.each(BACKENDS.filter((other) => other.name !== name && `${other.name} ${name}` !== "json yaml"))(
    "says so when the file is really $name",
    async (other) => {
      writeFileSync(file("foreign"), encode(doc("a"), other));
      await expect(load(Doc, file("foreign"))).rejects.toThrow(`pass backend: "${other.name}"`);
    },
  );

  test("a save that fails validation leaves the old file whole", async () => {
    const path = `${folder()}/doc${extension}`;
    await save(doc("old"), path);
    await expect(save(Object.assign(doc("new"), { gains: [null] }), path)).rejects.toThrow(
      `${path}: gains[0]: expected a float, found null`,
    );
    expect(await load(Doc, path)).toStrictEqual(doc("old"));
  });

  test("the file holds the fields as they were at the call, and the later of two calls wins", async () => {
    const value = new Doc({ label: "first", gains: Array(50_000).fill(0.5) });
    const slow = save(value, file("race"));
    Object.assign(value, { label: "second", gains: [1] });
    const quick = save(value, file("race"));
    value.gains.push("changed");
    await Promise.all([slow, quick]);
    expect({ ...(await load(Doc, file("race"))) }).toEqual({ label: "second", gains: [1] });
  });

  test("symlinks stay, dangling ones too, and so does the mode", async () => {
    symlinkSync(`target${extension}`, file("link"));
    await save(doc("a"), file("link"));
    chmodSync(file("target"), 0o600);
    await save(doc("b"), file("link"));
    expect(lstatSync(file("link")).isSymbolicLink()).toBe(true);
    expect(statSync(file("target")).mode & 0o777).toBe(0o600);
    expect((await load(Doc, file("target"))).label).toBe("b");
  });

  test("upgradeInPlace rewrites a migrated file, and alone allows requiresUpgrade", async () => {
    const Next = classOf(
      { title: t.string() },
      { version: 2, migrations: { 1: migration().rename("label", "title").drop("gains").requiresUpgrade() } },
    );
    await save(doc("a"), file("upgrade"));
    await expect(load(Next, file("upgrade"))).rejects.toThrow(/upgradeInPlace/);
    await load(Next, file("upgrade"), { upgradeInPlace: true });
    expect((await load(Next, file("upgrade"))).title).toBe("a");
  });
});

test("upgradeInPlace keeps YAML's comments, and leaves a file whose value a fallback replaced", async () => {
  const Next = classOf(
    { title: t.string(), port: t.int().fallback(80) },
    { version: 2, migrations: { 1: migration().rename("label", "title") } },
  );
  const text = (port) => `# the name\nlabel: a\nport: ${port}\n__versionable__: { object: Doc, version: 1 }\n`;
  const codes = [];
  const upgraded = async (port) => {
    writeFileSync(at("kept.yaml"), text(port));
    await load(Next, at("kept.yaml"), { upgradeInPlace: true, onWarning: ({ code }) => codes.push(code) });
    return readFileSync(at("kept.yaml"), "utf8");
  };
  expect(await upgraded(1)).toContain("# the name\ntitle: a\n");
  expect(await upgraded("http")).toBe(text("http"));
  expect(codes).toEqual(["FALLBACK_USED", "NOT_REWRITTEN"]);
});

test("upgradeInPlace keeps HDF5's compression", async () => {
  const fields = { zeros: t.ndarray() };
  await save(new (classOf(fields))({ zeros: new NDArray(new Float64Array(1e6)) }), at("packed.h5"), {
    compression: "gzip",
  });
  await load(classOf(fields, { version: 2, migrations: { 1: migration() } }), at("packed.h5"), {
    upgradeInPlace: true,
  });
  expect((await peek(at("packed.h5"))).version).toBe(2);
  expect(statSync(at("packed.h5")).size).toBeLessThan(1e5);
});

test("an unknown extension lists the known ones", async () => {
  await expect(save(doc("a"), at("doc.xml"))).rejects.toThrow(
    /extension "\.xml".*\.json, \.jsonc, \.yaml, \.yml, .*\.msgpack/,
  );
  expect(() => encode(doc("a"), "yml ")).toThrow(/Did you mean "yaml"/);
  expect(existsSync(at("doc.xml"))).toBe(false);
});

test("a registered backend gets its extension, the schema and the options", async () => {
  const encodeIt = vi.fn((tree) => JSON.stringify(tree));
  registerBackend(
    defineBackend({
      name: "mine",
      extensions: ["Mine.JSON"],
      encode: encodeIt,
      decode: (bytes) => JSON.parse(Buffer.from(bytes)),
    }),
  );
  await save(doc("a"), at("doc.mine.json"), { indent: 4 });
  expect(encodeIt.mock.calls[0][1]).toEqual({ schema: Doc.schema, options: { indent: 4 }, file: at("doc.mine.json") });
  expect(await load(Doc, at("doc.mine.json"))).toStrictEqual(doc("a"));
  writeFileSync(at("doc.mine.json"), "x");
  expect(await rejectionOf(load(Doc, at("doc.mine.json")))).toMatchObject({
    code: "BACKEND",
    cause: expect.any(SyntaxError),
  });
});

test("the temporary file is private too, and is gone after a failed write", async () => {
  const path = `${folder()}/secret.json`;
  await save(doc("old"), path);
  chmodSync(path, 0o600);
  let mode;
  const writeFile = async (_, temporary) => {
    mode = statSync(temporary).mode & 0o777;
    throw new Error("cable pulled");
  };
  await expect(save(doc("new"), path, { backend: { ...BACKENDS[0], writeFile } })).rejects.toThrow(/cable pulled/);
  expect(mode).toBe(0o600);
  expect(readdirSync(dirname(path))).toEqual(["secret.json"]);
  expect((await load(Doc, path)).label).toBe("old");
});

test("a rename that is refused for a moment is tried again", async () => {
  const refusal = (code) => Object.assign(new Error(code), { code });
  const rename = vi
    .spyOn(fs.promises, "rename")
    .mockRejectedValueOnce(refusal("EPERM"))
    .mockRejectedValueOnce(refusal("EBUSY"));
  syncBuiltinESMExports();
  await save(doc("a"), at("busy.json"));
  expect(rename).toHaveBeenCalledTimes(3);
  expect((await load(Doc, at("busy.json"))).label).toBe("a");
});

test("the data is synced before the rename, and the folder after it", async () => {
  const events = [];
  const { rename } = fs.promises;
  vi.spyOn(fs, "fsync").mockImplementation((descriptor, done) => {
    events.push(fs.fstatSync(descriptor).isDirectory() ? "sync folder" : "sync file");
    done(null);
  });
  vi.spyOn(fs.promises, "rename").mockImplementation((...paths) => events.push("rename") && rename(...paths));
  syncBuiltinESMExports();
  await save(doc("a"), at("durable.json"));
  expect(events).toEqual(["sync file", "rename", "sync folder"]);
});

test("a missing folder and a target that is no file are refused", async () => {
  await expect(save(doc("a"), at("nowhere", "doc.json"))).rejects.toThrow(/folder does not exist/);
  await expect(save(doc("a"), folder(), { backend: "json" })).rejects.toThrow(/it is a folder/);
});
