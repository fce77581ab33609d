import { configure, decode, encode, t, Versioned } from "hashpin";
import { versioned } from "hashpin/class-transformer";
import { hdf5 } from "hashpin/hdf5";
import { json } from "hashpin/json";
import { msgpack } from "hashpin/msgpack";
import { toml } from "hashpin/toml";
import { yaml } from "hashpin/yaml";
import { LiveDocument } from "hashpin/yjs";

if (location.search.includes("compiled")) await import("hashpin/compiled");
if (location.search.includes("off")) configure({ codeGeneration: false });

class Point extends Versioned({ name: "Point", version: 1, fields: { x: t.int() } }) {}
const Path = versioned(class {}, { name: "Path", version: 1, fields: { points: t.list(Point) } });

// Enough instances for hashpin to want generated code.
const path = Object.assign(new Path(), { points: Array.from({ length: 2000 }, (_, x) => new Point({ x })) });
const copies = [json, yaml, toml, msgpack, hdf5].map((backend) =>
  decode(Path, encode(path, backend, { tables: true }), backend),
);
const live = LiveDocument.open(Path, LiveDocument.create(path).encodeUpdate());
live.set("$.points[?@.x == 0].x", 1);
document.body.textContent = [...copies, live.snapshot].map(({ points }) => points.reduce((sum, { x }) => sum + x, 0));
