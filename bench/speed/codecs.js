// Each function races one kind of work, and gives rows of `{ work, against, ours, theirs }`.
import { deserialize, serialize } from "node:v8";
import { instanceToPlain, plainToInstance } from "class-transformer";
import { decode, encode, migration, t } from "hashpin";
import { json } from "hashpin/json";
import { msgpack } from "hashpin/msgpack";
import { yaml } from "hashpin/yaml";
import { dump, load } from "js-yaml";
import { Packr } from "msgpackr";
import superjson from "superjson";
import { createVersionedEntity, defineVersion } from "verzod";
import { z } from "zod";
import { compare } from "./compare.js";
import { define, entityFields, zodEntity } from "./shapes.js";

const toText = (bytes) => new TextDecoder().decode(bytes);
const toBytes = (text) => new TextEncoder().encode(text);

function toPlainObjects(value) {
  if (Array.isArray(value)) return value.map(toPlainObjects);
  if (typeof value !== "object" || value === null || value instanceof Date) return value;
  return Object.fromEntries(Object.entries(value).map(([key, part]) => [key, toPlainObjects(part)]));
}

export function jsonLoad({ Class, value, zod, Dto }, settings) {
  const bytes = encode(value, json, { indent: 0 });
  const bare = toBytes(JSON.stringify(value));
  const contenders = {
    ours: () => decode(Class, bytes, json),
    "JSON.parse of our file": () => JSON.parse(toText(bytes)),
    "JSON.parse": () => JSON.parse(toText(bare)),
    "class-transformer": () => plainToInstance(Dto, JSON.parse(toText(bare))),
    "Zod 4": () => zod.parse(JSON.parse(toText(bare))),
  };
  return compare("JSON load", value, contenders, settings);
}

export function jsonSave({ value, Dto }, settings) {
  const instance = plainToInstance(Dto, JSON.parse(JSON.stringify(value)));
  const parse = (bytes) => JSON.parse(toText(bytes));
  const contenders = {
    ours: () => encode(value, json, { indent: 0 }),
    "class-transformer": () => toBytes(JSON.stringify(instanceToPlain(instance))),
  };
  return compare("JSON save", value, contenders, settings, {
    ours: parse,
    "class-transformer": parse,
  });
}

export async function messagePack({ Class, value }, settings) {
  const packr = new Packr({ useRecords: true });
  const plain = toPlainObjects(value);
  const [bytes, theirs] = [encode(value, msgpack), Buffer.from(packr.pack(plain))];
  const name = "msgpackr with records";
  const readers = { ours: (saved) => decode(Class, saved, msgpack), [name]: (saved) => packr.unpack(saved) };
  return [
    ...(await compare(
      "MessagePack save",
      value,
      { ours: () => encode(value, msgpack), [name]: () => packr.pack(plain) },
      settings,
      readers,
    )),
    ...(await compare(
      "MessagePack load",
      value,
      { ours: () => readers.ours(bytes), [name]: () => packr.unpack(theirs) },
      settings,
    )),
  ];
}

export async function yamlBothWays({ Class, value }, settings) {
  const bytes = encode(value, yaml);
  const document = load(toText(bytes));
  const parse = (saved) => load(toText(saved));
  const dumpIt = () => toBytes(dump(document, { noRefs: true, lineWidth: -1 }));
  return [
    ...(await compare(
      "YAML load",
      value,
      { ours: () => decode(Class, bytes, yaml), "js-yaml": () => parse(bytes) },
      settings,
    )),
    ...(await compare("YAML save", value, { ours: () => encode(value, yaml), "js-yaml": dumpIt }, settings, {
      ours: parse,
      "js-yaml": parse,
    })),
  ];
}

