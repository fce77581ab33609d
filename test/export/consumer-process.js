// Ajv, avsc and protobuf.js compile code from strings, so they run in a process that is allowed to.
import { readFileSync } from "node:fs";
import { deserialize, serialize } from "node:v8";

const CONSUMERS = {
  /** The first schema is the entry point. Gives a verdict for each document. */
  async ajv({ schemas: [entry, ...others], documents }) {
    const { Ajv2020 } = await import("ajv/dist/2020.js");
    const validate = new Ajv2020({ strict: true, strictRequired: false, schemas: others }).compile(entry);
    return documents.map((document) => validate(document));
  },

  /** Writes each value and reads it back, with the reader's schema if there is one. */
  async avro({ schema, reader, values = [] }) {
    const { Type } = (await import("avsc")).default;
    const [from, to] = [schema, reader ?? schema].map((each) => Type.forSchema(each));
    return values.map((value) => to.fromBuffer(from.toBuffer(value), reader && to.createResolver(from)));
  },

  async proto({ text, reader = text, message, values = [] }) {
    const { parse } = (await import("protobufjs")).default;
    const [from, to] = [text, reader].map((each) =>
      parse(each, { keepCase: true }).root.resolveAll().lookupType(message),
    );
    const read = (bytes) => to.toObject(to.decode(bytes), { longs: String, enums: String });
    return {
      numbers: Object.fromEntries(from.fieldsArray.map(({ name, id }) => [name, id])),
      values: values.map((value) => read(from.encode(from.fromObject(value)).finish())),
    };
  },
};

const requests = deserialize(readFileSync(0));
process.stdout.write(serialize(await Promise.all(requests.map(CONSUMERS[process.argv[2]]))));
