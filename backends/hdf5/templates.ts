// h5wasm cannot describe a boolean, a float16 or a null dataspace, but it can open them. So a tiny file is laid out here,
// after the HDF5 file format specification, with one empty attribute for each.
import { H5File } from "./file.js";
import { CLASS, type Library } from "./library.js";
import { MESSAGE } from "./object-header.js";
import { lastingId, withAttribute } from "./operations.js";
import { MemoryStorage } from "./storage.js";

const number = (value: number, width: number): number[] =>
  Array.from({ length: width }, (_, index) => Math.floor(value / 256 ** index) % 256);
const padded = (bytes: number[]): number[] => [...bytes, ...number(0, -bytes.length & 7)];
const text = (name: string): number[] => [...Array.from(name, (letter) => letter.charCodeAt(0)), 0];

const datatype = (kind: number, flags: number, size: number, ...properties: number[][]): number[] =>
  [[0x10 | kind], number(flags, 3), number(size, 4), ...properties].flat();
const integer = (size: number, isSigned: boolean): number[] =>
  datatype(CLASS.int, isSigned ? 8 : 0, size, number(0, 2), number(8 * size, 2));

/** IEEE 754: the sign is the top bit, and the exponent lies between it and the mantissa. */
function float(size: number, exponent: number): number[] {
  const [sign, mantissa] = [8 * size - 1, 8 * size - 1 - exponent];
  const places = [number(0, 2), number(8 * size, 2), [mantissa, exponent, 0, mantissa]];
  return datatype(CLASS.float, (sign << 8) | 0x20, size, ...places, number(2 ** (exponent - 1) - 1, 4));
}

const TYPES: Readonly<Record<string, number[]>> = {
  bool: datatype(CLASS.enum, 2, 1, integer(1, true), padded(text("FALSE")), padded(text("TRUE")), [0, 1]),
  float16: float(2, 5),
  float32: float(4, 8),
  float64: float(8, 11),
  ...Object.fromEntries(
    [1, 2, 4, 8].flatMap((size) => [
      [`int${8 * size}`, integer(size, true)],
      [`uint${8 * size}`, integer(size, false)],
    ]),
  ),
};
const NULL_SPACE = [2, 0, 0, 2];
const NO_ADDRESS = new Array<number>(8).fill(255);
const SUPERBLOCK_BYTES = 96;

function templateFile(): Uint8Array {
  const message = (type: number, body: number[]): number[] =>
    [number(type, 2), number(padded(body).length, 2), number(0, 4), padded(body)].flat();
  const attributes = Object.entries(TYPES).map(([name, type]) => {
    const parts = [text(name), type, NULL_SPACE];
    const lengths = parts.flatMap((part) => number(part.length, 2));
    return message(MESSAGE.attribute, [1, 0, ...lengths, ...parts.flatMap(padded)]);
  });
  const messages = [message(MESSAGE.linkInfo, [0, 0, ...NO_ADDRESS, ...NO_ADDRESS]), ...attributes];
  const body = messages.flat();
  const root = [[1, 0], number(messages.length, 2), number(1, 4), number(body.length, 8), body].flat();
  const settings = [0x89, 72, 68, 70, 13, 10, 26, 10, 0, 0, 0, 0, 0, 8, 8, 0, 4, 0, 16, 0, 0, 0, 0, 0];
  const addresses = [number(0, 8), NO_ADDRESS, number(SUPERBLOCK_BYTES + root.length, 8), NO_ADDRESS];
  const rootEntry = [number(0, 8), number(SUPERBLOCK_BYTES, 8), number(0, 24)];
  return Uint8Array.from([settings, ...addresses, ...rootEntry, root].flat());
}

/** A new id for the type of a dtype in `TYPES`, or for the null dataspace. */
export function newId(file: H5File, name: string): bigint {
  const [attribute, part] = name === "null" ? (["bool", "space"] as const) : ([name, "type"] as const);
  return new H5File(file, new MemoryStorage(templateFile()), "read").closeAfter((templates) =>
    withAttribute(templates, "/", attribute, (opened) => lastingId(file.library, opened, part)),
  );
}

const known = new WeakMap<Library, Record<string, bigint>>();

/** Like `newId`, for an id that nobody closes. */
export function sharedId(file: H5File, name: string): bigint {
  const ids = known.get(file.library) ?? {};
  known.set(file.library, ids);
  ids[name] ??= newId(file, name);
  return ids[name];
}