/** The entities as version 1 had them: two other names, no `active`, and a field that is gone since. */
function history({ value }) {
  const { name, tags, active, ...same } = entityFields;
  const migrations = {
    1: migration().rename("title", "name"),
    2: migration().drop("debug"),
    3: migration().add("active", true),
    4: migration().rename("labels", "tags"),
  };
  const Old = define("Entity", { ...same, title: name, labels: tags, debug: active });
  const New = define("Entity", entityFields, { version: 5, migrations });
  const [OldWorld, Class] = [Old, New].map((Item) => define("World", { items: t.list(Item) }));
  return {
    Class,
    old: new OldWorld({
      items: value.items.map(
        ({ name, tags, active, ...rest }) => new Old({ ...rest, title: name, labels: tags, debug: active }),
      ),
    }),
    current: new Class({ items: value.items.map((item) => new New({ ...item, active: true })) }),
  };
}

function verzodEntity() {
  // Only the version that is stored and the latest are ever parsed, so the ones between need no real schema.
  const step = (up, schema = z.any()) => defineVersion({ initial: false, schema, up });
  const first = zodEntity
    .omit({ name: true, tags: true, active: true })
    .extend({ title: z.string(), labels: z.array(z.string()), debug: z.boolean() });
  return createVersionedEntity({
    latestVersion: 5,
    getVersion: (data) => data.__versionable__.version,
    versionMap: {
      1: defineVersion({ initial: true, schema: first }),
      2: step(({ title, ...rest }) => ({ ...rest, name: title })),
      3: step(({ debug, ...rest }) => rest),
      4: step((data) => ({ ...data, active: true })),
      5: step(({ labels, ...rest }) => ({ ...rest, tags: labels }), zodEntity),
    },
  });
}

export async function migrated(shape, settings) {
  const { Class, old, current } = history(shape);
  const entity = verzodEntity();
  const rows = [];
  for (const [backend, title] of [
    [json, "JSON"],
    [msgpack, "MessagePack"],
  ]) {
    const [oldBytes, currentBytes] = [old, current].map((value) => encode(value, backend, { indent: 0 }));
    const contenders = {
      ours: () => decode(Class, oldBytes, backend),
      "our load at the current version": () => decode(Class, currentBytes, backend),
    };
    if (backend === json)
      contenders.verzod = () => ({
        items: JSON.parse(toText(oldBytes)).items.map((item) => entity.safeParse(item).value),
      });
    rows.push(...(await compare(`${title} load through four steps`, current, contenders, settings)));
  }
  return rows;
}

export async function otherSerializers({ Class, value }, settings) {
  const plain = toPlainObjects(value);
  const pairs = [
    [
      "JSON",
      json,
      "superjson",
      (data) => toBytes(superjson.stringify(data)),
      (bytes) => superjson.parse(toText(bytes)),
    ],
    ["MessagePack", msgpack, "v8.serialize", serialize, deserialize],
  ];
  const rows = [];
  for (const [title, backend, name, write, read] of pairs) {
    const saveOurs = () => encode(value, backend, { indent: 0 });
    const loadOurs = (bytes) => decode(Class, bytes, backend);
    const [ours, theirs] = [saveOurs(), write(plain)];
    rows.push(
      ...(await compare(`${title} save`, value, { ours: saveOurs, [name]: () => write(plain) }, settings, {
        ours: loadOurs,
        [name]: read,
      })),
    );
    rows.push(
      ...(await compare(`${title} load`, value, { ours: () => loadOurs(ours), [name]: () => read(theirs) }, settings)),
    );
  }
  return rows;
}

/** Bytes by format. */
export function sizes({ value }) {
  const plain = toPlainObjects(value);
  return {
    "hashpin JSON, `indent: 0`": encode(value, json, { indent: 0 }).length,
    "hashpin YAML": encode(value, yaml).length,
    "hashpin MessagePack": encode(value, msgpack).length,
    "hashpin HDF5, `tables: true`": encode(value, "hdf5", { tables: true }).length,
    "JSON.stringify, with no envelopes": toBytes(JSON.stringify(plain)).length,
    superjson: toBytes(superjson.stringify(plain)).length,
    "msgpackr with records": new Packr({ useRecords: true }).pack(plain).length,
    "v8.serialize": serialize(plain).length,
  };
}
