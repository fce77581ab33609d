import { unescapeKey } from "../../backends/hdf5/names.js";
import { chunksFor } from "../../backends/hdf5/slabs.js";
import type { Growth, WriteSettings } from "../../backends/hdf5/write.js";
import { elementCount } from "../array/ranges.js";
import { invalid } from "../base/errors.js";
import { didYouMean, show } from "../base/show.js";
import type { Definition } from "../schema/definition.js";
import type { ArrayOptions, SessionOptions } from "./options.js";

/** A flush rewrites the last chunk of every array that has grown, so chunks are smaller than a save's. */
const CHUNK_BYTES = 2 ** 18;
/** Each dataset takes at least one chunk, and a recording may hold a great many short lists and small arrays. */
const SMALLEST_CHUNK_BYTES = 2 ** 12;
const LARGEST_CHUNK_BYTES = 2 ** 28;

const keysOf = (pattern: string): string[] => pattern.replace(/\[(\d+)\]/g, ".$1").split(".");

/** Refuses a path in `arrays` that can never apply, as a misspelt one would. */
export function checkArrayPaths({ arrays = {} }: SessionOptions, { name, fields }: Definition): void {
  const names = fields.map((field) => field.name);
  for (const [first] of Object.keys(arrays).map(keysOf)) {
    if (first !== "*" && !names.includes(first))
      throw invalid(`arrays: ${name} has no field ${show(first)}.${didYouMean(first, names)}`);
  }
}

/** The options for the array at an HDF5 path, checked against its shape. */
export function optionsFor(
  { arrays = {}, appendAxes }: SessionOptions,
  path: string,
  shape: readonly number[],
): ArrayOptions {
  const keys = path.split("/").slice(1).map(unescapeKey);
  const matches = (wanted: string[]): boolean =>
    wanted.length === keys.length && wanted.every((key, index) => key === "*" || key === keys[index]);
  const options = Object.entries(arrays).find(([pattern]) => matches(keysOf(pattern)))?.[1] ?? {};
  const { chunks } = options;
  const appendAxis = appendAxes?.get(path) ?? options.appendAxis;
  if (appendAxis !== undefined && !(Number.isInteger(appendAxis) && appendAxis >= 0 && appendAxis < shape.length))
    throw invalid(`expected an appendAxis of shape [${shape}], found ${show(appendAxis)}`, keys);
  const isSound = (lengths: readonly number[]): boolean =>
    lengths.length === shape.length &&
    lengths.every((length) => Number.isInteger(length) && length > 0) &&
    elementCount(lengths) * 8 <= LARGEST_CHUNK_BYTES;
  if (chunks && !isSound(chunks)) {
    const most = LARGEST_CHUNK_BYTES / 8;
    throw invalid(
      `expected chunks of ${shape.length} positive lengths and at most ${most} elements, found [${chunks}]`,
      keys,
    );
  }
  return { appendAxis, chunks };
}

export function growthFor(options: SessionOptions): WriteSettings["growthOf"] {
  return (path, member, { shape, type }): Growth => {
    const { appendAxis = 0, chunks } = member.kind === "array" ? optionsFor(options, path, shape) : {};
    if (chunks || shape.length === 0) return { appendAxis, chunks: chunks ?? [] };
    const row = chunksFor(shape.with(appendAxis, 1), type.size);
    const rowsIn = (bytes: number): number => Math.ceil(bytes / (elementCount(row) * type.size));
    // An array that starts empty is there to be appended to.
    const wanted = member.kind === "array" && shape[appendAxis] === 0 ? Infinity : shape[appendAxis];
    const rows = Math.min(Math.max(wanted, rowsIn(SMALLEST_CHUNK_BYTES)), rowsIn(CHUNK_BYTES));
    return { appendAxis, chunks: row.with(appendAxis, rows) };
  };
}
