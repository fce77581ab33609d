// A backend of your own: CBOR, with native bytes and floats. Run it with `node examples/cbor-backend.js`.
import { mkdtemp, rm, stat } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { Encoder } from "cbor-x";
import { defineBackend, load, registerBackend, save, t, Versioned } from "hashpin";

// Maps rather than objects in both directions, because cbor-x renames the key __proto__ in an object.
const codec = new Encoder({ useRecords: false, mapsAsObjects: false, tagUint8Array: false });

function toMaps(node) {
  if (Array.isArray(node)) return node.map(toMaps);
  if (typeof node !== "object" || node === null || node instanceof Uint8Array) return node;
  return new Map(Object.entries(node).map(([key, part]) => [key, toMaps(part)]));
}

function toObjects(node) {
  if (Array.isArray(node)) return node.map(toObjects);
  return node instanceof Map ? Object.fromEntries([...node].map(([key, part]) => [key, toObjects(part)])) : node;
}

export const cbor = defineBackend({
  name: "cbor",
  extensions: [".cbor"],
  // Whatever is not listed here, such as dates and arrays, arrives in its JSON form.
  native: ["bytes", "nonFinite", "int64"],
  encode: (tree) => codec.encode(toMaps(tree)),
  decode: (bytes) => toObjects(codec.decode(bytes.subarray())),
});

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  class Reading extends Versioned({ name: "Reading", version: 1, fields: { value: t.float(), raw: t.bytes() } }) {}

  registerBackend(cbor);
  const folder = await mkdtemp(join(tmpdir(), "hashpin-"));
  const file = join(folder, "reading.cbor");
  await save(new Reading({ value: Number.NaN, raw: Uint8Array.of(1, 2, 3) }), file);
  console.log(await load(Reading, file), `${(await stat(file)).size} bytes`);
  await rm(folder, { recursive: true });
}
