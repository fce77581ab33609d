import { join } from "node:path";
import { deserialize, serialize } from "node:v8";
import { node, ROOT } from "../support/installed.js";

/** Gives generated output to a real consumer: `"ajv"`, `"avro"` or `"proto"`. Throws what it throws. */
export function consumeAll(consumer, requests) {
  const { status, stdout, stderr } = node([join(ROOT, "test/export/consumer-process.js"), consumer], {
    input: serialize(requests),
    encoding: "buffer",
    env: { ...process.env, NODE_OPTIONS: "" },
  });
  if (status !== 0) throw new Error(String(stderr).slice(-3000));
  return deserialize(stdout);
}

export const consume = (consumer, request) => consumeAll(consumer, [request])[0];
