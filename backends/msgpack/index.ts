/**
 * The MessagePack backend.
 *
 * @module hashpin/msgpack
 */
import { type Backend, defineBackend } from "hashpin/backend";
import { msgpackTraits } from "../traits.js";
import { readMessagePack } from "./read.js";
import { writeMessagePack } from "./write.js";

/** Standard MessagePack, with arrays as raw bytes and long lists of instances by column. */
export const msgpack: Backend = defineBackend({ ...msgpackTraits, encode: writeMessagePack, decode: readMessagePack });
