/**
 * The YAML backend.
 *
 * @module hashpin/yaml
 */
import { type Backend, decodeText, defineBackend } from "hashpin/backend";
import { WRITES_YAML, yamlTraits } from "../traits.js";
import { linesOf, parseYaml } from "./read.js";
import { writeYaml } from "./write.js";

/** YAML that means the same to a 1.1 and a 1.2 parser. On input, the declared type decides what a plain scalar is. */
export const yaml: Backend = defineBackend({
  ...yamlTraits,
  ...{ [WRITES_YAML]: true },
  encode: writeYaml,
  decode: (bytes, context) => parseYaml(decodeText(bytes, context), context.limits),
  locate: (bytes, places, context) => linesOf(decodeText(bytes, context), places, context.limits),
});
